import type { SavedLadder } from "../../checkpoints/shapes/threshold.js";
import { F0Sketch } from "../../sketches/f0-sketch.js";
import { estimateCount, hashLimitOf, KEEP_ALL, rateOf } from "../../sketches/sampling.js";
import { SharedCovers } from "../../sketches/shared-covers.js";
import type { ConstraintPolicy, Demand, Picked } from "../constraints/policy.js";
import { choiceExponent, MAX_GUESS } from "../shared/sample-size.js";
import type { Arrival } from "./arrival.js";
import { bytesForGuess, type Guess, NO_COVER, restoreGuess, saveGuess } from "./guess.js";
import type { Recipe } from "./recipe.js";

export interface LadderSettings {
  readonly recipe: Recipe;
  readonly sampleSize: number;
  readonly coverBytes: number;
  readonly sketchBytes: number;
  readonly pickBytes: number;
  readonly policy: ConstraintPolicy;
}

/**
 * Guessing (section 2.3): the guesses of the optimum that may still be right, in ascending order.
 *
 * While the ladder grows, the top guess's threshold is kept above the size of every set so far. It has therefore picked
 * only what every guess picks, such as included sets, and a higher guess can start late as a copy of it.
 */
export class Ladder {
  guesses: Guess[];
  /**
   * For `budget-sieve`: an answer made of the top guess's picks and the largest set, which competes with the guesses.
   */
  largestSetAnswer: Guess | null;
  readonly covers: SharedCovers;
  /** A lower bound on the optimum, from the largest set and from what the guesses cover. */
  floor: number;
  /** Some guess, even one that was dropped later, has had a sampling rate below 1. */
  hasSampled: boolean;
  /** The ids of each guess's picks, built when they are first asked for. */
  private readonly pickedIds = new WeakMap<Guess, Set<string>>();

  constructor(
    private readonly settings: LadderSettings,
    room: Float64Array,
    state?: SavedLadder,
  ) {
    const { recipe, sampleSize, coverBytes, sketchBytes } = settings;
    this.covers = new SharedCovers(coverBytes, state?.covers);
    this.floor = state?.floor ?? 0;
    this.hasSampled = state?.hasSampled ?? false;
    this.largestSetAnswer = state?.largestSetAnswer ? restoreGuess(state.largestSetAnswer, sketchBytes) : null;
    this.guesses =
      state?.guesses.map((guess) => restoreGuess(guess, sketchBytes)) ??
      recipe.rules.map((_, rule) => this.create(recipe.allowsHighEstimates ? sampleSize : 1, rule, room));
  }

  get top(): Guess {
    return this.guesses[this.guesses.length - 1];
  }

  get all(): Guess[] {
    return this.largestSetAnswer === null ? this.guesses : [...this.guesses, this.largestSetAnswer];
  }

  /** The lowest guess that may be right. */
  get lowest(): Guess {
    return this.guesses.find(({ isRetired }) => !isRetired) as Guess;
  }

  /** The hash limit of the largest sample that a guess which may be right takes. It never rises. */
  get hashLimit(): number {
    return this.lowest.hashLimit;
  }

  /** Whether the guesses' picks, and their tallies for each group, are within their memory. */
  get picksFit(): boolean {
    let bytes = 0;
    for (const { picks, room } of this.guesses) bytes += bytesForGuess(picks.length, room.length);
    return bytes <= this.settings.pickBytes;
  }

  /**
   * Adds guesses until the top one is above `value`. `missed` bounds the gain of every set so far. False if they
   * outgrew their memory first.
   */
  extendPast(value: number, missed: number): boolean {
    const { recipe } = this.settings;
    while (this.top.value <= Math.min(value, MAX_GUESS)) {
      const { top } = this;
      for (let rule = 0; rule < recipe.rules.length; rule++) {
        this.guesses.push({ ...this.copyOf(top, top.value * recipe.step, rule), missed });
      }
      // A very large set adds many guesses at once. Dropping the low ones on the way keeps few covers open.
      this.dropLow();
      if (!this.picksFit) return false;
    }
    return true;
  }

  /**
   * Starts a new `largestSetAnswer` for the arriving set, of `size` distinct elements. The caller must `pick` the set
   * for this answer before it does so for any guess.
   */
  startLargestSetAnswer(size: number): Guess {
    this.dropLargestSetAnswer();
    const { top } = this;
    this.largestSetAnswer = {
      ...this.copyOf(top, top.picks.length > 0 ? top.value : size, 0),
      isRetired: true,
      certain: size,
    };
    return this.largestSetAnswer;
  }

  dropLargestSetAnswer(): void {
    if (this.largestSetAnswer !== null) this.release(this.largestSetAnswer);
    this.largestSetAnswer = null;
  }

