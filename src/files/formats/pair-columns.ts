// Works out which columns of a `pairs` table hold what.
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { type Splitter, splitterOf } from "../../records/lists.js";
import { isIndexName } from "../detect/column-kind.js";
import { columnOfFlag, columnsNamed, listNames } from "../detect/header.js";
import type { Table } from "../detect/table.js";
import { namedColumnsOf, ROLES } from "../field-options.js";
import type { FormatOptions } from "../format-options.js";
import { type PairColumns, ROW_NUMBER } from "../table/row-reader.js";

export const NAME_THE_COLUMNS =
  "name the column of the things to pick with --set-field, and of what they cover with --element-field";

export type Splitters = Partial<Record<"set" | "element", Splitter>>;

/** Whether a row has the names that the options look for. */
export function namesPairColumns(cells: readonly string[], options: FormatOptions): boolean {
  const { set, element } = namedColumnsOf(options);
  const given = [set, element].filter((name) => name !== undefined);
  return (given.length > 0 ? given : ["set", "element"]).every((name) => columnsNamed(cells, name).length > 0);
}

function separatorOfColumn(table: Table, column: number, split: FormatOptions["split"] = {}): string | undefined {
  return Object.entries(split).findLast(([name]) => columnsNamed(table.cells, name).includes(column))?.[1];
}

/** Given one of the two columns, the other is the only one left. A form's answers are a row each, which needs no id. */
function completeColumns(table: Table, columns: PairColumns, options: FormatOptions): void {
  const { cells } = table;
  const named = cells.length === 2 ? [0, 1] : [...cells.keys()].filter((column) => !isIndexName(cells[column]));
  const otherThan = (column: number): number =>
    named.length === 2 && named.includes(column) ? named[0] + named[1] - column : -1;
  if (columns.set < 0) columns.set = otherThan(columns.element);
  if (columns.element >= 0) return;
  const other = otherThan(columns.set);
  const isForm =
    (other < 0 || /^timestamp$/i.test(cells[other])) && separatorOfColumn(table, columns.set, options.split);
  columns.element = isForm ? ROW_NUMBER : other;
}

/** Throws `invalid-job`. `advise` gives a command to try, for a table whose columns the options leave open. */
export function pairColumnsOf(table: Table, options: FormatOptions, advise: () => string): PairColumns {
  const refuse = (cause: string, advice = ""): Error =>
    new MaxcoverError("invalid-job", `${cause}; ${listNames(table)}${advice}`);
  const named = namedColumnsOf(options);
  const columns: PairColumns = { set: -1, element: -1, cost: -1, group: -1, op: -1, weight: -1 };
  const isTaken = (column: number): boolean => Object.values(columns).includes(column);
  // Roles given by a flag are assigned first, so that with `--set-field group` the column "group" is the set and not
  // also the group.
  for (const role of ROLES.toSorted((a, b) => Number(!named[a]) - Number(!named[b]))) {
    const given = named[role];
    // A column of weights counts only if it is asked for.
    if (role === "weight" && given === undefined) continue;
    const found = columnsNamed(table.cells, given ?? role).filter((column) => given !== undefined || !isTaken(column));
    if (found.length > 1) throw refuse(`${found.length} columns are named ${quoted(given ?? role)}, so rename one`);
    if (found.length === 0 && given !== undefined) {
      const isNumber = /^\d+$/.test(given) && table.isWritten !== false;
      throw refuse(
        `--${role}-field: no column is named ${quoted(given)}`,
        isNumber ? "; with --no-header the columns go by their numbers" : "",
      );
    }
    if (found.length === 0) continue;
    if (isTaken(found[0]) && role === "element") throw refuse("--set-field and --element-field name the same column");
    const isImplied = given === undefined && role !== "set" && role !== "element";
    if (!isImplied || (named.set ?? named.element) === undefined) columns[role] = found[0];
  }
  if (table.isWritten === false && table.cells.length === 2 && (named.set ?? named.element) === undefined)
    columns.set = 0;
  completeColumns(table, columns, options);
  if (columns.set < 0 || columns.element < 0) throw refuse(NAME_THE_COLUMNS, advise());
  return columns;
}

/** `lists` are the columns that the file itself marks as lists. Throws `invalid-job` if another column is to be split. */
export function splittersOf(
  table: Table,
  columns: PairColumns,
  split: FormatOptions["split"],
  lists: readonly string[],
): Splitters {
  for (const name of Object.keys(split ?? {})) {
    if ([columns.set, columns.element].includes(columnOfFlag(table, "--split", name))) continue;
    throw new MaxcoverError(
      "invalid-job",
      `--split: ${quoted(name)} is neither the column of the sets nor that of the elements`,
    );
  }
  const splitterAt = (column: number): Splitter | undefined => {
    const separator = lists.includes(table.cells[column]) ? "list" : separatorOfColumn(table, column, split);
    return separator === undefined ? undefined : splitterOf(separator);
  };
  return { set: splitterAt(columns.set), element: splitterAt(columns.element) };
}
