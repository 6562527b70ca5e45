// What counts as yes in a cell of a matrix.
import { parseValueCondition } from "../../model/condition.js";
import { compileCondition } from "../../records/condition.js";
import type { FileOptions } from "../format-options.js";
import { ZERO } from "../text/ascii.js";
import { NO_VALUE } from "../values.js";
import { foldOf } from "../where.js";
import { CellOperand } from "./cell-operand.js";
import { NumberReader } from "./cells.js";
import type { Row } from "./row.js";

/** Undefined for a cell that is neither a yes nor a no. */
export type TruthReader = (column: number) => boolean | undefined;

const YES = ["true", "yes", "y", "t", "x", "1.0", "✓", "✔", "checked", "selected"];
/** SAS, Stata and SPSS write a point for no value. */
const NO = ["false", "no", "n", "f", "-", "0.0", ".", "unchecked", "not selected"];
const [YES_BYTES, NO_BYTES] = [YES, NO].map((words) => words.map((word) => Buffer.from(word)));
/** Matches 0 and 1 as spreadsheets format them, such as `1.00`, but not `1,000` or `1.000`, which may be 1000. */
const DECIMAL_BIT = /^(?!1[.,]000$)([01])([.,]0+)?(e[+-]?0+)?$/i;
const MAX_NO_VALUE_BYTES = 6;

/** An answer that was not given is a no. */
export function truthOfText(text: string): boolean | undefined {
  const word = text.toLowerCase();
  if (YES.includes(word)) return true;
  if (text === "" || NO.includes(word) || NO_VALUE.test(text)) return false;
  const written = DECIMAL_BIT.exec(text.normalize("NFKC"));
  return written === null ? undefined : written[1] === "1";
}

/** Like `truthOfText`, but makes no string of the usual cells. */
function truthOfCell(row: Row, column: number): boolean | undefined {
  const length = row.length(column);
  if (length === 0) return false;
  const digit = row.bytes[row.starts[column]] - ZERO;
  if (length === 1 && (digit === 0 || digit === 1)) return digit === 1;
  for (const word of YES_BYTES) if (row.is(column, word)) return true;
  for (const word of NO_BYTES) if (row.is(column, word)) return false;
  return truthOfText(row.text(column));
}

function hasValue(row: Row, column: number): boolean {
  const length = row.length(column);
  return length > MAX_NO_VALUE_BYTES || (length > 0 && !NO_VALUE.test(row.text(column)));
}

/** Reads the cells of `row` by the rule of `--yes-if`. Throws `invalid-job` if that cannot be parsed. */
export function truthReaderOf(row: Row, options: FileOptions): TruthReader {
  const { yesIf } = options;
  if (yesIf === undefined) return (column) => truthOfCell(row, column);
  if (/^\s*non-?blank\s*$/i.test(yesIf)) return (column) => hasValue(row, column);
  const cell = new CellOperand(row, 0, NumberReader.for([], "comma"));
  let isNotNumber = false;
  const holds = compileCondition(parseValueCondition(yesIf, "--yes-if"), {
    operandOf: () => cell,
    fold: foldOf(options),
    onNotNumber(): void {
      isNotNumber = true;
    },
  });
  return (column) => {
    if (!hasValue(row, column)) return false;
    cell.column = column;
    isNotNumber = false;
    return holds() || (isNotNumber && row.text(column) !== "." ? undefined : false);
  };
}
