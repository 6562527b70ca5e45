// Avro decoding of control records: commands, results and progress.
import type { Type, types } from "avsc";
import { BrokenMessage, isUtf8At } from "../bytes.js";
import { AvroCursor } from "./cursor.js";
import { AVRO_HEADER_BYTES, foreignSchemaFault, hasAvroMarker } from "./header.js";
import { avscTypeOf } from "./record-writer.js";
import { ownSchemaAt, type SchemaName, versionsOf } from "./schema-table.js";

/**
 * Reads a record with the schema version that its header names, or with the first version if it has no header. A field
 * that is null, or that this version lacks, is left out, so that the caller gives both the same default.
 *
 * avsc's decoder is not used because it allocates whatever an array's count asks for, cannot read longs beyond 2^53
 * exactly, and silently replaces bytes that are not UTF-8.
 */
export function decodeAvroRecord(name: SchemaName, message: Buffer): unknown {
  const cursor = new AvroCursor();
  cursor.open(message, 0, message.length);
  const hasHeader = hasAvroMarker(message, 0, message.length);
  const schema = hasHeader ? ownSchemaAt(message, 0, message.length) : versionsOf(name)[0];
  if (schema?.name !== name) throw new BrokenMessage(foreignSchemaFault(message, 0, message.length, `${name}.avsc`));
  if (hasHeader) cursor.take(AVRO_HEADER_BYTES);
  const record = readValue(cursor, avscTypeOf(schema));
  cursor.finish();
  return record;
}

function readString(cursor: AvroCursor): string {
  const start = cursor.take(cursor.long());
  if (!isUtf8At(cursor.bytes, start, cursor.at)) throw cursor.broken("text that is not UTF-8");
  return cursor.bytes.toString("utf8", start, cursor.at);
}

/** Returns a long beyond the safe integers as decimal text. As an id, an integer and its decimal text are equal. */
function readLong(cursor: AvroCursor): number | string {
  const start = cursor.at;
  const value = cursor.long();
  return Number.isSafeInteger(value) ? value : String(cursor.bigLongAt(start));
}

function readItems<Item>(cursor: AvroCursor, readItem: () => Item): Item[] {
  const items: Item[] = [];
  for (let count = cursor.blockCount(); count > 0; count = cursor.blockCount()) {
    while (count-- > 0) items.push(readItem());
  }
  return items;
}

function readChoice<Choice>(cursor: AvroCursor, choices: readonly Choice[]): Choice {
  return choices[cursor.choice(choices.length)];
}

function readValue(cursor: AvroCursor, type: Type): unknown {
  switch (type.typeName) {
    case "null":
      return null;
    case "boolean":
      return cursor.boolean();
    case "int":
    case "long":
      return readLong(cursor);
    case "double":
      return cursor.double();
    case "string":
      return readString(cursor);
    case "enum":
      return readChoice(cursor, (type as types.EnumType).symbols);
    case "union:unwrapped":
      return readValue(cursor, readChoice(cursor, (type as types.UnwrappedUnionType).types));
    case "array":
      return readItems(cursor, () => readValue(cursor, (type as types.ArrayType).itemsType));
    case "map": {
      const values = (type as types.MapType).valuesType as Type;
      return Object.fromEntries(readItems(cursor, () => [readString(cursor), readValue(cursor, values)]));
    }
    case "record": {
      const fields = (type as types.RecordType).fields.map((field) => [field.name, readValue(cursor, field.type)]);
      return Object.fromEntries(fields.filter(([, value]) => value !== null));
    }
    default:
      throw new Error(`no reader for the Avro type ${type.typeName}`);
  }
}
