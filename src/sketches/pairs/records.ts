/*
 * The layout of a `PairStore`'s bucket, which is part of the checkpoint format. A bucket is a run of records in 32-bit
 * words, one record for each element:
 *
 *    | high lane | low lane | length of the entries | entry | entry | ... |
 *
 * An entry is a set that the element has been paired with, and the net count: inserts minus deletes. A pair that has had
 * at most 6 inserts and no delete has the one word `set << 3 | count`. Any other has `set << 3 | 7`, then the count. A
 * long entry never turns short again, so the length of the records does not depend on the order of the updates.
 */

export const HEADER_WORDS = 3;
export const LENGTH = 2;
export const COUNT_BITS = 3;
/** Also the mask of the count's bits. */
export const COUNT_FOLLOWS = 7;

export const MAX_COUNT = 2 ** 31 - 1;

/** Clamps a count to ±`MAX_COUNT`, so that it does not wrap around in an `Int32Array`. */
export function saturated(count: number): number {
  return Math.max(-MAX_COUNT, Math.min(MAX_COUNT, count));
}

/**
 * Updates that are not merged into records yet, each in three words: the element's high and low lanes, and
 * `set << 1 | 1` for an insert or `set << 1` for a delete.
 */
export const UPDATE_WORDS = 3;

/** Visits every entry of a bucket. It is for rare work: hot loops read the words themselves. */
export function forEachEntry(
  words: Int32Array,
  visit: (set: number, high: number, low: number, count: number) => void,
): void {
  for (let record = 0, end = 0; record < words.length; record = end) {
    end = record + HEADER_WORDS + words[record + LENGTH];
    for (let at = record + HEADER_WORDS; at < end; at++) {
      const entry = words[at];
      const count = (entry & COUNT_FOLLOWS) === COUNT_FOLLOWS ? words[++at] : entry & COUNT_FOLLOWS;
      visit(entry >>> COUNT_BITS, words[record], words[record + 1], count);
    }
  }
}
