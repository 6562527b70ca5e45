// Heuristics for spotting a header or title in a file of sets or edges. Those formats have no header, but files are
// often saved with one. A match is not proof, so it leads only to a warning.
import { quoted } from "../../model/text.js";
import { CHUNK_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";
import { looseName, MAX_TITLE_ROWS, type SampleRow, sampleRows } from "./header.js";
import { declaredSeparator, type SeparatorName } from "./separator.js";

const COLUMN_WORD =
  "id|name|label|set|element|item|member|user|customer|product|page|test|node|basket|transaction|order|tag|value|" +
  "column|col|field|date|cost|group";
const COLUMN_NAME = new RegExp(`^(${COLUMN_WORD})(s|id|ids|name|number|no)?\\d*$`);
const MIN_ROWS_BELOW = 3;
const MAX_SOUGHT_CELLS = 8;
const MAX_NAME_LENGTH = 200;

export const hasLetter = (cell: string): boolean => /\p{L}/u.test(cell);
const hasDigit = (cell: string): boolean => /\d/.test(cell);
/** Also matches dates and times. */
const isNumeric = (cell: string): boolean => /^[-+]?\d[\d.,:/ -]*(e[-+]?\d+)?$/i.test(cell);

/** Whether `row` has a word that fails `isData` in a column whose cells below are mostly filled and all pass it. */
function hasWordAbove(row: SampleRow, below: readonly SampleRow[], isData: (cell: string) => boolean): boolean {
  return row.cells.some((cell, column) => {
    if (!hasLetter(cell) || isData(cell)) return false;
    const values = below.map(({ cells }) => cells[column]).filter(Boolean);
    return values.length > 1 && 2 * values.length > below.length && values.every(isData);
  });
}

/** Whether the row has a word in a column that has only numbers below it. */
export function hasWordAboveNumbers(row: SampleRow, below: readonly SampleRow[]): boolean {
  return hasWordAbove(row, below, isNumeric);
}

/** Whether each of the row's first cells appears at most once as a field in `text`, which includes the row itself. */
function hasUniqueCells({ cells }: SampleRow, text: string): boolean {
  return cells.slice(0, MAX_SOUGHT_CELLS).every((cell) => {
    if (cell === "" || cell.length > MAX_NAME_LENGTH) return true;
    const field = new RegExp(`(?<![^\\s,;"])${cell.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}(?![^\\s,;"])`, "g");
    return !(field.test(text) && field.test(text));
  });
}

/** Whether all rows have `width` fields and at least two thirds share a value with another row, as in an edge list. */
function rowsShareValues(rows: readonly SampleRow[], width: number): boolean {
  if (width < 2 || rows.some(({ cells }) => cells.length !== width)) return false;
  const counts = new Map<string, number>();
  for (const { cells } of rows) for (const cell of new Set(cells)) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  return 3 * rows.filter(({ cells }) => cells.some((cell) => counts.get(cell) !== 1)).length >= 2 * rows.length;
}

/** Whether a blank or skipped line follows `row`, while the rows below are on consecutive lines. */
function isFollowedByGap(row: SampleRow, below: readonly SampleRow[]): boolean {
  const first = below[0].headerEnd;
  return first > row.headerEnd + 1 && below.every(({ headerEnd }, index) => headerEnd === first + index);
}

function looksLikeHeading(rows: readonly SampleRow[], index: number, head: Lines): boolean {
  const row = rows[index];
  const below = rows.slice(index + 1);
  const names = row.cells.filter(Boolean);
  if (below.length <= index || !names.some(hasLetter)) return false;
  if (hasWordAboveNumbers(row, below)) return true;
  const isNamedLikeColumns =
    2 * names.filter((name) => COLUMN_NAME.test(looseName(name))).length >= names.length &&
    !below.some(({ cells }) => cells.some((cell) => COLUMN_NAME.test(looseName(cell))));
  const differsFromRowsBelow =
    below.length >= MIN_ROWS_BELOW &&
    (isFollowedByGap(row, below) ||
      hasWordAbove(row, below, hasDigit) ||
      (rows[index - 1]?.cells.length !== row.cells.length && rowsShareValues(below, row.cells.length)));
  return (isNamedLikeColumns || differsFromRowsBelow) && hasUniqueCells(row, head.bytes.toString());
}

/** The number of the first line that holds data, or 0. */
export function firstDataLine(head: Lines): number {
  for (head.rewindChunk(); head.next(); ) if (declaredSeparator(head) === undefined) return head.number;
  return 0;
}

/** Warns if one of the first lines after `headerEnd` looks like a title or a header. */
export function warnOfHeading(head: Lines, separator: SeparatorName, headerEnd: number, readAs: string): void {
  // Skip the sampling if the first line has no letter, or if the chunk grew to hold a line too long for a heading.
  if (firstDataLine(head) === 0 || !hasLetter(head.preview(256)) || head.bytes.length > 2 * CHUNK_BYTES) return;
  const rows = sampleRows(head, separator).filter((row) => row.headerEnd > headerEnd);
  const row = rows.slice(0, MAX_TITLE_ROWS + 1).find((_, index) => looksLikeHeading(rows, index, head));
  if (row === undefined) return;
  const skip = row === rows[0] && headerEnd === 0 ? "Give --header to skip it" : "Put # before each such line";
  const remedy = headerEnd === 0 ? `${skip}, or give --no-header if it is data` : skip;
  const table =
    readAs === "a set"
      ? "For a table, name two of its columns with --set-field and --element-field, or give --format matrix. "
      : "";
  head.input.warn(
    "header-read-as-data",
    `Line ${row.headerEnd}, ${quoted(row.cells.join(" "))}, looks like a header or a title, but is read as ${readAs}. ` +
      `${table}${remedy}.`,
  );
}
