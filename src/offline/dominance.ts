import type { Instance } from "./instance.js";
import { setsByGroup } from "./knapsack.js";
import type { Rules } from "./rules.js";

/*
 * Finds sets that an optimal answer can do without. The sets of a group are ranked: heavier first, then cheaper. A set
 * S is dominated in two cases, in both of which only sets that rank before it and cost no more are considered:
 *
 * 1. One of them contains S.
 * 2. Several of them each have at least as many elements of their own as S has in all, and they do not all fit beside
 *    S. An answer that holds S lacks one of them, which adds at least what S did.
 *
 * Either way, S can give way to a set of a better rank. So the optimal answer with the least sum of ranks holds no
 * dominated set, and all of them can be dropped at once.
 */

/** Costs must exceed the room by this factor to count as not fitting, which allows for rounding in their sum. */
const SURELY_OVER = 1 + 1e-9;
/** The search for containing sets ends after this many look-ups for each entry of the instance. */
const LOOKUPS_PER_MEMBER = 8;

/** For each set, 1 if it is dominated. The search is limited in work, so it depends on the order of the classes. */
export function dominatedSets(instance: Instance, rules: Rules): Uint8Array {
  const { setWeight, setCount } = instance;
  const { costOf } = rules;
  const isDominated = new Uint8Array(setCount);
  const rankOf = new Int32Array(setCount);
  setsByGroup(rules, () => true).forEach((sets, group) => {
    sets.sort((a, b) => setWeight[b] - setWeight[a] || costOf[a] - costOf[b] || a - b);
    for (let rank = 0; rank < sets.length; rank++) rankOf[sets[rank]] = rank;
    for (const set of outnumbered(instance, costOf, sets, rules.room[group])) isDominated[set] = 1;
  });
  const mayReplace = (other: number, set: number): boolean =>
    rules.groupOf[other] === rules.groupOf[set] && rankOf[other] < rankOf[set] && costOf[other] <= costOf[set];
  markContained(instance, mayReplace, isDominated);
  return isDominated;
}

/** Case 2, for the sets of one group in the order of their ranks. */
function outnumbered(
  { ownWeight, setWeight }: Instance,
  costOf: Float64Array,
  sets: Int32Array,
  room: number,
): number[] {
  const ranks = sets.map((_, rank) => rank);
  const byOwn = ranks.toSorted((a, b) => ownWeight[sets[b]] - ownWeight[sets[a]] || a - b);
  const placeOf = new Int32Array(sets.length);
  ranks
    .sort((a, b) => costOf[sets[a]] - costOf[sets[b]] || a - b)
    .forEach((rank, at) => {
      placeOf[rank] = at + 1;
    });
  /** A Fenwick tree of the costs of the sets that could replace the current one, by their places in order of cost. */
  const tree = new Float64Array(sets.length + 1);
  const found: number[] = [];
  let next = 0;
  sets.forEach((set, rank) => {
    for (; byOwn[next] < rank && ownWeight[sets[byOwn[next]]] >= setWeight[set]; next++) {
      for (let at = placeOf[byOwn[next]]; at < tree.length; at += at & -at) tree[at] += costOf[sets[byOwn[next]]];
    }
    let cost = costOf[set];
    for (let at = placeOf[rank]; at > 0; at -= at & -at) cost += tree[at];
    if (cost > SURELY_OVER * room) found.push(set);
  });
  return found;
}

/** Case 1. A set that contains S is among the sets of S's rarest class. */
function markContained(
  { setCount, ownWeight, setStart, setClasses, classStart, classSets }: Instance,
  mayReplace: (other: number, set: number) => boolean,
  isDominated: Uint8Array,
): void {
  let lookupsLeft = LOOKUPS_PER_MEMBER * setStart[setCount];
  const sizeOf = (cls: number): number => classStart[cls + 1] - classStart[cls];
  const holds = (cls: number, set: number): boolean => {
    let from = classStart[cls];
    let to = classStart[cls + 1] - 1;
    while (from < to) {
      const middle = (from + to) >> 1;
      if (classSets[middle] < set) from = middle + 1;
      else to = middle;
    }
    lookupsLeft--;
    return classSets[from] === set;
  };
  for (let set = 0; set < setCount && lookupsLeft > 0; set++) {
    if (ownWeight[set] > 0 || isDominated[set] === 1 || setStart[set] === setStart[set + 1]) continue;
    const classes = setClasses.subarray(setStart[set], setStart[set + 1]);
    const rarest = classes.reduce((best, cls) => (sizeOf(cls) < sizeOf(best) ? cls : best));
    for (let at = classStart[rarest]; at < classStart[rarest + 1] && isDominated[set] === 0; at++, lookupsLeft--) {
      const other = classSets[at];
      if (mayReplace(other, set) && classes.every((cls) => holds(cls, other))) isDominated[set] = 1;
    }
  }
}
