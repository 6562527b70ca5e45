import type { FinishName, Problem } from "../../model/problem.js";
import { type FinishRequest, finish, rulesOf } from "../../offline/finish.js";
import { greedy, type Ranking } from "../../offline/greedy.js";
import { type ElementWeight, reduce } from "../../offline/reduce.js";
import { type Estimate, estimateCount, KEEP_ALL, rateOf } from "../../sketches/sampling.js";
import type { Picked } from "../shared/constraint.js";
import { choiceExponent } from "../shared/sample-size.js";
import { coverageOf, type Guess, NO_COVER, narrowed } from "./guess.js";
import type { Ladder } from "./ladder.js";
import type { Spares } from "./spares.js";

/** A guess's picks, and perhaps spare sets after them. */
export interface Completion {
  readonly guess: Guess;
  readonly picks: readonly Picked[];
  readonly coverage: Estimate;
  readonly isExact: boolean;
  /** The share that the spare sets picked are proved to reach of the best such choice. */
  readonly provedRatio: number;
  /** No answer covers more, provided that the spares are all the sets there are. */
  readonly bound: number | null;
  readonly warnings: readonly string[];
}

export interface CompleterContext {
  readonly problem: Problem;
  readonly ladder: Ladder;
  readonly spares: Spares;
  /** What the included sets leave of the constraint. */
  readonly room: Float64Array;
  readonly setCount: number;
}

export class TooLargeToFinish extends Error {}

type Residual = { readonly guess: Guess; readonly sets: Int32Array; readonly request: FinishRequest };

/** Fills the room that guesses have left from the spare sets. Adding a set never weakens a guarantee. */
export class Completer {
  private last: Residual | null = null;

  constructor(private readonly context: CompleterContext) {}

  canComplete(guess: Guess): boolean {
    return guess.cover !== NO_COVER && !this.context.ladder.isFull(guess);
  }

  bare(guess: Guess): Completion {
    return this.completionOf(guess, new Int32Array(0), { sets: [], gains: [], value: 0 });
  }

  greedily(guess: Guess): Completion {
    if (!this.canComplete(guess)) return this.bare(guess);
    const { sets, request } = this.residualOf(guess);
    return this.completionOf(guess, sets, request.start);
  }

  async thoroughly(guess: Guess, method: FinishName, signal?: AbortSignal): Promise<Completion> {
    if (!this.canComplete(guess)) return { ...this.bare(guess), provedRatio: 1 };
    const { sets, request } = this.residualOf(guess);
    const finished = await finish(request, { method, limitBytes: this.limitBytes, signal });
    const bound = this.context.spares.cutFor(guess) === KEEP_ALL ? guess.covered + finished.bound : null;
    const { provedRatio, warnings } = finished;
    return { ...this.completionOf(guess, sets, finished), provedRatio, bound, warnings };
  }

  private get limitBytes(): number {
    const { problem, ladder, spares } = this.context;
    return problem.memoryBytes - ladder.covers.bytes - spares.store.bytes;
  }

  /** The spare sets without what the guess covers: remainders that were stored earlier have gone stale. */
  private residualOf(guess: Guess): Residual {
    if (this.last?.guess === guess) return this.last;
    this.last = null;
    const { problem, ladder, spares, room } = this.context;
    const { store } = spares;
    const picked = new Set(guess.picks.map(({ id }) => store.find(id)));
    const sets = store.sortedById(store.sets().filter((set) => !picked.has(set)));
    const wanting = [{ cover: guess.cover, cut: spares.cutFor(guess) }];
    const weightOf: ElementWeight = (high, low) => Number(ladder.covers.isWantedBy(wanting, high, low));
    weightOf.prefetch = (elements, from): void => ladder.covers.prefetch(elements, from);
    const isWhole = guess.covered === 0 && wanting[0].cut === KEEP_ALL;
    const instance = reduce(store, sets, this.limitBytes, isWhole ? undefined : weightOf);
    if (instance === null) throw new TooLargeToFinish();
    const rules = rulesOf(store, sets, guess.room);
    const leftOut = new Float64Array(room.length);
    const request = { instance, rules, start: greedy(instance, rules), boundRoom: room, leftOut, seed: problem.seed };
    this.last = { guess, sets, request };
    return this.last;
  }

  private completionOf(guess: Guess, sets: Int32Array, added: Ranking): Completion {
    const { spares, setCount } = this.context;
    const { store } = spares;
    // With no room left there is nothing to estimate beyond the guess's own picks.
    const cut = added.sets.length > 0 ? spares.cutFor(guess) : guess.cut;
    const picks = guess.picks.concat(
      added.sets.map((at, rank) => {
        const set = sets[at];
        return {
          id: store.idOf(set),
          gain: added.gains[rank] / rateOf(cut),
          group: store.groupOf(set),
          cost: store.costOf(set),
        };
      }),
    );
    const exponent = choiceExponent(setCount, picks.length);
    let coverage = coverageOf(guess, exponent);
    if (added.sets.length > 0) {
      const more = estimateCount(added.value, rateOf(cut), exponent);
      coverage = { value: coverage.value + more.value, low: coverage.low + more.low, high: coverage.high + more.high };
      if (cut === guess.cut)
        coverage = narrowed(coverage, estimateCount(guess.covered + added.value, rateOf(cut), exponent));
    }
    return { guess, picks, coverage, isExact: cut === KEEP_ALL, provedRatio: 0, bound: null, warnings: [] };
  }
}
