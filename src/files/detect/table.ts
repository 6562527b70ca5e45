// Finds the header of a table among its first rows: below a title, in a comment, over several rows, or not there.
import { MaxcoverError } from "../../model/errors.js";
import type { FormatOptions } from "../format-options.js";
import type { Lines } from "../text/lines.js";
import { firstFullRow, MAX_TITLE_ROWS, type SampleRow, sampleTable } from "./header.js";
import { hasLetter, hasWordAboveNumbers } from "./header-heuristics.js";
import { declaredSeparator, type SeparatorName, testFields } from "./separator.js";

/** A table's header, with `cells` as the names of its columns. */
export interface Table extends SampleRow {
  /** The first rows below the header. */
  readonly rows: readonly SampleRow[];
  /** The names are a row of the file, which files that were joined may repeat. */
  readonly hasHeaderRow: boolean;
  /** False if the names are only the columns' numbers. */
  readonly isWritten?: boolean;
}

export type TableOptions = Pick<FormatOptions, "separator" | "header" | "headerRows">;

export const MAX_HEADER_ROWS = 20;
/** A cell of a matrix, as NumPy may write it. */
export const BIT = /^([01](\.0+(e\+00)?)?)?$/;
const R_VALUE = /^(-?[\d.]+|TRUE|FALSE|NA)$/;
/** What SurveyMonkey writes below a question that has one answer. */
const ONE_ANSWER = /^(Open-Ended )?Response$/;

function numbered(head: Lines, rows: readonly SampleRow[]): Table {
  const width = Math.max(...rows.map(({ count }) => count));
  head.rewindChunk();
  const headerEnd = head.next() && declaredSeparator(head) !== undefined ? 1 : 0;
  const cells = Array.from({ length: width }, (_, column) => String(column + 1));
  return { separator: rows[0].separator, headerEnd, cells, count: width, rows, hasHeaderRow: false, isWritten: false };
}

/**
 * The comments above the first row that have as many fields as that row, from the last to the first. SNAP's files
 * and NumPy's have their header there.
 */
