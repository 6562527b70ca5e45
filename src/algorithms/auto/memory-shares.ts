/* How `auto` divides its memory limit for whole sets, and how many passes it may take. */

import { GB } from "../../model/limits.js";
import { SHORTLIST_SLACK } from "../shared/shortlist.js";

/** The shares of the memory limit: the cover, the shortlist with its slack, and the rest for the finish. */
export const COVER_SHARE = 0.25;
export const SHORTLIST_SHARE = 0.45;
const MAX_SHORTLIST_BYTES = 3 * GB;
const PASSES_PER_INVERSE_EPSILON = 3;

export function shortlistBytes(memoryBytes: number): number {
  return Math.min(MAX_SHORTLIST_BYTES, (SHORTLIST_SHARE * memoryBytes) / SHORTLIST_SLACK);
}

/**
 * The representatives use the cover's share, which the first pass does not need. Their budget is half the shortlist's,
 * so the shortlist leaves one of them out only if at least half of it is filled with near copies.
 */
export function representativesBytes(memoryBytes: number): number {
  return shortlistBytes(memoryBytes) / 2;
}

export function mostPasses(epsilon: number): number {
  return Math.ceil(PASSES_PER_INVERSE_EPSILON / epsilon);
}
