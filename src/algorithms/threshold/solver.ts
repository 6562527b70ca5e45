import type { SavedResidualStore, SavedThresholdSolver, SavedTopSets } from "../../checkpoints/shapes/threshold.js";
import { MaxcoverError } from "../../model/errors.js";
import type { SetEvent } from "../../model/events.js";
import type { Solution } from "../../model/result.js";
import { estimateCount, rateOf } from "../../sketches/sampling.js";
import { checkIncludedFit, missingIncluded } from "../constraints/included.js";
import { policyOf, roomAfter } from "../constraints/index.js";
import type { Demand } from "../constraints/policy.js";
import { outgrown } from "../shared/outgrown.js";
import { optimumExponent, sampleSizeOf } from "../shared/sample-size.js";
import { sumOf } from "../shared/sum.js";
import type { Solver, SolverContext } from "../solver.js";
import { Arrival } from "./arrival.js";
import { TooLargeToFinish } from "./completion.js";
import { conclude } from "./conclusion.js";
import type { FillStore } from "./fill-store.js";
import { memoryNeeded, memorySharesOf } from "./footprint.js";
import { type Guess, NO_COVER } from "./guess.js";
import { Ladder } from "./ladder.js";
import type { Descent, Recipe, RecipeMaker } from "./recipe.js";
import { ResidualStore } from "./residual-store.js";
import { TopSets } from "./top-sets.js";

/** A guess that is ahead of the paper's schedule divides `missed` by only α to this power, and so picks better sets. */
const FINE_STEP = 1 / 2;

type Facts = {
  /** The number of sets and the sum of their size bounds, counted in the first pass. */
  sets: number;
  elements: number;
  passes: number;
  /** The largest size of a set so far: `longest` counts repeated elements, and `largest` only distinct ones. */
  longest: number;
  largest: number;
  /** What the included sets leave of the constraint. */
  readonly room: Float64Array;
  readonly included: Demand[];
  /** This pass skipped sets because some included set had not arrived yet, so another pass is needed. */
  hasWaited: boolean;
  /** The memory limit was exceeded. The pass goes on counting, so that the error can say what would fit. */
  isOutgrown: boolean;
};

/** Runs a recipe for every guess of the optimum at once (section 2.3). index.ts lists the steps. */
export class ThresholdSolver implements Solver {
  private readonly recipe: Recipe;
  private readonly sampleSize: number;
  private readonly facts: Facts;
  /**
   * Under k, each included set takes one pick, so its room is set aside at the start. Under other constraints its cost
   * and group are unknown until it arrives, so no other set is picked before all included sets have come.
   */
  private readonly reservesIncludedRoom: boolean;
  /** Included sets that have not come yet. */
  private readonly pending: Set<string>;
  private readonly included: ReadonlySet<string>;
  private readonly ladder: Ladder;
  private readonly fillStore: FillStore;
  private readonly arrival: Arrival;
  /**
   * The last result of `leastRelevantGain`, and the demand that it is for. Cleared whenever a guess may have changed.
   */
  private relevantGainCache: { demand: Demand | null; gain: number } = { demand: null, gain: 0 };

  constructor(
    private readonly context: SolverContext,
    private readonly makeRecipe: RecipeMaker,
    state?: SavedThresholdSolver,
  ) {
    const { problem } = context;
    const { constraint, include } = problem;
    const recipe = makeRecipe(problem);
    const sampleSize = sampleSizeOf(problem, recipe);
    const shares = memorySharesOf(problem, recipe, sampleSize);
    this.reservesIncludedRoom = policyOf(constraint).cardinality !== null;
    const setAside = this.reservesIncludedRoom ? include.map(() => ({ group: 0, cost: 1 })) : [];
    checkIncludedFit(constraint, setAside);
    const room = roomAfter(constraint, setAside);
    this.recipe = recipe;
    this.sampleSize = sampleSize;
    this.facts = state?.facts ?? {
      sets: 0,
      elements: 0,
      passes: 0,
      longest: 0,
      largest: 0,
      room,
      included: [],
      hasWaited: false,
      isOutgrown: false,
    };
    this.included = new Set(include);
    this.pending = new Set(state?.pending ?? include);
    this.ladder = new Ladder({ recipe, sampleSize, ...shares, policy: policyOf(constraint) }, room, state?.ladder);
    this.fillStore = recipe.keepsEverySet
      ? new ResidualStore(this.ladder, shares.fillBytes, state?.fillStore as SavedResidualStore | undefined)
      : new TopSets(
          this.ladder,
          policyOf(constraint).initialRoom(),
          shares.fillBytes,
          state?.fillStore as SavedTopSets | undefined,
        );
    this.arrival = new Arrival(this.ladder.covers);
  }

