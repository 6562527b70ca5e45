import { quoted } from "../../model/text.js";
import type { SampleRow } from "../detect/header.js";
import type { Input } from "../text/input.js";

const MAX_NUMBERS = 3;
const MIN_ROWS_BELOW = 3;

const isWhole = (cell: string): boolean => /^\d{1,15}$/.test(cell);

/**
 * Many files of sets or edges start with their size, as in `4 3`: one number is that of the lines below, and another
 * is no less than any id in them. Returns the check that is due when the lines have been counted, if the first of
 * `rows` may be such a line. `maxIds` is the number of fields in a row that are ids.
 */
export function sizeLineCheck(
  input: Input,
  rows: readonly SampleRow[],
  maxIds: number,
): ((rowCount: number) => void) | undefined {
  const [first, ...below] = rows;
  if (first === undefined || first.cells.length > MAX_NUMBERS || !first.cells.every(isWhole)) return undefined;
  const numbers = first.cells.map(Number);
  const ids = below.flatMap(({ cells }) => cells.slice(0, maxIds)).filter(isWhole);
  const highestId = ids.reduce((highest, id) => Math.max(highest, Number(id)), 0);
  return (rowCount) => {
    const at = numbers.indexOf(rowCount - 1);
    const boundsIds = numbers.length === 1 || numbers.some((number, other) => other !== at && number >= highestId);
    if (at < 0 || !boundsIds || rowCount - 1 < MIN_ROWS_BELOW) return;
    input.warn(
      "header-read-as-data",
      `Line ${first.headerEnd}, ${quoted(first.cells.join(" "))}, looks like the size of the data, but is read as part of it. ` +
        "Give --header to skip it, or --no-header if it is data.",
    );
  };
}
