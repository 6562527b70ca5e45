// Warnings about the columns of a table: those that are not read but seem to matter, and those that are read wrongly.
import { quoted } from "../../model/text.js";
import { columnKindOf, isIndexName, isWeightName } from "../detect/column-kind.js";
import { looseName } from "../detect/header.js";
import { type Table, valuesIn } from "../detect/table.js";
import type { FileOptions } from "../format-options.js";
import { shellWord } from "../inspect/shell.js";
import type { PairColumns } from "../table/row-reader.js";
import { truthOfText } from "../table/truth.js";
import type { Input } from "../text/input.js";

const UNUSED_EFFECTS = { op: "every row counts as an insert", cost: "no set has a cost", group: "no set has a group" };
/** Matches a number of more than eleven digits that a spreadsheet has rounded, such as 1.23457E+11. */
const ROUNDED_NUMBER = /^\d[.,]\d+E\+[1-9]\d$/;
const NUMBER = /^[+-]?[\d.,]+(e[+-]?\d+)?$/i;

/** `name` is a column or a member that is not read, and `values` are its first values. */
export function warnOfUnusedWeight(input: Input, name: string, values: readonly string[], options: FileOptions): void {
  const isNumeric = 2 * values.filter((value) => value === "" || NUMBER.test(value)).length >= values.length;
  if (options.weightField !== undefined || options.fields?.weight !== undefined) return;
  if (!isWeightName(name) || !isNumeric || options.ignoreFields?.some((other) => looseName(other) === looseName(name)))
    return;
  const word = shellWord(name);
  input.warn(
    "column-unused",
    `The field ${quoted(name)} seems to hold weights but is not read, so every element counts as 1. ` +
      `Give --weight-field ${word} to use it, or --ignore-fields ${word} to confirm that.`,
    "weight",
  );
}

/** Without `--no-header`, the first row of a table of numbers names its columns, and is lost. */
export function warnOfNumberedHeader(input: Input, table: Table, { header, headerRows }: FileOptions): void {
  const names = table.cells.filter(Boolean);
  if (
    header !== undefined ||
    headerRows !== undefined ||
    !table.hasHeaderRow ||
    !names.every((name) => NUMBER.test(name))
  )
    return;
  input.warn(
    "layout-doubtful",
    `Line ${table.headerEnd} has only numbers, but is read as the header. Give --no-header if it is data, or --header if not.`,
    "header",
  );
}

/** `unused` are the columns that neither a field nor the condition names, nor `--ignore-fields`. */
export function warnOfPairColumns(
  input: Input,
  table: Table,
  columns: PairColumns,
  unused: readonly number[],
  options: FileOptions,
): void {
  const holdsDeletes = (column: number): boolean => {
    const values = valuesIn(table, column).map((value) => value.toLowerCase());
    return values.includes("delete") || (values.includes("-") && values.includes("+"));
  };
  for (const role of ["op", "cost", "group"] as const) {
    const column = unused.find((at) => looseName(table.cells[at]) === role || (role === "op" && holdsDeletes(at)));
    if (column === undefined || columns[role] >= 0) continue;
    const name = quoted(table.cells[column]);
    input.warn(
      "column-unused",
      `The column ${name} is not read, so ${UNUSED_EFFECTS[role]}. Give --${role}-field ${name} to use it.`,
      role,
    );
  }
  for (const column of unused) warnOfUnusedWeight(input, table.cells[column], valuesIn(table, column), options);
  warnOfUnusedAnswer(input, table, unused);
  const rounded = [columns.set, columns.element]
    .flatMap((column) => valuesIn(table, column))
    .find((value) => ROUNDED_NUMBER.test(value));
  if (rounded === undefined) return;
  input.warn(
    "id-rounded",
    `${quoted(rounded)} looks like an id that a spreadsheet rounded, so different ids may count as one. Save its column as text.`,
  );
}

/** A matrix in long form has a row for every set and element, and a third column that says whether it counts. */
function warnOfUnusedAnswer(input: Input, table: Table, unused: readonly number[]): void {
  const others = unused.filter((column) => !isIndexName(table.cells[column]));
  if (others.length !== 1 || table.cells.filter((name) => !isIndexName(name)).length !== 3) return;
  const [name, values] = [table.cells[others[0]], valuesIn(table, others[0])];
  const yes = values.find((value) => truthOfText(value));
  if (
    yes === undefined ||
    columnKindOf(name, values) !== "truth" ||
    values.every((value) => value === "" || truthOfText(value))
  )
    return;
  const condition = shellWord(`"${name.replaceAll('"', '""')}" = ${/^\d$/.test(yes) ? yes : `'${yes}'`}`);
  input.warn(
    "column-unused",
    `The column ${quoted(name)} says yes or no, but is not read, so the rows that say no count too. ` +
      `Give --where ${condition} to leave them out, or --ignore-fields ${shellWord(name)} to confirm that.`,
    "answer",
  );
}
