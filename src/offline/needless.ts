import type { Ranking } from "./greedy.js";
import { inGreedyOrder, rankingOf } from "./improve.js";
import type { Instance } from "./instance.js";
import type { Rules } from "./rules.js";

/*
 * A pick is needless if the other picks cover all of its elements. Greedy makes such picks: it takes {1, 2, 3, 4}
 * first, and then {1, 2, 5} and {3, 4, 6}.
 */

/** New picks can make others needless in turn. Each refill costs as much as greedy, so there are only a few. */
const MAX_REFILLS = 3;

/**
 * Returns `picks` in their order, without the needless ones. Of two picks that are each needless only while the other
 * stays, the later one goes. Picks for which `mustStay` holds are never dropped.
 */
export function neededOf(
  { ownWeight, setStart, setClasses, classCount }: Instance,
  picks: readonly number[],
  mustStay: (set: number) => boolean = () => false,
): number[] {
  const classesOf = (set: number): Int32Array => setClasses.subarray(setStart[set], setStart[set + 1]);
  const depth = new Int32Array(classCount);
  for (const set of picks) for (let at = setStart[set]; at < setStart[set + 1]; at++) depth[setClasses[at]]++;
  const needed: number[] = [];
  for (const set of picks.toReversed()) {
    if (ownWeight[set] > 0 || mustStay(set) || classesOf(set).some((cls) => depth[cls] === 1)) needed.push(set);
    else for (const cls of classesOf(set)) depth[cls]--;
  }
  return needed.reverse();
}

/** Drops the needless picks, and spends the room that this frees. The result covers at least as much. */
export function withoutNeedless(instance: Instance, rules: Rules, start: Ranking): Ranking {
  let best = start;
  for (let refills = 0; ; refills++) {
    const needed = neededOf(instance, best.sets);
    if (needed.length === best.sets.length) return best;
    if (refills === MAX_REFILLS) return inGreedyOrder(instance, rules, needed);
    best = rankingOf(instance, rules, needed);
  }
}
