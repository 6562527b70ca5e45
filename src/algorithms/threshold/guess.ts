import type { SavedGuess } from "../../checkpoints/shapes/threshold.js";
import { F0Sketch } from "../../sketches/f0-sketch.js";
import { type Estimate, estimateCount, rateOf } from "../../sketches/sampling.js";
import type { Picked } from "../constraints/policy.js";

export const NO_COVER = -1;
/** A pick's entries in a guess's list and in its set of ids, and its share of an object that several guesses use. */
const BYTES_PER_PICK = 48;

/** The memory for a guess's picks and room. */
export function bytesForGuess(pickCount: number, groupCount: number): number {
  return BYTES_PER_PICK * pickCount + Float64Array.BYTES_PER_ELEMENT * groupCount;
}

/** One run of the algorithm, for one guess of the optimum. Gains and thresholds are in elements of the input. */
export type GuessFacts = {
  /** The paper's v. */
  readonly value: number;
  /** Which of the recipe's rules it follows. */
  readonly rule: number;
  /** Its sample is the elements whose fingerprint's high lane is below this. */
  readonly hashLimit: number;
  /** The number of its cover C in `SharedCovers`, or `NO_COVER` once that has been freed. */
  cover: number;
  readonly picks: Picked[];
  /** Sampled elements that the picks cover. */
  covered: number;
  /** What its picks leave of the constraint, for each group. */
  readonly room: Float64Array;
  /** The threshold of this pass in a multi-pass algorithm. Null while the recipe's rule gives the threshold. */
  threshold: number | null;
  /** The largest gain in this pass of a set that fitted but was not picked. Only multi-pass algorithms use it. */
  missed: number;
  /** It cannot be the right guess, and picks no more. */
  isRetired: boolean;
  /** Its coverage is the ladder's `floor`, so its answer is kept even after it is retired. */
  isLeader: boolean;
  /** A lower bound on its coverage that rests on no sample: the set's size for the largest-set answer, else 0. */
  readonly certain: number;
};

/** `sketch` is the F0 sketch (Theorem 10) of the picks' unsampled elements. A guess that samples nothing has none. */
export type Guess = GuessFacts & { readonly sketch: F0Sketch | null };
export function saveGuess(guess: Guess): SavedGuess {
  return { ...guess, sketch: guess.sketch?.save() ?? null };
}

export function restoreGuess(state: SavedGuess, sketchBytes: number): Guess {
  return { ...state, sketch: state.sketch && new F0Sketch(sketchBytes, state.sketch) };
}

/**
 * The picks' coverage, estimated by the F0 sketch and narrowed by the guess's own sample. `exponent` is that of the
 * sample's tail bound.
 */
export function coverageOf(guess: Guess, exponent: number): Estimate {
  const own = estimateCount(guess.covered, rateOf(guess.hashLimit), exponent);
  const sketched = guess.sketch?.estimate() ?? own;
  return narrowed(sketched, { ...own, low: Math.max(own.low, guess.certain) });
}

/** The intersection of two intervals for one count, with the first one's value moved into it. */
export function narrowed(first: Estimate, second: Estimate): Estimate {
  const low = Math.max(first.low, second.low);
  const high = Math.max(low, Math.min(first.high, second.high));
  return { value: Math.min(high, Math.max(low, first.value)), low, high };
}
