import type { Instance } from "./instance.js";

/** Limits on index entries visited: about half a second each. */
export const CERTIFICATE_WORK = 1.2e8;
export const SEARCH_WORK = 8e7;
/** Past this many classes each visit misses the processor's cache, so the limits shrink in proportion. */
const CACHED_CLASSES = 25_000;

export function paceOf({ classCount }: Instance): number {
  return Math.min(1, CACHED_CLASSES / (classCount + 1));
}