export function commentedHeaders(head: Lines, { separator, count: width }: SampleRow): SampleRow[] {
  const headers: SampleRow[] = [];
  const add = (comment: Lines, splitter: SeparatorName): boolean =>
    testFields(comment, splitter, (fields) => {
      const cells: string[] = [];
      while (cells.length <= width + 1 && fields.next()) cells.push(fields.text());
      cells[0] = cells[0].replace(/^[#%]+\s*/, "");
      if (cells[0] === "" && cells.length > width) cells.shift();
      if (cells.length !== width || !cells.some(hasLetter)) return false;
      return headers.unshift({ separator, headerEnd: comment.number, cells, count: width }) > 0;
    });
  const { onComment } = head;
  head.onComment = (comment) => add(comment, separator) || add(comment, "space");
  head.rewindChunk();
  head.next();
  head.onComment = onComment;
  return headers.slice(0, MAX_TITLE_ROWS);
}

/** R's `write.table` starts each row with its name, and gives that column no heading. */
function hasRowNames(header: SampleRow, below: readonly SampleRow[], head: Lines): boolean {
  const names = below.map(({ cells }) => cells[0]);
  if (head.input.container !== null || header.count < 2 || header.cells.length < header.count || below.length === 0)
    return false;
  if (below.some(({ count }) => count !== header.count + 1) || new Set(names).size < names.length) return false;
  // A row that merely ends in a separator has nothing in its last field.
  if (below.every(({ cells }) => cells.length <= header.count)) return false;
  const isMatrix =
    header.cells.every(hasLetter) && below.every(({ cells }) => cells.slice(1).every((cell) => R_VALUE.test(cell)));
  return (
    isMatrix ||
    names.every((name, index) => name === String(index + 1)) ||
    (header.isQuoted === true && below[0].isQuoted === true)
  );
}

/**
 * SurveyMonkey writes a question above the first of its answers' columns, and the answers in a second row. That row
 * is empty below the first column, which is the respondent's id.
 */
function isQuestionRow({ cells }: SampleRow, answers: SampleRow | undefined): boolean {
  if (answers === undefined || !cells[0] || answers.cells[0] !== "" || cells.filter(Boolean).length < 2) return false;
  return answers.cells.some(
    (cell, column) => ONE_ANSWER.test(cell) || (cell !== "" && !cells[column] && answers.cells[column - 1] !== ""),
  );
}

/** Qualtrics follows the names with a row of questions and a row of ids in JSON. */
function headerRowsOf(header: SampleRow, below: readonly SampleRow[]): number {
  if (below[1]?.cells[0].startsWith('{"ImportId"')) return 3;
  return isQuestionRow(header, below[0]) ? 2 : 1;
}

/** A heading above several columns, of which the row below names each, gives names such as "Flavours - Mint". */
function joinedNames(header: SampleRow, second: SampleRow): string[] {
  const width = Math.max(header.cells.length, second.cells.length);
  const isUnnamed = (column: number): boolean => !header.cells[column] && Boolean(second.cells[column]);
  let heading = "";
  return Array.from({ length: width }, (_, column) => {
    heading = header.cells[column] || heading;
    const isInGroup = isUnnamed(column) || (isUnnamed(column + 1) && second.cells[column]);
    return isInGroup ? [heading, second.cells[column]].filter(Boolean).join(" - ") : (header.cells[column] ?? "");
  });
}

function tableAt(head: Lines, rows: readonly SampleRow[], index: number, { headerRows }: TableOptions): Table {
  const [header, ...below] = rows.slice(index);
  if (head.input.container === "parquet") return { ...header, rows: below, hasHeaderRow: false };
  const more = below.splice(0, (headerRows ?? headerRowsOf(header, below)) - 1);
  const cells = more.length > 0 ? joinedNames(header, more[0]) : header.cells;
  const { headerEnd } = more.at(-1) ?? header;
  const isShifted = hasRowNames(header, below, head);
  const count = Math.max(header.count, cells.length) + Number(isShifted);
  return { ...header, headerEnd, cells: isShifted ? ["", ...cells] : cells, count, rows: below, hasHeaderRow: true };
}

/** The row that is most likely the header, when no name is known to look for. */
function likeliestIndex(head: Lines, rows: readonly SampleRow[]): number {
  if (head.input.container === "parquet") return 0;
  const index = rows.indexOf(firstFullRow(rows));
  const above = rows[index - 1];
  if (above === undefined) return index;
  // A row with words above numbers is the header, even if the title above it is only one field shorter.
  const isShort =
    hasRowNames(above, rows.slice(index), head) && !hasWordAboveNumbers(rows[index], rows.slice(index + 1));
  return isShort || isQuestionRow(above, rows[index]) ? index - 1 : index;
}

/**
 * The table whose names pass `isWanted`, or else the likeliest one. Null if the file has no rows. `sampled` is the
 * number of rows to look at.
 */
export function tableOf(
  head: Lines,
  options: TableOptions,
  isWanted: (names: readonly string[]) => boolean,
  sampled?: number,
): Table | null {
  const { header, headerRows = 1 } = options;
  if (!(Number.isInteger(headerRows) && headerRows >= 1 && headerRows <= MAX_HEADER_ROWS))
    throw new MaxcoverError("invalid-job", `--header-rows must be a whole number from 1 to ${MAX_HEADER_ROWS}`);
  if (header === false && options.headerRows !== undefined)
    throw new MaxcoverError("invalid-job", "give --header-rows or --no-header, not both");
  const rows = sampleTable(head, options.separator, sampled);
  if (rows.length === 0) return null;
  if (header === false) return numbered(head, rows);
  const likeliest = tableAt(head, rows, likeliestIndex(head, rows), options);
  const isData = likeliest.cells.every((cell) => BIT.test(cell));
  if ((isWanted(likeliest.cells) && !isData) || head.input.container === "parquet") return likeliest;
  const candidates = [
    ...rows.slice(0, isData ? 0 : MAX_TITLE_ROWS + 1).map((_, index) => tableAt(head, rows, index, options)),
    ...commentedHeaders(head, rows[0]).map((comment): Table => ({ ...comment, rows, hasHeaderRow: false })),
  ];
  return candidates.find(({ cells }) => cells.length > 1 && isWanted(cells)) ?? likeliest;
}

/** The cells of one column in the sampled rows. */
export function valuesIn({ rows }: Pick<Table, "rows">, column: number): string[] {
  return rows.map(({ cells }) => cells[column] ?? "");
}
