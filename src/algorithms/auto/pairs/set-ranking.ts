/*
 * Decides, after a sample pass, in which order shortlist passes should store the sets.
 *
 * A set's count of inserts is exact, but misleads where rows repeat or are deleted. Its sampled pairs do not mislead,
 * but a small set has few of them or none. So a set's size is estimated as its inserts times the share of them that are
 * distinct and present, and that share is taken from its own sample where that is large, and else from all sets'.
 */
import type { SavedWaitingSets } from "../../../checkpoints/shapes/auto.js";
import { densityOf } from "../../../offline/rules.js";
import { estimateCount } from "../../../sketches/sampling.js";
import { sumOf } from "../../shared/sum.js";
import { type Candidates, depthsOf, largestFitting, shallowest } from "./depth.js";
import { BYTES_PER_STORED_SET } from "./memory.js";

/** All sets' average counts for as much as this many of a set's own sampled pairs. */
const PRIOR_PAIRS = 3;
/** An estimate is capped where the set's sample would have had a chance of e⁻⁴. */
const PLAUSIBLE_EXPONENT = 4;
/** Sets with high counts are stored too, somewhat later, because a set that is left out weakens the bound by its count. */
const COUNT_DEPTH_FACTOR = 1.5;
/** A shortlist samples its elements rather than drop sets above this depth. */
export const LEAST_DEPTH = 2;
/** On the low side, because a shortlist that turns out too long is cut, while one that is too short cannot grow. */
const LEAST_BYTES_PER_PAIR = 9;

/** What a sample pass has learnt of every set. */
export interface SetEvidence {
  /** An upper bound on its size. */
  readonly bounds: Float64Array;
  /** Its sampled pairs that are present. */
  readonly present: Float64Array;
  /** Its sampled inserts, as far as the net counts tell. */
  readonly inserts: Float64Array;
  /** `present`, discounted for overlap with the sample's answer. */
  readonly values: Float64Array;
  readonly rate: number;
}

/** Roughly what a set of this size takes of a store's limit. */
export function storedBytesOf(size: number): number {
  return Math.ceil(BYTES_PER_STORED_SET / 2 + LEAST_BYTES_PER_PAIR * size);
}

function estimatesOf({ bounds, present, inserts, values, rate }: SetEvidence): [Float64Array, Float64Array] {
  const allPresent = sumOf(present) + 1;
  const insertsPerPair = (sumOf(inserts) + 1) / allPresent;
  const valuePerPair = (sumOf(values) + 1) / allPresent;
  const sizes = bounds.map((bound, set) => {
    const share = (present[set] + PRIOR_PAIRS) / (inserts[set] + PRIOR_PAIRS * insertsPerPair);
    return Math.min(bound * share, rate > 0 ? estimateCount(present[set], rate, PLAUSIBLE_EXPONENT).high : bound);
  });
  const worth = sizes.map(
    (size, set) => (size * (values[set] + PRIOR_PAIRS * valuePerPair)) / (present[set] + PRIOR_PAIRS),
  );
  return [sizes, worth];
}

/**
 * The most promising sets, best first, with up to `capacityBytes` of pairs in all. `leading` of them lie above
 * `LEAST_DEPTH`. If `needsLargest`, the largest set that fits comes first.
 */
export function rankSets(
  evidence: SetEvidence,
  candidates: Candidates,
  capacityBytes: number,
  needsLargest: boolean,
): { readonly waiting: SavedWaitingSets; readonly leading: number } {
  const [sizes, worth] = estimatesOf(evidence);
  const weightOf = (set: number): number => storedBytesOf(sizes[set]);
  const reach = { weightOf, capacity: Math.max(1, Math.floor(capacityBytes)), leastDepth: LEAST_DEPTH };
  const byCount = depthsOf(evidence.bounds, candidates, reach);
  const depths = depthsOf(worth, candidates, reach).map((depth, set) =>
    Math.min(depth, 1 + COUNT_DEPTH_FACTOR * byCount[set]),
  );
  const largest = needsLargest ? largestFitting(sizes, candidates) : -1;
  if (largest >= 0) depths[largest] = -1;
  const sets = shallowest(depths, candidates, reach);
  const waiting = {
    sets,
    sizes: Float64Array.from(sets, (set) => sizes[set]),
    densities: Float64Array.from(sets, (set) => densityOf(worth[set], candidates.costOf[set])),
  };
  return { waiting, leading: sets.filter((set) => depths[set] < LEAST_DEPTH).length };
}
