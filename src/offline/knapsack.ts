import { selectBest } from "../sketches/select.js";
import { densityOf, type Rules } from "./rules.js";

/** For each group, its sets that fit its room and pass `isWanted`. */
export function setsByGroup({ groupOf, costOf, room }: Rules, isWanted: (set: number) => boolean): Int32Array[] {
  const counts = (set: number): boolean => costOf[set] <= room[groupOf[set]] && isWanted(set);
  const starts = new Int32Array(room.length + 1);
  for (let set = 0; set < groupOf.length; set++) if (counts(set)) starts[groupOf[set] + 1]++;
  for (let group = 0; group < room.length; group++) starts[group + 1] += starts[group];
  const next = starts.slice();
  const sets = new Int32Array(starts[room.length]);
  for (let set = 0; set < groupOf.length; set++) if (counts(set)) sets[next[groupOf[set]]++] = set;
  return Array.from(room, (_, group) => sets.subarray(starts[group], starts[group + 1]));
}

/**
 * An upper bound on the total of `values` over any feasible choice of sets: the value of a fractional knapsack for each
 * group. `leftOut` is, for each group, the highest value per cost of any further set that `rules` does not list.
 */
export function knapsackBound(values: Float64Array, rules: Rules, leftOut: Float64Array): number {
  const { groupOf, costOf } = rules;
  const density = (set: number): number => densityOf(values[set], costOf[set]);
  const isDenser = (a: number, b: number): boolean => (density(a) - density(b) || b - a) > 0;
  let total = 0;
  setsByGroup(rules, (set) => density(set) > leftOut[groupOf[set]]).forEach((sets, group) => {
    let room = rules.room[group];
    const whole = selectBest(sets, sets.length, room, isDenser, (set) => costOf[set]);
    for (const set of sets.subarray(0, whole)) {
      total += values[set];
      room -= costOf[set];
    }
    if (room > 0) total += room * (whole < sets.length ? density(sets[whole]) : leftOut[group]);
  });
  return total;
}
