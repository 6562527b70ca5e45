import { buildInstance } from "../../offline/build-instance.js";
import { rulesOf } from "../../offline/finish.js";
import { greedy, type Ranking } from "../../offline/greedy.js";
import type { Instance } from "../../offline/instance.js";
import type { Rules } from "../../offline/rules.js";
import type { Shortlist } from "../shared/shortlist.js";
import { denseHeadOf, type Head, steepHeadOf } from "./heads.js";

const SHRINK_FACTOR = 0.7;

export interface RankedShortlist {
  /** For each set of `instance`, its number in the shortlist's store. */
  readonly sets: Int32Array;
  readonly instance: Instance;
  readonly rules: Rules;
  /** Greedy's answer on the instance. */
  readonly start: Ranking;
  /** For each group, the most gain per cost of any set that the instance does not hold. */
  readonly leftOut: Float64Array;
  /** The instance is a head on which greedy is nearly as good as on all sets, though it may pick differently. */
  readonly isCloseEnough: boolean;
}

/**
 * Runs greedy on a shortlist after `settle`, and shortens the list if solving it would take more than `limitBytes`. It
 * first tries a head of the list, and keeps that if greedy provably picks the same there, or if `acceptsHead` says so.
 * The optimum may hold sets that greedy would never pick, so a search for it must pass null.
 */
export function rankShortlist(
  shortlist: Shortlist,
  room: Float64Array,
  limitBytes: number,
  acceptsHead: ((ranked: RankedShortlist) => boolean) | null,
): RankedShortlist {
  const { store } = shortlist;
  const rankOnly = ({ sets, leftOut }: Head): RankedShortlist | null => {
    const instance = buildInstance(store, sets, limitBytes);
    if (instance === null) return null;
    const rules = rulesOf(store, sets, room);
    const allLeftOut = leftOut.map((density, group) => Math.max(density, shortlist.leftOut[group]));
    return { sets, instance, rules, start: greedy(instance, rules), leftOut: allLeftOut, isCloseEnough: false };
  };
  const steep = acceptsHead && steepHeadOf(store, room);
  const head = steep ?? (acceptsHead && denseHeadOf(store, room));
  const tried = head && rankOnly(head);
  if (tried !== null) {
    const { sets, gains } = tried.start;
    // If each of the k picks adds more than any set outside the head has, greedy on the whole list would pick the same.
    if (steep !== null && sets.length === room[0] && gains.every((gain) => gain > steep.leftOut[0])) return tried;
    if (acceptsHead?.(tried)) return { ...tried, isCloseEnough: true };
  }
  for (;;) {
    const ranked = rankOnly({ sets: store.sortedById(), leftOut: shortlist.leftOut });
    if (ranked !== null) return ranked;
    shortlist.settle(SHRINK_FACTOR * store.bytes);
  }
}
