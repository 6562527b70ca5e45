import type { ErrorCode } from "./errors.js";
import { type Notice, warningFieldsOf } from "./notices.js";
import type { Question } from "./question.js";

export const RESULT_VERSION = 1;

export interface Pick {
  readonly id: string;
  /** What the set adds to those listed before it; an estimate unless the coverage is exact. */
  readonly gain: number;
  /** Present under a budget, and where a target minimizes the cost. */
  readonly cost?: number;
  /** Present under group limits. */
  readonly group?: string;
  /** What the set covers alone. It is exact, or else null. */
  readonly size?: number | null;
  /** What would be lost without the set. It is exact, or else null. */
  readonly unique?: number | null;
}

/**
 * How many distinct elements the picks cover, or their total weight. Unless `exact`, `value` is an estimate between
 * `low` and `high`.
 */
export interface Coverage {
  readonly value: number;
  readonly exact: boolean;
  readonly low: number;
  readonly high: number;
}

/** The picks cover at least `ratio` of the optimum, except with a probability of at most `failureProbability`. */
export interface Guarantee {
  readonly ratio: number;
  readonly failureProbability: number;
}

/** The optimum is at most `value`, except with a probability of at most `failureProbability`. */
export interface LikelyBound {
  readonly value: number;
  readonly failureProbability: number;
}

/** A choice of sets other than the answer. */
export interface LineUp {
  readonly ids: readonly string[];
  readonly coverage: Coverage;
}

/** What a solver concludes. */
export interface Solution {
  readonly selected: readonly Pick[];
  readonly coverage: Coverage;
  readonly upperBound: number | null;
  readonly guarantee: Guarantee | null;
  readonly notices: readonly Notice[];
  /** A bound that rests on a sample. It is given only if it is below `upperBound`, which never does. */
  readonly likelyBound?: LikelyBound | null;
  /** How many elements all the sets cover together, including those that may not be picked. */
  readonly universe?: Coverage | null;
  /** Under a target, no choice that reaches it costs less. */
  readonly lowerBound?: number | null;
  /** Best first. */
  readonly alternatives?: readonly LineUp[];
}

export interface EventCounts {
  /** Usable events in one pass over the input. */
  readonly read: number;
  readonly rejected: number;
  /** The rows or records that the job's condition left out. Absent if there are none, except in a `Result`. */
  readonly filtered?: number;
}

/** A solution, with the facts of the run that found it. */
export interface Answer extends Solution {
  readonly algorithm: string;
  readonly seed: number;
  readonly passes: number;
  readonly events: EventCounts;
  /** What the picks cost, or their number if costs play no part. */
  readonly totalCost?: number | null;
  readonly compared?: LineUp | null;
  readonly question?: Question | null;
}

/** The fields that a published answer always has, even where nothing is known of them. */
interface Details {
  readonly selected: readonly (Pick & { readonly size: number | null; readonly unique: number | null })[];
  readonly likelyBound: LikelyBound | null;
  readonly universe: Coverage | null;
  readonly totalCost: number | null;
  readonly lowerBound: number | null;
  readonly compared: LineUp | null;
  readonly alternatives: readonly LineUp[];
  readonly question: Question | null;
}

/** An answer in the form in which it is published. */
export interface PublishedAnswer extends Omit<Answer, keyof Details>, Details {
  /** The messages of `notices`. */
  readonly warnings: readonly string[];
}

/** The offsets of one partition, from `from` (inclusive) to `to` (exclusive). */
export interface PartitionRange {
  readonly partition: number;
  readonly from: number;
  readonly to: number;
}

export interface InputRead {
  readonly topic: string;
  readonly offsets: readonly PartitionRange[];
}

/** The record on the result topic, and the output of `--json`. Every field is present whatever the status. */
export interface Result extends Omit<PublishedAnswer, "algorithm" | "seed"> {
  readonly version: number;
  readonly events: Required<EventCounts>;
  /** Null for a file solved in process. */
  readonly jobId: string | null;
  readonly status: "succeeded" | "failed" | "cancelled";
  /** Null, like the seed, when the job was too malformed to name one. */
  readonly algorithm: string | null;
  readonly seed: number | null;
  readonly input: InputRead | null;
  readonly error: { readonly code: ErrorCode; readonly message: string } | null;
}

export function exactCoverage(value: number): Coverage {
  return { value, exact: true, low: value, high: value };
}

export function mapCoverage({ value, exact, low, high }: Coverage, map: (amount: number) => number): Coverage {
  return { value: map(value), exact, low: map(low), high: map(high) };
}

/** The lower of a solution's two bounds on the optimum, or null if it has none. */
export function bestBoundOf({ upperBound, likelyBound }: Solution): number | null {
  return likelyBound?.value ?? upperBound;
}

/** Null unless it beats the certain bound. One below what the picks are known to cover has turned out wrong. */
export function usefulLikelyBound(
  likely: LikelyBound | null,
  bound: number | null,
  { low }: Coverage,
): LikelyBound | null {
  return likely !== null && likely.value >= low && (bound === null || likely.value < bound) ? likely : null;
}

/** Raises an estimated universe to the coverage, which was estimated apart and could come out above it. */
export function universeAbove(universe: Coverage, covered: { readonly value: number; readonly low: number }): Coverage {
  if (universe.exact) return universe;
  const value = Math.max(universe.value, covered.value);
  return { value, exact: false, low: Math.max(universe.low, covered.low), high: Math.max(universe.high, value) };
}

/** Rounds the ratio down to three decimals. Null if that leaves 0. */
export function guaranteeOf(ratio: number, failureProbability: number): Guarantee | null {
  return ratio >= 0.001 ? { ratio: Math.floor(1000 * ratio + 1e-9) / 1000, failureProbability } : null;
}

export function detailsOf(known: Partial<Omit<Answer, "algorithm" | "seed">>): Details {
  return {
    selected: (known.selected ?? []).map(({ size = null, unique = null, ...pick }) => ({ ...pick, size, unique })),
    likelyBound: known.likelyBound ?? null,
    universe: known.universe ?? null,
    totalCost: known.totalCost ?? null,
    lowerBound: known.lowerBound ?? null,
    compared: known.compared ?? null,
    alternatives: known.alternatives ?? [],
    question: known.question ?? null,
  };
}

type KnownOfJob = Partial<Omit<Result, "warnings" | "selected" | "events">> & {
  readonly events?: EventCounts;
  readonly status: Result["status"];
  readonly selected?: readonly Pick[];
};

/** Builds a result from whatever is known of the job, with the fields always in one order. */
export function resultOf(known: KnownOfJob): Result {
  const { warnings, notices } = warningFieldsOf(known.notices ?? []);
  const { selected, ...details } = detailsOf(known);
  return {
    version: RESULT_VERSION,
    jobId: known.jobId ?? null,
    status: known.status,
    algorithm: known.algorithm ?? null,
    selected,
    coverage: known.coverage ?? exactCoverage(0),
    upperBound: known.upperBound ?? null,
    guarantee: known.guarantee ?? null,
    passes: known.passes ?? 0,
    events: { read: 0, rejected: 0, filtered: 0, ...known.events },
    seed: known.seed ?? null,
    input: known.input ?? null,
    warnings,
    error: known.error ?? null,
    notices,
    ...details,
  };
}
