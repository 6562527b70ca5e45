import { readFileSync } from "node:fs";
import { startsWith } from "../bytes.js";

/**
 * The CRC-64-AVRO fingerprint of every version of every schema in schemas/, oldest first. A topic may keep old messages
 * indefinitely, so a released entry never changes. A later version only adds fields with defaults, which lets Avro
 * resolve any version to any other.
 */
const FINGERPRINTS = {
  "set-event": ["58a6b8be24535d82", "1fc788033062464b"],
  "set-batch": ["4084fbde28dab58d", "0b3f5187ab3e1da7"],
  "pair-event": ["2c26a8b1da878038", "4145c7d3b0aa5266"],
  "pair-batch": ["27b199a367fb29e0", "78443757486e69ff"],
  "edge-event": ["748fe31db0c4cc3b", "a4af38e903b0c30c"],
  "edge-batch": ["7971d75a5d233184", "c1e43db6ba1990db"],
  command: ["c9a7df95dfd1e643", "fce706e249a77931"],
  result: ["6f4d2932e0fc682f", "c465bebf9fd549c5"],
  progress: ["e9f2daf1a3cd6980", "be35e23259afe862"],
} as const;

export type SchemaName = keyof typeof FINGERPRINTS;

/** One version of one of maxcover's own schemas. */
export interface OwnSchema {
  readonly name: SchemaName;
  readonly version: number;
  /** Its name in schemas/, such as result.avsc or result.v2.avsc. */
  readonly file: string;
  /** What a message in Avro's single-object encoding starts with: the marker C3 01, then the fingerprint. */
  readonly header: Buffer;
}

export const OWN_SCHEMAS: readonly OwnSchema[] = Object.entries(FINGERPRINTS).flatMap(([name, fingerprints]) =>
  fingerprints.map((fingerprint, index) => ({
    name: name as SchemaName,
    version: index + 1,
    file: index === 0 ? `${name}.avsc` : `${name}.v${index + 1}.avsc`,
    header: Buffer.from(`c301${fingerprint}`, "hex"),
  })),
);

export const NEWEST_AVRO_VERSION: number = Math.max(...OWN_SCHEMAS.map(({ version }) => version));

/** Oldest first. */
export function versionsOf(name: SchemaName): OwnSchema[] {
  return OWN_SCHEMAS.filter((schema) => schema.name === name);
}

/** The schema that the header of the message at `bytes[start..end)` names, if it is one of maxcover's. */
export function ownSchemaAt(bytes: Buffer, start: number, end: number): OwnSchema | undefined {
  for (const schema of OWN_SCHEMAS) if (startsWith(bytes, start, end, schema.header)) return schema;
  return undefined;
}

export function schemaTextOf({ file }: OwnSchema): string {
  return readFileSync(new URL(`../../../schemas/${file}`, import.meta.url), "utf8");
}
