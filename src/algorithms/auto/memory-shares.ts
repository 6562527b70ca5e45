/* How `auto` divides its memory limit for whole sets, and how many passes it may take. */

import { GB, MB } from "../../model/limits.js";
import type { Problem } from "../../model/problem.js";
import { policyOf } from "../constraints/index.js";
import { bytesBesidePicks } from "../shared/pick-memory.js";
import { SHORTLIST_SLACK, type ShortlistPlan } from "../shared/shortlist.js";

/** The shares of the memory limit: the cover, the shortlist with its slack, and the rest for the finish. */
export const COVER_SHARE = 0.25;
export const SHORTLIST_SHARE = 0.45;
const MAX_SHORTLIST_BYTES = 3 * GB;
const PASSES_PER_INVERSE_EPSILON = 3;

/** This many picks take under 2% of the least memory limit, which the shares can spare. */
const NEGLIGIBLE_PICKS = 64;
/** A trial keeps this much, or this many sets for each pick if that is more. */
export const TRIAL_BYTES = 32 * MB;
export const TRIAL_SETS_PER_PICK = 2;

/** The memory that the shares divide. Under a budget the number of picks has no limit, so those made so far count. */
export function workingBytes({ constraint, memoryBytes }: Problem, pickCount: number): number {
  const { maxPicks } = policyOf(constraint);
  const count = Number.isFinite(maxPicks) ? maxPicks : pickCount;
  return count > NEGLIGIBLE_PICKS ? bytesBesidePicks(memoryBytes, count) : memoryBytes;
}

export function shortlistBytes(memoryBytes: number): number {
  return Math.min(MAX_SHORTLIST_BYTES, (SHORTLIST_SHARE * memoryBytes) / SHORTLIST_SLACK);
}

/**
 * Storing and indexing sets takes longer than reading them, and k picks seldom need more than the largest few. So the
 * first pass under k is a trial with a short list, unless the full list would be not much longer.
 */
export function trialFor(k: number, budgetBytes: number): ShortlistPlan["trial"] {
  return budgetBytes > SHORTLIST_SLACK * TRIAL_BYTES
    ? { bytes: TRIAL_BYTES, sets: TRIAL_SETS_PER_PICK * k }
    : undefined;
}

/**
 * The representatives use the cover's share, which a pass without picks does not need. Their budget is half the
 * shortlist's, so the shortlist leaves one of them out only if at least half of it is filled with near copies.
 */
export function representativesBytes({ budgetBytes, trial }: ShortlistPlan): number {
  return (trial?.bytes ?? budgetBytes) / 2;
}

/** The reserve also uses the cover's share, and leaves most of it to the representatives if there are any. */
export function reserveBytes({ budgetBytes }: ShortlistPlan, isBesideRepresentatives: boolean): number {
  return budgetBytes / (isBesideRepresentatives ? 4 : 2);
}

export function mostPasses(epsilon: number): number {
  return Math.ceil(PASSES_PER_INVERSE_EPSILON / epsilon);
}
