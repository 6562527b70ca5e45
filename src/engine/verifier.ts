import { auto } from "../algorithms/auto/index.js";
import type { Solver, SolverContext, Terms } from "../algorithms/solver.js";
import { MaxcoverError } from "../model/errors.js";
import type { Fingerprints, SetEvent } from "../model/events.js";
import type { Solution } from "../model/result.js";
import { F0Sketch, type F0SketchState } from "../sketches/f0-sketch.js";
import { Remainder } from "../sketches/remainder.js";
import { KEEP_ALL } from "../sketches/sampling.js";
import type { Plain, State } from "../sketches/state.js";

/** Shares of the memory limit. The rest is for a table's last doubling, and what the solver has not given back. */
const RECOUNT_SHARE = { alone: 0.6, besideBound: 0.35 };
const BOUND_SHARE = 0.45;
/** A certificate below this is worth a second pass. */
const GOOD_CERTIFICATE = 0.8;

export type VerifierState = {
  readonly solution: Plain<Solution>;
  readonly needsBound: boolean;
  readonly isSecondPass?: boolean;
  readonly recount?: F0SketchState;
  readonly bounder?: State;
};

export function needsVerifying({ coverage, upperBound }: Solution): boolean {
  return !coverage.exact || upperBound === null;
}

/**
 * Replays the input to count a solution's coverage, and to bound the optimum if its solver could not. The bound is
 * that of one pass of `auto`. If it is poor, a second pass bounds what any answer could add to this one.
 */
export class Verifier implements Solver {
  private solution: Solution;
  private isSecondPass: boolean;
  private bounder: Solver | null;
  private readonly rankOf: ReadonlyMap<string, number>;
  private readonly recount: F0Sketch;
  private readonly remainder = new Remainder();

  constructor(
    private readonly context: SolverContext,
    state: VerifierState,
  ) {
    const share = state.needsBound ? RECOUNT_SHARE.besideBound : RECOUNT_SHARE.alone;
    this.solution = state.solution;
    this.isSecondPass = state.isSecondPass ?? false;
    this.rankOf = new Map(state.solution.selected.map(({ id }, rank) => [id, rank]));
    this.recount = new F0Sketch(share * context.problem.memoryBytes, state.recount);
    this.bounder = state.needsBound ? this.startBounder(state.bounder) : null;
  }

  set(event: SetEvent, terms: Terms): void {
    if (this.isSecondPass) {
      this.bounder?.set(this.uncoveredPartOf(event), terms);
      return;
    }
    const rank = this.rankOf.get(event.id());
    if (rank !== undefined) this.recount.add(rank, event.elements());
    this.bounder?.set(event, terms);
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const found = await this.bound(signal);
    const { upperBound, coverage } = this.solution;
    if (this.isSecondPass) {
      return {
        ...this.solution,
        upperBound:
          found === null ? upperBound : Math.min(upperBound ?? Number.POSITIVE_INFINITY, coverage.value + found),
      };
    }
    this.solution = this.recounted(found ?? upperBound);
    const isPoor = this.solution.coverage.low < GOOD_CERTIFICATE * (found ?? Number.POSITIVE_INFINITY);
    if (this.bounder === null || !isPoor || !this.recount.isExact) return this.solution;
    this.isSecondPass = true;
    this.bounder = this.startBounder();
    return null;
  }

  save(): VerifierState {
    const { solution, isSecondPass, bounder } = this;
    return {
      solution,
      needsBound: bounder !== null,
      isSecondPass,
      recount: this.recount.save(),
      bounder: bounder?.save() ?? null,
    };
  }

  private startBounder(state?: State): Solver {
    const { problem, events } = this.context;
    const memoryBytes = BOUND_SHARE * problem.memoryBytes;
    return auto.start(
      { events, replayable: false, problem: { ...problem, finish: "greedy", memoryBytes } },
      state ?? undefined,
    );
  }

  private async bound(signal?: AbortSignal): Promise<number | null> {
    try {
      return (await this.bounder?.endPass(signal))?.upperBound ?? null;
    } catch (error) {
      // An answer without a bound is better than none.
      if (error instanceof MaxcoverError && error.code === "memory-limit") return null;
      throw error;
    }
  }

  private recounted(upperBound: number | null): Solution {
    const { solution, recount } = this;
    if (solution.coverage.exact) return { ...solution, upperBound };
    const gains = recount.gains(solution.selected.length);
    const { value, low, high } = recount.estimate();
    const capped = (count: number): number => Math.min(count, upperBound ?? count);
    return {
      ...solution,
      selected: solution.selected.map((pick, rank) => ({ ...pick, gain: gains[rank] })),
      coverage: { value: capped(value), exact: recount.isExact, low: capped(low), high: capped(high) },
      upperBound,
    };
  }

  private uncoveredPartOf(event: SetEvent): SetEvent {
    const { sizeBound, cost, group } = event;
    const elements = (): Fingerprints => {
      this.remainder.take(event.elements(), KEEP_ALL, this.recount.table, 0);
      return this.remainder;
    };
    return { sizeBound, cost, group, more: false, id: () => event.id(), elements };
  }
}