  /** Adds the set to each guess's picks and cover. Call `set.probe` first. False if the covers outgrew their memory. */
  pick(pickers: readonly Guess[], set: Arrival, demand: Demand, charge: number): boolean {
    const gains = pickers.map((guess) => set.sampledGain(guess));
    if (!this.covers.add(set.sample, pickers)) return false;
    let pick: Picked | undefined;
    pickers.forEach((guess, at) => {
      const gain = gains[at] / rateOf(guess.hashLimit);
      // Neighbouring guesses often see the same gain, and then share one object.
      if (pick?.gain !== gain) pick = { id: set.id, gain, group: demand.group, cost: demand.cost };
      guess.picks.push(pick);
      this.pickedIds.get(guess)?.add(set.id);
      guess.covered += gains[at];
      guess.room[demand.group] -= charge;
      guess.sketch?.add(0, set.elements);
    });
    return true;
  }

  hasPicked(guess: Guess, id: string): boolean {
    let ids = this.pickedIds.get(guess);
    if (ids === undefined) {
      ids = new Set(guess.picks.map((pick) => pick.id));
      this.pickedIds.set(guess, ids);
    }
    return ids.has(id);
  }

  /** Frees the covers of guesses that have no room left. The top guess keeps its cover, as higher guesses copy it. */
  releaseFull(): void {
    for (const guess of this.guesses) if (guess !== this.top && this.isFull(guess)) this.release(guess);
  }

  isFull({ room, picks }: Guess): boolean {
    return this.settings.policy.isFull(room, picks.length);
  }

  /**
   * Raises `floor` to the coverage that these guesses are proved to have. The guess that raises it becomes the leader,
   * whose answer is kept even if its value is too low.
   */
  noteAnswers(pickers: readonly Guess[], setCount: number): void {
    for (const guess of pickers) {
      const { low } = estimateCount(
        guess.covered,
        rateOf(guess.hashLimit),
        choiceExponent(setCount, guess.picks.length),
      );
      this.raiseFloor(low, guess);
    }
    this.dropLow();
  }

  raiseFloor(floor: number, leader?: Guess): void {
    if (floor <= this.floor) return;
    this.floor = floor;
    for (const guess of this.guesses) guess.isLeader = guess === leader;
  }

  /** Retires the guesses with step·v ≤ `floor`, which cannot be right, and drops all of those but the leader. */
  dropLow(): void {
    const topValue = this.top.value;
    this.guesses = this.guesses.filter((guess) => {
      guess.isRetired ||= guess.value * this.settings.recipe.step <= this.floor && guess.value < topValue;
      if (guess.isRetired && !guess.isLeader) this.release(guess);
      return !guess.isRetired || guess.isLeader;
    });
  }

  save(): SavedLadder {
    const { floor, hasSampled } = this;
    const largestSetAnswer = this.largestSetAnswer && saveGuess(this.largestSetAnswer);
    return { guesses: this.guesses.map(saveGuess), largestSetAnswer, covers: this.covers.save(), floor, hasSampled };
  }

  private release(guess: Guess): void {
    if (guess.cover !== NO_COVER) this.covers.close(guess.cover);
    guess.cover = NO_COVER;
  }

  /** A guess with no picks. Sampling (section 2.3): it keeps each element with probability min(1, λ/`value`). */
  private create(value: number, rule: number, room: Float64Array): Guess {
    const { sampleSize, sketchBytes, recipe } = this.settings;
    const hashLimit = sampleSize >= MAX_GUESS ? KEEP_ALL : hashLimitOf(sampleSize / value);
    this.hasSampled ||= hashLimit < KEEP_ALL;
    return {
      value,
      rule,
      hashLimit,
      cover: this.covers.open(),
      picks: [],
      covered: 0,
      room: room.slice(),
      threshold: recipe.descent?.measuresFirst ? Number.MAX_VALUE : null,
      missed: 0,
      isRetired: false,
      isLeader: false,
      certain: 0,
      sketch: hashLimit < KEEP_ALL ? new F0Sketch(sketchBytes) : null,
    };
  }

  /** A guess of another value that has the picks of `top`, with their cover thinned to its own sample. */
  private copyOf(top: Guess, value: number, rule: number): Guess {
    const guess = this.create(value, rule, top.room);
    if (top.picks.length === 0) return guess;
    const held = this.covers.copy(top.cover, guess);
    for (let at = 0; at < 2 * held.count; at += 2) if (held.lanes[at] >>> 0 < guess.hashLimit) guess.covered++;
    if (top.sketch === null) guess.sketch?.add(0, held);
    else guess.sketch?.merge(top.sketch.save());
    return { ...guess, picks: [...top.picks] };
  }
}
