import { MB } from "../../model/limits.js";
import { buildInstance } from "../../offline/build-instance.js";
import { rulesOf } from "../../offline/finish.js";
import { greedy, type Ranking } from "../../offline/greedy.js";
import type { Instance } from "../../offline/instance.js";
import type { Rules } from "../../offline/rules.js";
import { selectBest } from "../../sketches/select.js";
import type { SetStore } from "../../sketches/set-store.js";
import type { Shortlist } from "./shortlist.js";

const SHRINK_FACTOR = 0.7;
/**
 * On a shortlist this large, greedy first tries only the head: the sets larger than `HEAD_SHARE` times the (k + 1)-th
 * largest. The try is skipped if the head has `MAX_HEAD_SHARE_OF_BYTES` of the list's bytes or more.
 */
const LARGE_SHORTLIST_BYTES = 24 * MB;
const HEAD_SHARE = 0.6;
const MAX_HEAD_SHARE_OF_BYTES = 0.75;

export interface RankedShortlist {
  /** For each set of `instance`, its number in the shortlist's store. */
  readonly sets: Int32Array;
  readonly instance: Instance;
  readonly rules: Rules;
  /** Greedy's answer on the whole shortlist. */
  readonly start: Ranking;
  /** For each group, the most gain per cost of any set that the instance does not hold. */
  readonly leftOut: Float64Array;
}

/**
 * Runs greedy on a shortlist after `settle`, and shortens the list if solving it would take more than `limitBytes`. The
 * optimum may hold sets that greedy would never pick, so a search for it must turn `mayUseHead` off.
 */
export function rankShortlist(
  shortlist: Shortlist,
  room: Float64Array,
  limitBytes: number,
  mayUseHead: boolean,
): RankedShortlist {
  const { store, leftOut } = shortlist;
  const rankOnly = (sets: Int32Array): Omit<RankedShortlist, "leftOut"> | null => {
    const instance = buildInstance(store, sets, limitBytes);
    const rules = rulesOf(store, sets, room);
    return instance && { sets, instance, rules, start: greedy(instance, rules) };
  };
  const head = mayUseHead ? headOf(store, room) : null;
  const tried = head && rankOnly(head.sets);
  // If each of the k picks adds more than any set outside the head has, greedy on the whole list would pick the same.
  if (tried && tried.start.sets.length === room[0] && tried.start.gains.every((gain) => gain > head.largestOther)) {
    return { ...tried, leftOut: Float64Array.of(Math.max(leftOut[0], head.largestOther)) };
  }
  for (;;) {
    const ranked = rankOnly(store.sortedById());
    if (ranked !== null) return { ...ranked, leftOut };
    shortlist.settle(SHRINK_FACTOR * store.bytes);
  }
}

/**
 * The head of the shortlist, and a bound on the size of its other sets. Where sizes fall steeply, greedy never picks
 * outside the head, so the rest need not be indexed. Null if the head is not worth trying.
 */
function headOf(store: SetStore, room: Float64Array): { sets: Int32Array; largestOther: number } | null {
  if (store.bytes < LARGE_SHORTLIST_BYTES || room.length > 1) return null;
  const all = store.sets();
  if (all.some((set) => store.costOf(set) !== 1)) return null;
  const isLarger = (a: number, b: number): boolean => (store.countOf(a) - store.countOf(b) || b - a) > 0;
  const next = selectBest(all, all.length, room[0], isLarger, () => 1);
  if (next === all.length) return null;
  const largestOther = Math.floor(HEAD_SHARE * store.countOf(all[next]));
  const sets = store.sortedById(all.filter((set) => store.countOf(set) > largestOther));
  const bytes = sets.reduce((sum, set) => sum + store.bytesOf(set), 0);
  return bytes < MAX_HEAD_SHARE_OF_BYTES * store.bytes ? { sets, largestOther } : null;
}
