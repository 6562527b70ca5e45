import type { FinishName, Problem } from "../../model/problem.js";
import type { Demand } from "../constraints/policy.js";

/** One guess's progress at the end of a pass. Counts are scaled up from its sample to elements of the input. */
export interface GuessProgress {
  /** The guess of the optimum. */
  readonly guess: number;
  readonly covered: number;
  /** The largest gain in this pass of a set that fitted but was not picked. */
  readonly missed: number;
  /** The number of picks that the constraint allows, apart from included sets. */
  readonly k: number;
  /** How many of those picks the guess has not made yet. */
  readonly open: number;
}

/** How a multi-pass algorithm lowers its threshold from pass to pass, and when it stops. */
export interface Descent {
  /**
   * The paper's α. The next threshold is the last pass's `missed` divided by this, unless `latestShare` allows more.
   */
  readonly factor: number;
  /**
   * The paper's threshold after `passesDone` passes, as a share of the guess. A guess whose threshold stays at or below
   * it ends within `maxPasses`. So if `missed` is low enough, it may be divided by less than `factor`.
   */
  latestShare?(passesDone: number, k: number): number;
  /** The first pass picks nothing, and only finds the largest gain. */
  readonly measuresFirst: boolean;
  /** The worst case, for forecasts. The solver itself stops by `isDone`. */
  readonly maxPasses: number;
  /** Whether the guess, if it is the right one, has earned the guarantee and needs no further pass. */
  isDone(progress: GuessProgress): boolean;
}

/**
 * An algorithm of the paper's section 2, stated for a known estimate v with v ≤ optimum < step·v. `ThresholdSolver`
 * runs it for every guess of v, each on its own sample of the elements.
 */
export interface Recipe {
  /** The ratio of neighbouring guesses. */
  readonly step: number;
  /**
   * The guarantee also holds if v is far above the optimum. The guesses then start at λ, the highest that samples
   * nothing, and that one guess stands for all lower ones.
   */
  readonly allowsHighEstimates?: boolean;
  /**
   * The thresholds, as shares of v: a set is picked on arrival if it adds at least `rule(demand, room)` times v. `room`
   * is what the included sets leave of the constraint. Each value of v gets one guess for each rule.
   */
  readonly rules: readonly ((demand: Demand, room: Float64Array) => number)[];
  /** Fill from the residual of every set (`ResidualStore`), and not from a bounded number of sets (`TopSets`). */
  readonly keepsEverySet?: boolean;
  /**
   * If given, the largest set competes as an answer of its own. It is replaced only by a set this many times as large.
   */
  readonly largestSetStep?: number;
  readonly descent?: Descent;
  /** The finish to use if the job names none. The default is `greedy`. */
  readonly finish?: FinishName;
  /** The ratio in the paper's theorem, without its "− ε". */
  readonly paperRatio: number;
  /**
   * The ratio that the right guess reaches on its own sample. `finished` is the share of the best possible fill that
   * the finish is proved to have found, which is 1 if an exact finish ran to its end.
   */
  ratio(finished: number): number;
}

export type RecipeMaker = (problem: Problem) => Recipe;
