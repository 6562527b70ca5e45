import { parseCondition, subjectsOf } from "../../model/condition.js";
import { MaxcoverError } from "../../model/errors.js";
import { columnOfFlag, numberReaderOf, type SampleRow } from "../detect/header.js";
import type { FileOptions } from "../format-options.js";
import type { Input } from "../text/input.js";
import { whereTestOf } from "../where.js";
import { CellOperand } from "./cell-operand.js";
import type { Row } from "./row.js";

/** `--where` on a table. */
export interface RowFilter {
  /** The columns that the condition looks at. */
  readonly columns: readonly number[];
  /** Makes a test of whatever `row` holds at the time. */
  testOf(row: Row): () => boolean;
}

/** Null without `--where`. A table without a header has no `cells`, and its columns go by their numbers. */
export function rowFilterOf(
  input: Input,
  header: SampleRow,
  rows: readonly SampleRow[],
  options: FileOptions,
): RowFilter | null {
  if (options.where === undefined) return null;
  const expression = parseCondition(options.where, "--where");
  const columnOf = (name: string): number => {
    if (header.cells.length > 0) return columnOfFlag(header, "--where", name);
    if (/^[1-9]\d{0,5}$/.test(name)) return Number(name) - 1;
    throw new MaxcoverError(
      "invalid-job",
      `--where: there is no header, so name a column by its number, as in "3" > 5`,
    );
  };
  return {
    columns: subjectsOf(expression).map(({ name }) => columnOf(name)),
    testOf: (row) =>
      whereTestOf(expression, input, options, ({ name }) => {
        const column = columnOf(name);
        return new CellOperand(row, column, numberReaderOf(rows, column));
      }),
  };
}
