// Advice on the columns of a matrix, which are all sets unless the user says otherwise.
import { quoted } from "../../model/text.js";
import { type ColumnKind, columnKindOf, isWeightName } from "../detect/column-kind.js";
import { quotedName } from "../detect/header.js";
import { type Table, valuesIn } from "../detect/table.js";
import type { FileOptions } from "../format-options.js";
import { shellWord } from "../inspect/shell.js";
import { truthOfText } from "../table/truth.js";
import type { Input } from "../text/input.js";
import { NO_VALUE } from "../values.js";

const NO_SET = "if it is no set, name it in --ignore-fields, or name the sets with --set-columns";
const MIN_ROWS_BELOW = 2;

const kindOf = (table: Table, column: number): ColumnKind => columnKindOf(table.cells[column], valuesIn(table, column));
const answersIn = (values: readonly string[]): string[] =>
  values.filter((value) => value !== "" && !NO_VALUE.test(value));

/** What to do about a cell of this column that is neither a yes nor a no. */
export function adviceOnCell(
  table: Table,
  columns: readonly number[],
  column: number,
  { yesIf, transpose }: FileOptions,
): string {
  const values = valuesIn(table, column);
  const kind = kindOf(table, column);
  const readable = values.filter((value) =>
    yesIf === undefined ? truthOfText(value) !== undefined : /^[\d.]*$/.test(value),
  );
  const isAlone = columns.filter((other) => kindOf(table, other) === kind).length === 1 && columns.length > 1;
  if (yesIf === undefined && kind === "label") return `give --yes-if nonblank if any text means yes; ${NO_SET}`;
  if (yesIf === undefined && kind === "rating" && !isAlone)
    return `say what counts as yes, as with --yes-if '>= 4' or --yes-if '= 1'; ${NO_SET}`;
  if (kind !== "key" && 2 * readable.length > values.length)
    return "if that means no answer, give it to --missing; otherwise say what counts as yes with --yes-if";
  if (column === 0 && !transpose && kind !== "rating") return `${NO_SET}; if the rows are the sets, give --transpose`;
  return yesIf === undefined && kind === "other" ? `${NO_SET}; otherwise say what counts as yes with --yes-if` : NO_SET;
}

/** Whether the first row has, above the repeated answers of every set, a text that is none of them. */
export function startsWithHeadings(table: Table, columns: readonly number[]): boolean {
  const isHeading = (column: number): boolean => {
    const [first, ...below] = valuesIn(table, column);
    const isText = first !== undefined && truthOfText(first) === undefined && !/^[\d.,]+$/.test(first);
    return isText && below.length >= MIN_ROWS_BELOW && !below.includes(first);
  };
  return columns.length > 1 && columns.every(isHeading);
}

/** Why the column seems to be no set, although `--yes-if` would make one of it. */
function doubtOf(table: Table, column: number, isNonblank: boolean, kinds: readonly ColumnKind[]): string | undefined {
  const values = valuesIn(table, column);
  const answers = answersIn(values);
  const kind = kindOf(table, column);
  const isOdd = (kind === "key" || kind === "other") && kinds.some((other) => other !== "key" && other !== "other");
  if (isOdd && kind === "key") return "has a different value in every row";
  if (isNonblank && answers.some((answer) => truthOfText(answer) === false))
    return "has cells that say no, which are not blank";
  if (isNonblank && answers.length === values.length && new Set(answers).size > 1) return "is never blank";
  return isOdd && !isNonblank && answers.every((answer) => /^[\d.,]+$/.test(answer))
    ? "has other numbers than the rest"
    : undefined;
}

export function warnOfSetColumns(input: Input, table: Table, columns: readonly number[], options: FileOptions): void {
  const { yesIf, setColumns, transpose } = options;
  const isWeight = (column: number): boolean =>
    isWeightName(table.cells[column]) && valuesIn(table, column).every((value) => truthOfText(value) !== false);
  const weight: string | undefined = table.cells[columns.find(isWeight) ?? -1];
  if (weight !== undefined && setColumns === undefined && !transpose && options.weightField === undefined) {
    const word = shellWord(weight);
    const advice = `Give --weight-field ${word}, or name it in --ignore-fields.`;
    input.warn(
      "layout-doubtful",
      `The column ${quoted(weight)} looks like a weight, but is read as a set. ${advice}`,
      "weight",
    );
  }
  // A comparison with text picks out its answers in any column.
  if (yesIf === undefined || yesIf.includes("'")) return;
  const kinds = columns.map((column) => kindOf(table, column));
  for (const column of columns) {
    const doubt = doubtOf(table, column, /blank/i.test(yesIf), kinds);
    if (doubt === undefined) continue;
    const advice =
      "If it is none, name it in --ignore-fields, or name the sets with --set-columns; otherwise check --yes-if.";
    const role = transpose ? "an element" : "a set";
    input.warn(
      "layout-doubtful",
      `The column ${quotedName(table.cells[column])} ${doubt}, but is read as ${role}. ${advice}`,
      "set",
    );
  }
}
