import type { Instance } from "./instance.js";

/*
 * Limits on index entries visited: about half a second each. Past some number of classes each visit misses the
 * processor's cache, so they shrink in proportion. The search jumps about more than the certificate, and gets there sooner.
 */

function paced(work: number, cachedClasses: number, { classCount }: Instance): number {
  return work * Math.min(1, cachedClasses / (classCount + 1));
}

export function certificateWorkOf(instance: Instance): number {
  return paced(1.2e8, 50_000, instance);
}

export function searchWorkOf(instance: Instance): number {
  return paced(8e7, 25_000, instance);
}
