import { parseCondition, subjectsOf } from "../../model/condition.js";
import { columnsMatching, columnsNamed } from "../detect/header.js";
import { namedColumnsOf } from "../field-options.js";
import type { FormatOptions } from "../format-options.js";

/** For a file that stores its columns apart: whether each of them can matter under these options. */
export function neededColumnsOf(names: readonly string[], options: FormatOptions): boolean[] {
  const { where, setColumns, ignoreFields = [], transpose } = options;
  const named = namedColumnsOf(options);
  const columnsOf = (wanted: readonly string[]): number[] => wanted.flatMap((name) => columnsNamed(names, name));
  const inCondition = where === undefined ? [] : subjectsOf(parseCondition(where, "--where")).map(({ name }) => name);
  const given = columnsOf([...Object.values(named).flat(), ...inCondition]);
  const marking = (columns: readonly number[]): boolean[] => {
    const needed = new Set([...given, ...columns]);
    return names.map((_, column) => needed.has(column));
  };
  // An unused column of ops is read for the warning that it has deletes.
  const usual = columnsOf(["set", "element", "cost", "group", "op"]);
  const hasPairs =
    (named.set ?? named.element) === undefined ? columnsOf(["set", "element"]).length > 1 : named.set && named.element;
  if (setColumns !== undefined)
    return marking([...(transpose ? [0] : []), ...setColumns.flatMap((glob) => columnsMatching(names, glob))]);
  if (hasPairs || named.nodes) return marking(usual);
  const ignored = new Set(columnsOf(ignoreFields));
  return marking([...names.keys()].filter((column) => !ignored.has(column) || (transpose && column === 0)));
}
