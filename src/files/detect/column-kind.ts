// Tells from a column's name and first values what it holds. This leads to advice and warnings, never to a reading.
import { truthOfText } from "../table/truth.js";
import { NO_VALUE } from "../values.js";
import { looseName } from "./header.js";

/**
 * - "truth": yes and no, in any spelling.
 * - "label": one text, or nothing, as where a survey repeats the answer that was ticked.
 * - "rating": a few small whole numbers.
 * - "key": a different value in every row.
 */
export type ColumnKind = "blank" | "truth" | "label" | "rating" | "key" | "other";

const KEY_NAME = /^(resp(ondent|onse)?|case|record|row|user|person|participant)?(id|no|num|number|index)$|^timestamp$/;
const WEIGHT_NAME = /^(demand|population|(sample|survey|final|person|edge|p)?(weights?|wgt|wght|wt)\d*)$/;
/** As in `user_weight` or `weight final`, but not `lightweight`. */
const WEIGHT_WORD = /(^|[\s_.])(weight|wgt)([\s_.]|$)/i;
const MAX_RATING = 10;
const MIN_ROWS_OF_A_KEY = 3;

export const isKeyName = (name: string): boolean => KEY_NAME.test(looseName(name));
export const isWeightName = (name: string): boolean => WEIGHT_NAME.test(looseName(name)) || WEIGHT_WORD.test(name);

/** A column without a name, or with the one that pandas or R make up for it, holds the numbers or names of the rows. */
export const isIndexName = (name: string): boolean => /^(|Unnamed: 0|\.\.\.1|__index_level_0__)$/.test(name);

export function columnKindOf(name: string, values: readonly string[]): ColumnKind {
  const filled = values.filter((value) => value !== "" && !NO_VALUE.test(value));
  const distinct = new Set(filled);
  if (filled.length === 0) return "blank";
  if (filled.every((value) => truthOfText(value) !== undefined)) return "truth";
  const isUnique = distinct.size === values.length;
  if (isUnique && isKeyName(name)) return "key";
  const isRating = filled.every((value) => /^\d+(\.0+)?$/.test(value) && Number(value) <= MAX_RATING);
  if (isRating) return isUnique && values.length > MAX_RATING / 2 ? "key" : "rating";
  if (distinct.size === 1) return "label";
  return isUnique && values.length >= MIN_ROWS_OF_A_KEY ? "key" : "other";
}
