import type { Solver, SolverContext } from "../algorithms/solver.js";
import type { SetEvent } from "../model/events.js";
import type { Solution } from "../model/result.js";
import type { Plain } from "../sketches/state.js";
import { Recount, type RecountState } from "./recount.js";

/** The rest is for the table's last doubling, and for what the solver has not yet given back. */
const RECOUNT_SHARE = 0.6;

export type VerifierState = { readonly solution: Plain<Solution>; readonly recount?: RecountState };

export function needsVerifying({ coverage, selected }: Solution): boolean {
  return selected.length > 0 && !coverage.exact;
}

/** Replays the input to count a solution's coverage. */
export class Verifier implements Solver {
  private readonly solution: Solution;
  private readonly rankOf: ReadonlyMap<string, number>;
  private readonly recount: Recount;

  constructor({ problem }: SolverContext, { solution, recount }: VerifierState) {
    this.solution = solution;
    this.rankOf = new Map(solution.selected.map(({ id }, rank) => [id, rank]));
    this.recount = new Recount(solution.selected.length, RECOUNT_SHARE * problem.memoryBytes, recount);
  }

  set(event: SetEvent): void {
    const rank = this.rankOf.get(event.id());
    if (rank !== undefined) this.recount.add(rank, event.elements());
  }

  async endPass(): Promise<Solution> {
    const { solution } = this;
    const { gains, coverage } = this.recount.result();
    const capped = (count: number): number => Math.min(count, solution.upperBound ?? count);
    return {
      ...solution,
      selected: solution.selected.map((pick, rank) => ({ ...pick, gain: gains[rank] })),
      coverage: { ...coverage, value: capped(coverage.value), low: capped(coverage.low), high: capped(coverage.high) },
    };
  }

  save(): VerifierState {
    return { solution: this.solution, recount: this.recount.save() };
  }
}
