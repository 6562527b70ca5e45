import { BrokenMessage } from "../bytes.js";
import { foreignSchemaFault } from "./header.js";
import { type AvroType, parseAvroSchema } from "./schema.js";
import { type OwnSchema, ownSchemaAt, schemaTextOf } from "./schema-table.js";

/** The Confluent wire format: a zero byte, the schema's id in four big-endian bytes, then the record. */
export const FRAME_BYTES = 5;
export const NO_SCHEMA_ID = -1;

/** The writer's schema that a schema registry holds under one id, or the reason why it cannot be used. */
export type WriterSchema =
  | { readonly kind: "avro"; readonly type: AvroType }
  | { readonly kind: "json" }
  | { readonly kind: "unusable"; readonly reason: string };

/** The writers' schemas that have been fetched from the schema registry, by id. */
export interface WriterSchemas {
  /** Undefined if the registry has yet to be asked. */
  known(schemaId: number): WriterSchema | undefined;
}

/** The schema id of a message in the Confluent wire format, or `NO_SCHEMA_ID` for any other message. */
export function schemaIdAt(bytes: Buffer, start: number, end: number): number {
  if (end - start < FRAME_BYTES || bytes[start] !== 0) return NO_SCHEMA_ID;
  return ((bytes[start + 1] << 24) | (bytes[start + 2] << 16) | (bytes[start + 3] << 8) | bytes[start + 4]) >>> 0;
}

const OWN_BATCH = /^maxcover\.\w+Batch$/;
const ownTypes = new Map<OwnSchema, AvroType>();

/**
 * The type of a message in Avro's single-object encoding. Throws `BrokenMessage` unless its header names one of
 * maxcover's own schemas.
 */
export function ownTypeAt(bytes: Buffer, start: number, end: number): AvroType {
  const schema = ownSchemaAt(bytes, start, end);
  if (schema === undefined) throw new BrokenMessage(foreignSchemaFault(bytes, start, end, "schema of any message"));
  const type = ownTypes.get(schema) ?? parseAvroSchema([schemaTextOf(schema)]);
  ownTypes.set(schema, type);
  return type;
}

/**
 * If a message of `type` holds many events, returns the type of their array. That is so when `type` is itself an array,
 * or is one of maxcover's batch records.
 */
export function eventArrayOf(type: AvroType): AvroType | undefined {
  if (type.kind === "array") return type;
  const isBatch = type.kind === "record" && type.parts.length === 1 && OWN_BATCH.test(type.name);
  return isBatch && type.parts[0].kind === "array" ? type.parts[0] : undefined;
}