  set(event: SetEvent, demand: Demand): void {
    const { facts } = this;
    if (facts.passes === 0) {
      facts.sets++;
      facts.elements += event.sizeBound;
    }
    if (facts.isOutgrown) return;
    if (this.included.size > 0 && this.included.has(event.id())) {
      if (this.pending.delete(event.id())) this.takeIncluded(event, demand);
      if (!this.recipe.keepsEverySet && !facts.isOutgrown) this.storeIncluded(event, demand);
    } else if (this.pending.size > 0 && !this.reservesIncludedRoom) facts.hasWaited = true;
    else if (!facts.hasWaited && demand.cost <= facts.room[demand.group]) {
      // A set is dismissed unread if it is too small to matter to a guess, to the fill store, or as the largest set.
      const least = Math.min(this.leastRelevantGain(demand), this.fillStore.leastSize(demand), facts.largest + 1);
      if (event.sizeBound >= Math.max(1, least)) this.consider(event, demand);
    }
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const { facts, ladder, fillStore, recipe, sampleSize } = this;
    const { problem, replayable } = this.context;
    if (facts.isOutgrown) throw this.outgrown();
    for (const id of this.pending) throw missingIncluded(id);
    facts.passes++;
    this.relevantGainCache.demand = null;
    if (facts.hasWaited && !replayable) {
      const fault = `${problem.algorithm} needs the included sets before the others, and this input can be read only once`;
      throw new MaxcoverError("invalid-job", `${fault}; put them first, or give a file`);
    }
    if (facts.hasWaited || (recipe.descent !== undefined && this.descend(recipe.descent))) {
      facts.hasWaited = false;
      fillStore.restart();
      return null;
    }
    try {
      return await conclude(
        { problem, ladder, fillStore, recipe, sampleSize, room: facts.room, setCount: facts.sets },
        signal,
      );
    } catch (error) {
      throw error instanceof TooLargeToFinish ? this.outgrown() : error;
    }
  }

  save(): SavedThresholdSolver {
    return {
      facts: this.facts,
      pending: [...this.pending],
      ladder: this.ladder.save(),
      fillStore: this.fillStore.save(),
    };
  }

  private outgrown(): MaxcoverError {
    const { ladder, facts, makeRecipe } = this;
    const cause = ladder.picksFit ? undefined : `the picks of its ${ladder.guesses.length} guesses of the optimum`;
    return outgrown(this.context.problem, (problem) => memoryNeeded(problem, makeRecipe(problem), facts), cause);
  }

  /**
   * Handles one set that is not included:
   * 1. Adds and drops guesses to suit its size.
   * 2. Makes it the largest-set answer, if the recipe has one and the set is large enough.
   * 3. Gives it to every guess that has room for it and whose threshold it reaches.
   * 4. Offers it to the fill store, with its gain for the guess that covers most among those with room for it.
   */
  private consider(event: SetEvent, demand: Demand): void {
    const { arrival: set, ladder, facts, recipe } = this;
    set.open(event);
    const size = this.fitLadderTo(set, demand);
    if (facts.isOutgrown) return;
    if (
      recipe.largestSetStep !== undefined &&
      demand.cost > 0 &&
      size > recipe.largestSetStep * (ladder.largestSetAnswer?.certain ?? 0)
    ) {
      const largestSetAnswer = ladder.startLargestSetAnswer(size);
      set.probe(largestSetAnswer.hashLimit);
      if (largestSetAnswer.picks.length === 0 || set.sampledGain(largestSetAnswer) > 0)
        this.pick([largestSetAnswer], demand, demand.cost);
      else ladder.dropLargestSetAnswer();
    }
    set.probe(ladder.hashLimit);
    const pickers: Guess[] = [];
    let bestOpenGuess: Guess | undefined;
    for (const guess of ladder.guesses) {
      if (!this.isOpen(guess, demand)) continue;
      if (
        bestOpenGuess === undefined ||
        guess.covered / guess.hashLimit > bestOpenGuess.covered / bestOpenGuess.hashLimit
      )
        bestOpenGuess = guess;
      const threshold = this.thresholdOf(guess, demand);
      if (set.elements.count < this.leastGainFor(guess, threshold)) continue;
      const gain = set.gain(guess);
      if (gain <= 0 || gain < threshold) guess.missed = Math.max(guess.missed, gain);
      else if (!ladder.hasPicked(guess, set.id)) pickers.push(guess);
    }
    const openGain = bestOpenGuess === undefined || recipe.keepsEverySet ? 0 : set.gain(bestOpenGuess);
    if (pickers.length > 0) this.pick(pickers, demand, demand.cost);
    if (!this.fillStore.offer(set, demand, openGain)) facts.isOutgrown = true;
    this.relevantGainCache.demand = null;
  }

