// The footer of a Parquet file: its columns, and where each row group stores them.
import { type ColumnMetaData, parquetMetadata, parquetSchema, type SchemaTree } from "hyparquet";
import { isListLike } from "hyparquet/src/schema.js";
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import { printable } from "../../model/text.js";
import type { Input } from "../text/input.js";

const MAX_FOOTER_BYTES = 64 * MB;
/** The footer ends with its length and a magic number. */
const TRAILER_BYTES = 8;

/** A column of single values, or of lists of them. A struct has one column for each of its members. */
export interface Column {
  /** Such as `page`, `user.id` or `items[].sku`. */
  readonly name: string;
  readonly isList: boolean;
  /** From the schema's root down to the column. */
  readonly schemaPath: SchemaTree[];
}

export interface RowGroup {
  readonly rowCount: number;
  /** In the order of the columns. */
  readonly chunks: readonly ColumnMetaData[];
}

export interface ParquetFile {
  readonly input: Input;
  readonly columns: readonly Column[];
  readonly groups: readonly RowGroup[];
}

/** The library throws all kinds of error at bytes that make no sense. */
export function damaged(input: Input, error: unknown): MaxcoverError {
  if (error instanceof MaxcoverError) return error;
  return input.unreadable(`its Parquet data is damaged or of an unknown kind (${printable(messageOf(error))})`, error);
}

/** Leaves out the steps that only wrap a list, which writers call `list` and `element` or the like. */
function nameOf(schemaPath: readonly SchemaTree[]): string {
  let name = "";
  for (let at = 1; at < schemaPath.length; at++) {
    const { element } = schemaPath[at];
    const isWrapper = isListLike(schemaPath[at - 1]) || element.name === "key_value";
    const isItem = at > 1 && isListLike(schemaPath[at - 2]) && schemaPath[at - 1].children.length === 1;
    if (!isWrapper && !isItem) name += name === "" ? element.name : `.${element.name}`;
    if (element.repetition_type === "REPEATED") name += "[]";
  }
  return name.replace(/(\[\])+$/, "");
}

function columnsBelow(schemaPath: SchemaTree[]): Column[] {
  const { children } = schemaPath[schemaPath.length - 1];
  if (children.length > 0 || schemaPath.length === 1)
    return children.flatMap((child) => columnsBelow([...schemaPath, child]));
  const isList = schemaPath.slice(1).some(({ element }) => element.repetition_type === "REPEATED");
  return [{ name: nameOf(schemaPath), isList, schemaPath }];
}

export function readFooter(input: Input): ParquetFile {
  const trailer = input.readAt(input.sizeBytes - TRAILER_BYTES, TRAILER_BYTES);
  if (trailer.toString("latin1", 4) !== "PAR1") throw input.unreadable("it is Parquet that is cut short, or encrypted");
  const length = trailer.readUInt32LE() + TRAILER_BYTES;
  if (length > MAX_FOOTER_BYTES)
    throw input.unreadable(`its Parquet footer is larger than ${formatBytes(MAX_FOOTER_BYTES)}`);
  try {
    const metadata = parquetMetadata(input.readAt(input.sizeBytes - length, length), { geoparquet: false });
    const columns = columnsBelow([parquetSchema(metadata)]);
    const groups = metadata.row_groups.map((group): RowGroup => {
      const chunks = group.columns.flatMap(({ meta_data, file_path }) => (meta_data && !file_path ? [meta_data] : []));
      if (chunks.length !== columns.length) throw new Error("a row group lacks a column");
      return { rowCount: Number(group.num_rows), chunks };
    });
    return { input, columns, groups };
  } catch (error) {
    throw damaged(input, error);
  }
}
