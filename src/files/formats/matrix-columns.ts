// Works out which columns of a `matrix` hold what.
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";
import { MAX_ID_BYTES } from "../../model/limits.js";
import { quoted } from "../../model/text.js";
import { isIndexName, isKeyName } from "../detect/column-kind.js";
import { columnOfFlag, columnsMatching, columnsNamed, listNames, quotedName } from "../detect/header.js";
import { BIT, type Table, valuesIn } from "../detect/table.js";
import type { FileOptions } from "../format-options.js";
import { truthOfText } from "../table/truth.js";
import type { Input } from "../text/input.js";
import { missingTestOf } from "../values.js";

export interface MatrixColumns {
  /** The columns of yes and no. */
  readonly marks: readonly number[];
  /** -1 if there is none. */
  readonly weight: number;
  /** In a transposed matrix, the column of the sets' ids, or -1 if the sets go by their rows' numbers. */
  readonly ids: number;
}

/** Whether a row can be the header that the options speak of. */
export function namesMatrixColumns(cells: readonly string[], options: FileOptions): boolean {
  const { ignoreFields = [], setColumns = [], weightField = [] } = options;
  const names = [ignoreFields, weightField].flat();
  return (
    names.every((name) => columnsNamed(cells, name).length > 0) &&
    setColumns.every((glob) => columnsMatching(cells, glob).length > 0)
  );
}

function columnsOfFlag(table: Table, flag: string, names: readonly string[], find: typeof columnsNamed): number[] {
  return names.flatMap((name) => {
    const found = find(table.cells, name);
    if (found.length > 0) return found;
    const verb = find === columnsNamed ? "is named" : "matches";
    throw new MaxcoverError("invalid-job", `${flag}: no column ${verb} ${quoted(name)}; ${listNames(table)}`);
  });
}

/** The first column that has anything, if it has names or lacks one of its own. Otherwise -1. */
function idColumnOf(table: Table, isMark: (column: number) => boolean, options: FileOptions): number {
  const column = table.cells.findIndex((name, at) => name !== "" || valuesIn(table, at).some(Boolean));
  if (column < 0) return -1;
  const isMissing = missingTestOf(options);
  const isAnswer = (value: string): boolean =>
    truthOfText(value) !== undefined || isMissing(value) || (options.yesIf !== undefined && /^[\d.,]+$/.test(value));
  const values = valuesIn(table, column);
  // Under --yes-if an answer may be any text, but names differ from row to row.
  const hasNames =
    !values.every(isAnswer) && (options.yesIf === undefined || new Set(values.filter(Boolean)).size === values.length);
  return hasNames || isIndexName(table.cells[column]) || isKeyName(table.cells[column]) || !isMark(column)
    ? column
    : -1;
}

export function matrixColumnsOf(input: Input, table: Table, options: FileOptions): MatrixColumns {
  const { cells } = table;
  const { ignoreFields = [], setColumns, weightField, transpose } = options;
  const refuse = (cause: string): Error => input.unreadable(`${cause}; ${listNames(table)}`);
  if (transpose && weightField !== undefined)
    throw new MaxcoverError(
      "invalid-job",
      "with --transpose the elements are columns, so give their weights with --weights",
    );
  const weight = weightField === undefined ? -1 : columnOfFlag(table, "--weight-field", weightField);
  const ignored = new Set([weight, ...columnsOfFlag(table, "--ignore-fields", ignoreFields, columnsNamed)]);
  for (const [column, name] of cells.entries())
    if (isIndexName(name) && (column === 0 || name !== "")) ignored.add(column);
  const chosen = new Set(
    setColumns === undefined ? cells.keys() : columnsOfFlag(table, "--set-columns", setColumns, columnsMatching),
  );
  const isMark = (column: number): boolean => chosen.has(column) && !ignored.has(column);
  const ids = transpose ? idColumnOf(table, isMark, options) : -1;
  const marks = [...cells.keys()].filter((column) => isMark(column) && column !== ids);
  // Surveys give one name to the box for "Other" and to the text beside it.
  const takeTwice = (name: string): void => {
    const advice = BIT.test(name) ? ", so it may need --no-header" : "";
    if (advice !== "" || (setColumns ?? options.yesIf) === undefined)
      throw refuse(`the first row must name each set once, but has ${quotedName(name)} twice${advice}`);
    input.warn("layout-doubtful", `Several columns are named ${quotedName(name)}, and count as one.`, "twice");
  };
  const seen = new Set<string>();
  const isUnnamed = ignored.size === 1 && cells.every((name) => BIT.test(name)) && table.isWritten !== false;
  for (const name of marks.map((column) => cells[column]).filter(Boolean)) {
    if (seen.has(name) && !isUnnamed) takeTwice(name);
    if (Buffer.byteLength(name) > MAX_ID_BYTES) throw refuse(`a name is longer than ${formatBytes(MAX_ID_BYTES)}`);
    seen.add(name);
  }
  if (isUnnamed) throw refuse("the first row must name the sets, unless you give --no-header");
  return { marks, weight, ids };
}
