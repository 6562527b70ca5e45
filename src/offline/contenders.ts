import type { Certificate } from "./certificate.js";
import { dominatedSets } from "./dominance.js";
import type { Ranking } from "./greedy.js";
import { bytesOf, type Instance, restrict, withSortedClasses } from "./instance.js";
import { type Rules, restrictRules } from "./rules.js";

/*
 * Narrows a problem before a search for its optimum. The contenders are the current picks and the sets that survive:
 *
 * 1. Reduced-cost fixing, which drops each set that the certificate proves to be in no better answer.
 * 2. Dominance, which drops each set that others can always replace (dominance.ts).
 *
 * Some optimal answer uses only contenders, so a bound that is proved for them holds for all sets.
 */

/** An instance, its best answer so far, and a certificate that ignores the sets left out of the instance. */
export interface BestSoFar {
  readonly instance: Instance;
  readonly rules: Rules;
  readonly best: Ranking;
  readonly certificate: Certificate;
}

/** A narrowed problem, whose set `i` is set `sets[i]` of the original. */
export interface Contenders extends BestSoFar {
  readonly sets: Int32Array;
}

/** Step 1: the sets that remain, in ascending order. */
export function unfixedSets({ best, certificate }: BestSoFar): Int32Array {
  const chosen = new Set(best.sets);
  const all = new Int32Array(certificate.boundWith.length).map((_, set) => set);
  return all.filter((set) => certificate.boundWith[set] > best.value || chosen.has(set));
}

/**
 * Step 2, on the result of step 1. The classes of the result are in a canonical order, because HiGHS and floating-point
 * sums depend on that order, and that of the original may follow the order of the events. Null if the two copies of the
 * instance that this makes would take more than `limitBytes`.
 */
export function contendersAmong(
  { instance, rules, best, certificate }: BestSoFar,
  unfixed: Int32Array,
  limitBytes: number,
): Contenders | null {
  const chosen = new Set(best.sets);
  const unsorted = restrict(instance, unfixed);
  if (2 * bytesOf(unsorted) > limitBytes) return null;
  const first = withSortedClasses(unsorted);
  const isDominated = dominatedSets(first, restrictRules(rules, unfixed));
  const kept = unfixed.map((_, at) => at).filter((at) => isDominated[at] === 0 || chosen.has(unfixed[at]));
  const sets = kept.map((at) => unfixed[at]);
  const positions = new Map(Array.from(sets, (set, at) => [set, at]));
  const narrow = (values: Float64Array): Float64Array => Float64Array.from(sets, (set) => values[set]);
  return {
    sets,
    instance: kept.length === unfixed.length ? first : restrict(first, kept),
    rules: restrictRules(rules, sets),
    best: { ...best, sets: best.sets.map((set) => positions.get(set) as number) },
    certificate: {
      bound: certificate.bound,
      score: narrow(certificate.score),
      boundWith: narrow(certificate.boundWith),
    },
  };
}
