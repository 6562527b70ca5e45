// Samples the first rows of a table, to find its header and look up columns by name.
import { BadEvent, MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { isLike } from "../../records/condition.js";
import { NumberReader } from "../table/cells.js";
import { Row } from "../table/row.js";
import type { Layout } from "../table/row-parser.js";
import { QUOTE } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { declaredSeparator, SEPARATORS, type SeparatorName } from "./separator.js";

const SAMPLE_ROWS = 50;
const LISTED_NAMES = 30;
/** The most rows of title and notes above a header. */
export const MAX_TITLE_ROWS = 10;

/** One of the file's first rows. `headerEnd` is its last line, so it doubles as the `Layout` if it is the header. */
export interface SampleRow extends Layout {
  /** Without the empty ones at the end, which `count` includes. */
  readonly cells: readonly string[];
  readonly count: number;
  /** The row starts with a quote. */
  readonly isQuoted?: boolean;
}

/** The first rows of the chunk. Rows that cannot be parsed are left out here, and are reported during the pass. */
export function sampleRows(head: Lines, separator: SeparatorName, most: number = SAMPLE_ROWS): SampleRow[] {
  const row = new Row(SEPARATORS[separator]);
  const rows: SampleRow[] = [];
  for (head.rewindChunk(); rows.length < most && head.next(); ) {
    try {
      if (declaredSeparator(head) !== undefined || !row.load(head)) continue;
      const isQuoted = head.bytes[head.start] === QUOTE;
      rows.push({ separator, headerEnd: head.number, cells: row.texts(), count: row.count, isQuoted });
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
    }
  }
  row.abandon(head);
  return rows;
}

/**
 * The first rows of a table. Unless a separator is given or declared, prefers the first of tab, semicolon, comma,
 * pipe and space that splits most rows into several fields.
 */
export function sampleTable(head: Lines, given: SeparatorName | undefined, most?: number): SampleRow[] {
  head.rewindChunk();
  const known = given ?? (head.next() ? declaredSeparator(head) : undefined);
  if (known !== undefined) return sampleRows(head, known, most);
  const samples = (["tab", "semicolon", "comma", "pipe", "space"] as const).map((name) => sampleRows(head, name, most));
  const isSplit = (rows: SampleRow[]): boolean =>
    2 * rows.filter(({ count }) => count > 1).length > rows.length && rows.some(({ cells }) => cells.length > 1);
  // A table's rows are about equally wide, and its header is split too. A list in a cell, as in `a,x;y`, does neither.
  const isEven = (rows: SampleRow[]): boolean => {
    const below = rows.slice(rows.indexOf(firstFullRow(rows)));
    return rows[0].count > 1 && below.every(({ count }) => count === below[0].count);
  };
  const split = samples.filter(isSplit);
  const first = split.find((rows) => rows[0].separator !== "pipe" || isEven(rows));
  const even =
    first === undefined || first[0].count > 1
      ? undefined
      : split.find((rows) => rows[0].separator !== "space" && isEven(rows));
  return even ?? first ?? samples.find((rows) => rows.some(({ cells }) => cells.length > 1)) ?? samples[2];
}

/** The first row with at least the median number of fields. That skips a title, which has fewer. */
export function firstFullRow(rows: readonly SampleRow[]): SampleRow {
  const widths = rows.map(({ cells }) => cells.length).sort((a, b) => a - b);
  return rows.find(({ cells }) => cells.length >= widths[widths.length >> 1]) ?? rows[0];
}

/** Normalises a column name for comparison, so that "User ID", "user_id" and "userid" are equal. */
export function looseName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]+/g, "");
}

/** The columns with exactly this name, or else those that match it by `looseName`. */
export function columnsNamed(cells: readonly string[], name: string): number[] {
  const columns = [...cells.keys()];
  const exact = columns.filter((column) => cells[column] === name);
  const loose = looseName(name);
  return exact.length > 0 ? exact : columns.filter((column) => looseName(cells[column]) === loose);
}

/** The columns with exactly this name, or else those that match it as a pattern in which `*` and `?` are wild. */
export function columnsMatching(cells: readonly string[], pattern: string): number[] {
  const [columns, named] = [[...cells.keys()], pattern.includes("*") ? [] : columnsNamed(cells, pattern)];
  const matching = (fold: (text: string) => string): number[] =>
    columns.filter((column) => cells[column] !== "" && isLike([...fold(cells[column])], [...fold(pattern)], "*", "?"));
  const exact = named.length > 0 ? named : matching((text) => text.normalize("NFC"));
  return exact.length > 0 ? exact : matching((text) => text.normalize("NFC").toLowerCase());
}

/** A reader for a column of numbers, with the marks that the sampled rows use in it. */
export function numberReaderOf(rows: readonly SampleRow[], column: number): NumberReader {
  return NumberReader.for(
    rows.map(({ cells }) => cells[column] ?? ""),
    rows[0]?.separator ?? "space",
  );
}

/** The one column that a flag names. Throws `invalid-job`. */
export function columnOfFlag(header: SampleRow, flag: string, name: string): number {
  const found = columnsNamed(header.cells, name);
  if (found.length === 1) return found[0];
  const fault = found.length === 0 ? "no column is" : `${found.length} columns are`;
  throw new MaxcoverError("invalid-job", `${flag}: ${fault} named ${quoted(name)}; ${listNames(header)}`);
}

/** The long names of a survey's columns differ at their ends, so those are kept. */
export function quotedName(name: string): string {
  return quoted(name.length > 80 ? `${name.slice(0, 35)}…${name.slice(-40)}` : name);
}

/** Lists the header's names for an error message. */
export function listNames({
  cells,
  headerEnd,
  isWritten = true,
}: SampleRow & { readonly isWritten?: boolean }): string {
  if (!isWritten) return `without a header, the columns are numbered from 1 to ${cells.length}`;
  const more = cells.length > LISTED_NAMES ? ` and ${cells.length - LISTED_NAMES} more` : "";
  const advice = cells.some((cell) => cell.includes("\uFFFD")) ? ", which is not UTF-8, so give --charset" : "";
  return `the header on line ${headerEnd} has ${cells.slice(0, LISTED_NAMES).map(quotedName).join(", ")}${more}${advice}`;
}

/** A table's header, against which the data rows are checked. */
export class Header {
  private readonly names: readonly Buffer[];

  constructor(
    cells: readonly string[],
    private readonly mayRepeat: boolean = true,
  ) {
    this.names = cells.map((cell) => Buffer.from(cell));
  }

  /** Whether `row` repeats the header, as happens where files were concatenated. */
  isRepeatedBy(row: Row): boolean {
    const { names } = this;
    for (let column = 0; column < names.length; column++) if (!row.is(column, names[column])) return false;
    return this.mayRepeat;
  }

  /**
   * Throws `BadEvent` if the row has fewer than `minFields` fields, or more than the header, in which case its columns
   * may have shifted.
   */
  checkWidth(row: Row, minFields: number): void {
    const width = row.width();
    if (width <= this.names.length && row.count >= minFields) return;
    const [count, advice] =
      width > this.names.length ? [width, "; quote a field that holds the separator"] : [row.count, ""];
    throw new BadEvent(`the header has ${this.names.length} fields, but this row has ${count}${advice}`);
  }
}
