import { readFileSync } from "node:fs";
import { startsWith } from "../bytes.js";

/**
 * The CRC-64-AVRO fingerprint of every version of every schema in schemas/, oldest first. A topic may keep old messages
 * indefinitely, so a released entry never changes. A later version only adds fields with defaults, which lets Avro
 * resolve any version to any other.
 */
const FINGERPRINTS = {
  "set-event": ["58a6b8be24535d82"],
  "set-batch": ["4084fbde28dab58d"],
  "pair-event": ["2c26a8b1da878038"],
  "pair-batch": ["27b199a367fb29e0"],
  "edge-event": ["748fe31db0c4cc3b"],
  "edge-batch": ["7971d75a5d233184"],
  command: ["c9a7df95dfd1e643"],
  result: ["6f4d2932e0fc682f", "14bb3cff15a74d2b"],
  progress: ["e9f2daf1a3cd6980", "13c142563086cd87"],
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

/** The header of each schema's first version. Events are written with these, because every release reads them. */
export const AVRO_HEADERS = Object.fromEntries(
  OWN_SCHEMAS.filter(({ version }) => version === 1).map(({ name, header }) => [name, header]),
) as Readonly<Record<SchemaName, Buffer>>;

/** The schema that the header of the message at `bytes[start..end)` names, if it is one of maxcover's. */
export function ownSchemaAt(bytes: Buffer, start: number, end: number): OwnSchema | undefined {
  for (const schema of OWN_SCHEMAS) if (startsWith(bytes, start, end, schema.header)) return schema;
  return undefined;
}

export function schemaTextOf({ file }: OwnSchema): string {
  return readFileSync(new URL(`../../../schemas/${file}`, import.meta.url), "utf8");
}
