/*
 * Indexing a long shortlist takes longer than reading the input, and spreads the finish's limited work over sets that
 * will never be picked. A head is the part of the list on which greedy is tried first.
 */

import { MB } from "../../model/limits.js";
import { rulesOf } from "../../offline/finish.js";
import { setsByGroup } from "../../offline/knapsack.js";
import { densityOf } from "../../offline/rules.js";
import { selectBest } from "../../sketches/select.js";
import type { SetStore } from "../../sketches/set-store.js";
import { TRIAL_BYTES, TRIAL_SETS_PER_PICK } from "./memory-shares.js";

/** A shorter list is always solved whole. */
export const LONG_LIST_BYTES = 24 * MB;
const STEEP_SIZE_SHARE = 0.6;
/** A head with more than this share of the list's bytes is not worth trying. */
const MAX_STEEP_SHARE = 0.75;
const MAX_DENSE_SHARE = 0.6;

export interface Head {
  /** In the order of their ids. */
  readonly sets: Int32Array;
  /** For each group, an upper bound on the gain per cost of the list's other sets. */
  readonly leftOut: Float64Array;
}

/**
 * Under k: the sets larger than `STEEP_SIZE_SHARE` times the (k + 1)-th largest. Where sizes fall steeply, greedy never
 * picks another.
 */
export function steepHeadOf(store: SetStore, room: Float64Array): Head | null {
  if (store.bytes < LONG_LIST_BYTES || room.length > 1) return null;
  const all = store.sets();
  if (all.some((set) => store.costOf(set) !== 1)) return null;
  const isLarger = (a: number, b: number): boolean => (store.countOf(a) - store.countOf(b) || b - a) > 0;
  const next = selectBest(all, all.length, room[0], isLarger, () => 1);
  if (next === all.length) return null;
  const largestOther = Math.floor(STEEP_SIZE_SHARE * store.countOf(all[next]));
  const sets = all.filter((set) => store.countOf(set) > largestOther);
  if (bytesOf(store, sets) >= MAX_STEEP_SHARE * store.bytes) return null;
  return { sets: store.sortedById(sets), leftOut: Float64Array.of(largestOther) };
}

/**
 * What a trial would hold, under any constraint: the densest `TRIAL_BYTES` of the list, and each group's densest sets
 * up to `TRIAL_SETS_PER_PICK` times its room. It also has the largest set that fits, for greedy under a budget.
 */
export function denseHeadOf(store: SetStore, room: Float64Array): Head | null {
  if (MAX_DENSE_SHARE * store.bytes < TRIAL_BYTES) return null;
  const all = store.sets();
  const rules = rulesOf(store, all, room);
  const { costOf, groupOf } = rules;
  const sizes = all.map((set) => store.countOf(set));
  const ties = all.map((set) => store.idHashOf(set));
  const densities = costOf.map((cost, at) => densityOf(sizes[at], cost));
  const isDenser = (a: number, b: number): boolean => (densities[a] - densities[b] || ties[a] - ties[b]) > 0;
  const isInHead = new Uint8Array(all.length);
  const takeDensest = (some: Int32Array, capacity: number, weightOf: (at: number) => number): void => {
    for (const at of some.subarray(0, selectBest(some, some.length, capacity, isDenser, weightOf))) isInHead[at] = 1;
  };

  takeDensest(Int32Array.from(all.keys()), TRIAL_BYTES, (at) => store.bytesOf(all[at]));
  let largest = -1;
  for (const [group, fitting] of setsByGroup(rules, () => true).entries()) {
    takeDensest(fitting, TRIAL_SETS_PER_PICK * room[group], (at) => costOf[at]);
    for (const at of fitting)
      if (largest < 0 || (sizes[at] - sizes[largest] || ties[at] - ties[largest]) > 0) largest = at;
  }
  if (largest >= 0) isInHead[largest] = 1;

  const sets = all.filter((_, at) => isInHead[at] === 1);
  if (bytesOf(store, sets) > MAX_DENSE_SHARE * store.bytes) return null;
  const leftOut = new Float64Array(room.length);
  groupOf.forEach((group, at) => {
    if (isInHead[at] === 0) leftOut[group] = Math.max(leftOut[group], densities[at]);
  });
  return { sets: store.sortedById(sets), leftOut };
}

function bytesOf(store: SetStore, sets: Int32Array): number {
  return sets.reduce((sum, set) => sum + store.bytesOf(set), 0);
}
