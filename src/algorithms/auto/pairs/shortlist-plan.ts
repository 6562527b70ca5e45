// Chooses the sets that the next shortlist pass stores.
import type { SavedWaitingSets } from "../../../checkpoints/shapes/auto.js";
import type { Problem } from "../../../model/problem.js";
import { densityOf } from "../../../offline/rules.js";
import { rateOf } from "../../../sketches/sampling.js";
import { policyOf } from "../../constraints/index.js";
import type { PairCollector } from "./collector.js";
import { depthsOf, shallowest } from "./depth.js";
import { recordBytes } from "./memory.js";
import type { PassResult, Solved } from "./pass-result.js";
import { LEAST_DEPTH, rankSets, storedBytesOf } from "./set-ranking.js";

/** The ranking after a sample pass reaches this many shortlists deep. */
const RANKED_SHORTLISTS = 6;
/** The best sets of one shortlist may take this share of the next. */
const CARRIED_SHARE = 1 / 3;

export interface ShortlistPlan {
  /** The slots of the sets to store, best first, and then of those that wait for a later pass. */
  readonly waiting: SavedWaitingSets;
  /** How many of them to store at first, and at least. */
  readonly count: number;
  readonly leastSets: number;
  /** The share of their elements that is expected to fit beside `leastSets` sets. */
  readonly expectedRate: number;
}

type WaitingSet = { readonly slot: number; readonly size: number; readonly density: number };

function capacityOf(problem: Problem, { counts }: PairCollector): number {
  return recordBytes(problem, { counted: counts.table.size, stored: 0, idBytes: 0 });
}

function listOf({ sets, sizes, densities }: SavedWaitingSets, from = 0): WaitingSet[] {
  return Array.from(sets.subarray(from), (slot, at) => ({
    slot,
    size: sizes[from + at],
    density: densities[from + at],
  }));
}

/** A set that is listed twice keeps its first place. */
function planOf(required: readonly WaitingSet[], others: readonly WaitingSet[], capacityBytes: number): ShortlistPlan {
  const bySlot = new Map<number, WaitingSet>();
  const add = (sets: readonly WaitingSet[]): number => {
    for (const set of sets) if (!bySlot.has(set.slot)) bySlot.set(set.slot, set);
    return bySlot.size;
  };
  const leastSets = add(required);
  add(others);
  const sets = [...bySlot.values()];
  let [count, bytes] = [0, 0];
  while (count < leastSets) bytes += storedBytesOf(sets[count++].size);
  const expectedRate = Math.min(1, capacityBytes / bytes);
  while (count < sets.length && bytes < capacityBytes) bytes += storedBytesOf(sets[count++].size);
  const waiting = {
    sets: Int32Array.from(sets, ({ slot }) => slot),
    sizes: Float64Array.from(sets, ({ size }) => size),
    densities: Float64Array.from(sets, ({ density }) => density),
  };
  return { waiting, count, leastSets, expectedRate };
}

/** The sets in these slots, with their sizes as the pass saw them. */
function seenSets(slots: readonly number[], { counts, hashLimit }: PairCollector, { pairs }: PassResult): WaitingSet[] {
  return slots.map((slot) => {
    const number = counts.numberOf(slot);
    return { slot, size: number < 0 ? 0 : pairs.sizes[number] / rateOf(hashLimit), density: 0 };
  });
}

/** `slots` are all sets, and `pinned` those that must be stored: the included sets, and the picks so far. */
export function planAfterSample(
  problem: Problem,
  collector: PairCollector,
  result: PassResult,
  solved: Solved | null,
  { slots, pinned }: { readonly slots: Int32Array; readonly pinned: readonly number[] },
): ShortlistPlan {
  const { counts, hashLimit } = collector;
  const bySet = (values: ArrayLike<number> | undefined): Float64Array =>
    new Float64Array(slots.length).map((_, set) => values?.[counts.numberOf(slots[set])] ?? 0);
  const evidence = {
    bounds: new Float64Array(slots.length).map((_, set) => counts.boundOf(slots[set])),
    present: bySet(result.pairs.sizes),
    inserts: bySet(result.sampledInserts),
    values: bySet(solved?.values),
    rate: rateOf(hashLimit),
  };
  const capacity = capacityOf(problem, collector);
  const { needsLargestSet } = policyOf(problem.constraint);
  const { waiting, leading } = rankSets(
    evidence,
    result.candidatesOf(slots),
    RANKED_SHORTLISTS * capacity,
    needsLargestSet,
  );
  const ranked = listOf({ ...waiting, sets: waiting.sets.map((set) => slots[set]) });
  return planOf([...seenSets(pinned, collector, result), ...ranked.slice(0, leading)], ranked.slice(leading), capacity);
}

/** Keeps the picks and their closest rivals, and fills up with the sets that have waited. Null if none could matter. */
export function planAfterShortlist(
  problem: Problem,
  collector: PairCollector,
  result: PassResult,
  { greedyPicks, values }: Solved,
  { waiting, pinned }: { readonly waiting: SavedWaitingSets; readonly pinned: readonly number[] },
): ShortlistPlan | null {
  const { slotOf, pairs } = result;
  const candidates = result.candidatesOf(slotOf);
  const unseen = listOf(waiting, slotOf.length);
  const last = greedyPicks.sets.length - 1;
  const lastDensity = last < 0 ? 0 : densityOf(greedyPicks.gains[last], candidates.costOf[greedyPicks.sets[last]]);
  if (!unseen.some(({ density }) => density >= lastDensity / LEAST_DEPTH)) return null;
  const capacity = capacityOf(problem, collector);
  const weightOf = (set: number): number => storedBytesOf(pairs.sizes[set]);
  const reach = { weightOf, capacity: Math.floor(CARRIED_SHARE * capacity), leastDepth: 0 };
  const rivals = Array.from(shallowest(depthsOf(values, candidates, reach), candidates, reach), (set) => slotOf[set]);
  const others = [...seenSets(rivals, collector, result), ...unseen];
  return planOf(seenSets(pinned, collector, result), others, capacity);
}
