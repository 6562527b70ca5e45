// The columns of a table, or the paths of JSON records, with their first values.
import { isRecord } from "../../model/validation.js";
import { columnKindOf } from "../detect/column-kind.js";
import { MAX_TITLE_ROWS } from "../detect/header.js";
import { hasLetter } from "../detect/header-heuristics.js";
import type { SeparatorName } from "../detect/separator.js";
import {
  commentedHeaders,
  MAX_HEADER_ROWS,
  type Table,
  type TableOptions,
  tableOf,
  valuesIn,
} from "../detect/table.js";
import type { SampleRecord } from "../json/outline.js";
import { truthOfText } from "../table/truth.js";
import type { Lines } from "../text/lines.js";

export const PROFILED_ROWS = 1000;
const MAX_PATHS = 200;
const MAX_DEPTH = 8;

export interface ColumnProfile {
  readonly name: string;
  /** A table has one for each row, which may be empty. A path has as many as were found. */
  readonly values: readonly string[];
  /** The file itself marks the values as lists. */
  readonly isList: boolean;
}

export interface Profile {
  readonly columns: readonly ColumnProfile[];
  readonly rowCount: number;
  readonly kind: "records" | "table" | "table without header" | "events";
  readonly separator?: SeparatorName;
}

/** Headings are words, all different, and not among the values below them. */
function isHeader(table: Table): boolean {
  const names = table.cells.filter(Boolean);
  const isHeading = (name: string, column: number): boolean => {
    const values = valuesIn(table, column);
    return !values.includes(name) || columnKindOf(name, values) === "label";
  };
  const isLikeData = (name: string, column: number): boolean =>
    /\d$/.test(name) &&
    valuesIn(table, column).every((value) => value.replace(/\d+/g, "") === name.replace(/\d+/g, ""));
  const areWords =
    names.length > 0 &&
    names.every((name) => hasLetter(name) && (name.length === 1 || truthOfText(name) === undefined));
  return (
    areWords &&
    table.cells.every((name, column) => name === "" || (isHeading(name, column) && !isLikeData(name, column)))
  );
}

/** Null if the file has no rows. `known` are the names of the header, if a format has found it already. */
export function profileOfTable(head: Lines, options: TableOptions, known?: readonly string[]): Profile | null {
  const read = (header: boolean | undefined, isWanted: (names: readonly string[]) => boolean): Table | null =>
    tableOf(head, { ...options, header }, isWanted, PROFILED_ROWS + MAX_TITLE_ROWS + MAX_HEADER_ROWS);
  let table = read(options.header, (names) => known === undefined || names.join() === known.join());
  if (
    table !== null &&
    options.header === undefined &&
    options.headerRows === undefined &&
    table.hasHeaderRow &&
    !isHeader(table)
  ) {
    const [comment] = commentedHeaders(head, table);
    const isComment = (names: readonly string[]): boolean => names.join() === comment.cells.join();
    table = comment === undefined ? read(false, () => true) : read(undefined, isComment);
  }
  if (table === null) return null;
  const { cells, isWritten } = table;
  const rows = table.rows.slice(0, PROFILED_ROWS);
  const columns = cells.map((name, column) => ({
    name,
    values: valuesIn({ rows }, column),
    isList: head.input.listColumns.includes(name),
  }));
  return {
    columns,
    rowCount: rows.length,
    separator: table.separator,
    kind: isWritten === false ? "table without header" : "table",
  };
}

function stepTo(path: string, name: string): string {
  if (!/^[^.[\]|$,\s"][^.[\]|,"]*$/.test(name)) return `${path}[${JSON.stringify(name)}]`;
  return path === "" ? name : `${path}.${name}`;
}

export function profileOfRecords(records: readonly SampleRecord[]): Profile {
  const found = new Map<string, string[]>();
  const visit = (value: unknown, path: string, depth: number): void => {
    if (depth > MAX_DEPTH || value === null) return;
    if (Array.isArray(value))
      for (const item of value.slice(0, PROFILED_ROWS)) visit(item, `${path || "$value"}[]`, depth + 1);
    else if (isRecord(value))
      for (const [name, member] of Object.entries(value)) visit(member, stepTo(path, name), depth + 1);
    else {
      const name = path || "$value";
      if (!found.has(name) && found.size < MAX_PATHS) found.set(name, []);
      found.get(name)?.push(String(value));
    }
  };
  for (const { key, value } of records) {
    if (key !== null) visit(key, "$key", 0);
    visit(value, "", 0);
  }
  const columns = [...found].map(([path, values]) => ({
    name: path.replace(/(?<!^\$value)\[\]$/, ""),
    values,
    isList: path.includes("[]"),
  }));
  return { columns, rowCount: records.length, kind: "records" };
}
