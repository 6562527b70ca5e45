import type { FinishName } from "../model/problem.js";
import type { SetStore } from "../sketches/set-store.js";
import { certify } from "./certificate.js";
import type { Ranking } from "./greedy.js";
import { betterOfGreedyAndLargest, improve } from "./improve.js";
import type { Instance } from "./instance.js";
import type { Rules } from "./rules.js";

/** Limits on index entries visited: about half a second each. */
const CERTIFICATE_WORK = 1.2e8;
const SEARCH_WORK = 8e7;
/** Past this many classes each visit misses the processor's cache, so the limits shrink in proportion. */
const CACHED_CLASSES = 50_000;
/** Enough for the certificate's starting prices alone. */
const STARTING_PRICES_ONLY = 0;

export interface FinishRequest {
  readonly instance: Instance;
  readonly rules: Rules;
  /** Greedy's answer under these rules. */
  readonly start: Ranking;
  /** The room that the bound allows for. It exceeds that of the rules where earlier picks have used some. */
  readonly boundRoom: Float64Array;
  /** For each group, the most gain per cost of any set that the instance does not hold. */
  readonly leftOut: Float64Array;
  readonly seed: number;
}

export interface Finished extends Ranking {
  /** No choice within `boundRoom`, of held and left-out sets together, covers more. */
  readonly bound: number;
  /** The answer is proved to reach this share of the optimum over the held sets, within the room of the rules. */
  readonly provedRatio: number;
  readonly warnings: string[];
}

export interface Effort {
  readonly method: FinishName;
  /** The memory that `lp` and `exact` may take beside the instance. */
  readonly limitBytes: number;
  readonly signal?: AbortSignal;
}

export function rulesOf(store: SetStore, sets: Int32Array, room: Float64Array): Rules {
  return {
    groupOf: sets.map((set) => store.groupOf(set)),
    costOf: Float64Array.from(sets, (set) => store.costOf(set)),
    room,
  };
}

/** Improves greedy's answer by swap search, and bounds the optimum. */
export async function finish(request: FinishRequest, _effort: Effort): Promise<Finished> {
  const { instance, rules, start, boundRoom, leftOut, seed } = request;
  const known = betterOfGreedyAndLargest(instance, rules, start);
  const boundRules = { ...rules, room: boundRoom };
  const pace = Math.min(1, CACHED_CLASSES / (instance.classCount + 1));
  const { bound, promise } = certify({
    instance,
    rules: boundRules,
    leftOut,
    known,
    workLimit: pace * CERTIFICATE_WORK,
  });
  const best = improve({ instance, rules, start: known, bound, promise, seed, workLimit: pace * SEARCH_WORK });
  return { ...best, bound, provedRatio: best.value >= bound ? 1 : best.value / bound, warnings: [] };
}

/** A looser bound than that of `finish`, in a few passes over the instance. */
export function quickBound({ instance, rules, start, boundRoom, leftOut }: FinishRequest): number {
  const boundRules = { ...rules, room: boundRoom };
  return certify({ instance, rules: boundRules, leftOut, known: start, workLimit: STARTING_PRICES_ONLY }).bound;
}
