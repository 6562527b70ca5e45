// Tells whether the values of a column are really lists, and what separates their items.
import { BRACKETED_LIST } from "../../records/lists.js";

export interface ListHint {
  /** What to give `--split`. */
  readonly separator: string;
  readonly example: string;
}

/**
 * The marks that may separate items, each with the share of the items that must behave like those of lists. Commas
 * and spaces are common in names and titles, so they need more.
 */
const MARKS: readonly (readonly [mark: string, name: string, leastShare: number])[] = [
  ["|", "|", 0],
  [";", ";", 0],
  ["\n", "\\n", 0.25],
  ["\t", "tab", 0],
  [",", ",", 0.4],
  ["/", "/", 0.5],
  [" ", "space", 0.75],
];
/** Fewer values than this with a mark in them are taken to be names that happen to have it. */
const LEAST_SHARE_OF_VALUES = 0.05;
const MAX_VALUES = 2000;
const ALONE = -1;

function bracketedHint(values: readonly string[]): ListHint | undefined {
  const lists = values.filter((value) => BRACKETED_LIST.test(value));
  const example = lists.find((value) => /,|['"\d] ['"\d]/.test(value)) ?? lists.find((value) => /^\[['"]/.test(value));
  // Values in round brackets that all have as many parts are points or keys.
  const isTuples =
    lists.every((value) => value.startsWith("(")) && new Set(lists.map((value) => value.split(",").length)).size === 1;
  return example !== undefined && 2 * lists.length >= values.length && !isTuples
    ? { separator: "list", example }
    : undefined;
}

/**
 * An item of a list turns up in other places of other lists, or alone. A part of a name such as "Smith, John" or of a
 * key such as "eu|42" keeps to its place.
 */
function isSeparatedBy(values: readonly string[], mark: string, leastShare: number): boolean {
  const lists = values.map((value) => value.split(mark).map((item) => item.trim()));
  const long = lists.filter((items) => items.filter(Boolean).length > 1 && (items[0] !== "" || mark !== "/"));
  if (long.length === 0 || long.length < LEAST_SHARE_OF_VALUES * values.length) return false;
  const places = new Map<string, Set<number>>();
  for (const items of lists) {
    for (const [place, item] of items.entries())
      places.set(item, (places.get(item) ?? new Set()).add(items.length === 1 ? ALONE : place));
  }
  // The words of titles and the folders of paths move about too, but they do not stand alone as tags do.
  const mustStandAlone = (item: string): boolean =>
    (mark === " " || mark === "/") && !(mark === " " && /^[#@]|\d$/.test(item));
  const roams = (item: string): boolean =>
    mustStandAlone(item) ? Boolean(places.get(item)?.has(ALONE)) : (places.get(item)?.size ?? 0) > 1;
  const items = long.flat().filter(Boolean);
  const share = items.filter(roams).length / items.length;
  const hasManyLengths =
    new Set(lists.map(({ length }) => length)).size > (leastShare === 0 ? 1 : 3) && !mustStandAlone(items[0]);
  const isSpacedProse = long.every((_, at) => at >= 20 || /\p{L}\s\p{L}/u.test(long[at].join(mark)));
  return (share > 0 && share >= leastShare) || (hasManyLengths && (leastShare === 0 || !isSpacedProse));
}

/** `values` are distinct. */
export function listHintOf(values: readonly string[]): ListHint | undefined {
  const some = values.slice(0, MAX_VALUES);
  const text = some.join("");
  const bracketed = /[[({]/.test(text) ? bracketedHint(some) : undefined;
  if (bracketed !== undefined) return bracketed;
  const found = MARKS.find(([mark, , leastShare]) => text.includes(mark) && isSeparatedBy(some, mark, leastShare));
  return found && { separator: found[1], example: some.find((value) => value.includes(found[0])) ?? "" };
}