  /**
   * Drops the guesses that the set's size proves too low, and adds guesses until the top one's threshold is above that
   * size. Returns the set's number of distinct elements if it is the largest so far, else 0.
   */
  private fitLadderTo(set: Arrival, demand: Demand | null): number {
    const { ladder, facts, recipe } = this;
    const size = set.sizeAbove(facts.largest);
    facts.largest = Math.max(facts.largest, size);
    ladder.raiseFloor(size);
    const mayExtend = ladder.top.threshold === null || ladder.top.threshold === Number.MAX_VALUE;
    const ruleShares = demand === null || demand.cost === 0 ? [] : recipe.rules.map((rule) => rule(demand, facts.room));
    const highest = Math.max(ladder.floor / recipe.step, set.elements.count / Math.min(...ruleShares));
    if (mayExtend && !ladder.extendPast(highest, facts.longest)) facts.isOutgrown = true;
    if (size > 0) ladder.dropLow();
    facts.longest = Math.max(facts.longest, set.elements.count);
    return size;
  }

  private takeIncluded(event: SetEvent, demand: Demand): void {
    const { arrival: set, ladder, facts } = this;
    const { constraint } = this.context.problem;
    facts.included.push(demand);
    checkIncludedFit(constraint, facts.included);
    const charge = this.reservesIncludedRoom ? 0 : demand.cost;
    facts.room[demand.group] -= charge;
    set.open(event);
    this.fitLadderTo(set, null);
    // `largest` is meant for sets that are not included, so undo what `fitLadderTo` recorded.
    facts.largest = 0;
    set.probe(ladder.guesses[0].hashLimit);
    this.pick(ladder.guesses, demand, charge);
    this.relevantGainCache.demand = null;
  }

  /** Offers an included set to the top sets in every pass, because `neededPicksOf` needs the elements of all picks. */
  private storeIncluded(event: SetEvent, demand: Demand): void {
    const { arrival: set } = this;
    set.open(event);
    set.probe(this.ladder.hashLimit);
    this.fillStore.offer(set, demand, set.elements.count);
  }

  private pick(pickers: readonly Guess[], demand: Demand, charge: number): void {
    const { ladder, facts } = this;
    if (!ladder.pick(pickers, this.arrival, demand, charge)) facts.isOutgrown = true;
    ladder.noteAnswers(pickers, facts.sets);
    if (!ladder.picksFit) facts.isOutgrown = true;
    if (this.pending.size === 0) ladder.releaseFull();
  }

  /** Whether the guess still picks sets, and has room for one with this demand. */
  private isOpen(guess: Guess, { group, cost }: Demand): boolean {
    return !guess.isRetired && cost <= guess.room[group];
  }

  private thresholdOf(guess: Guess, demand: Demand): number {
    return guess.threshold ?? guess.value * this.recipe.rules[guess.rule](demand, this.facts.room);
  }

  /**
   * The least gain that affects the guess. With several passes, a gain below the threshold may still raise `missed`.
   */
  private leastGainFor(guess: Guess, threshold: number): number {
    return this.recipe.descent === undefined ? threshold : Math.min(threshold, guess.missed);
  }

  /** The least gain at which a set with this demand affects any guess. */
  private leastRelevantGain(demand: Demand): number {
    if (this.relevantGainCache.demand === demand) return this.relevantGainCache.gain;
    let gain = Number.POSITIVE_INFINITY;
    for (const guess of this.ladder.guesses) {
      if (this.isOpen(guess, demand)) gain = Math.min(gain, this.leastGainFor(guess, this.thresholdOf(guess, demand)));
    }
    this.relevantGainCache = { demand, gain };
    return gain;
  }

  /**
   * Ends a pass by lowering each guess's threshold to just below the best gain that it missed. Returns whether another
   * pass is needed, which it is while some guess that may be right is not done.
   */
  private descend({ factor, latestShare, isDone }: Descent): boolean {
    const { ladder, facts } = this;
    const k = sumOf(facts.room);
    const open = ladder.guesses.filter(
      (guess) => !guess.isRetired && guess.cover !== NO_COVER && !ladder.isFull(guess),
    );
    // With one group, the optimum is at most a guess's coverage plus k times its best missed gain. A guess above that
    // bound cannot be right, and gets no pass of its own.
    const optimumAtMost = open.reduce((least, { covered, missed, hashLimit }) => {
      const reachable = covered + k * missed * rateOf(hashLimit);
      return facts.room.length > 1
        ? least
        : Math.min(least, estimateCount(reachable, rateOf(hashLimit), optimumExponent(k)).high);
    }, Number.POSITIVE_INFINITY);
    const isNeeded = open.some(
      ({ value, covered, hashLimit, missed, room }) =>
        (value <= optimumAtMost || value === ladder.lowest.value) &&
        missed > 0 &&
        !isDone({ guess: value, covered: covered / rateOf(hashLimit), missed, k, open: sumOf(room) }),
    );
    for (const guess of ladder.guesses) {
      const latest = guess.value * (latestShare?.(facts.passes, k) ?? 0);
      guess.threshold = Math.max(guess.missed / factor, Math.min(guess.missed / factor ** FINE_STEP, latest));
      guess.missed = 0;
    }
    return isNeeded;
  }
}
