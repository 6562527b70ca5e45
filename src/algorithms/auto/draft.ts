import type { SetEvent } from "../../model/events.js";
import type { Problem } from "../../model/problem.js";
import { finish, rulesOf } from "../../offline/finish.js";
import { greedy, type Ranking } from "../../offline/greedy.js";
import { reduce } from "../../offline/reduce.js";
import { F0Sketch, type F0SketchState } from "../../sketches/f0-sketch.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import type { SetStore } from "../../sketches/set-store.js";
import { Audit, type AuditState } from "../shared/audit.js";
import type { Picked } from "../shared/constraint.js";
import { COVER_SHARE, SHORTLIST_SHARE } from "./allowances.js";
import { totalGain } from "./tally.js";

/** Greedy on all sets may gain this share of the coverage more than the picks that are kept, times ε. */
const REGRET_SHARE = 0.05;

export type DraftState = {
  readonly picks: readonly Picked[];
  /** What swap search made of the picks. */
  readonly improved: readonly Picked[];
  readonly union: F0SketchState;
  readonly audit?: AuditState;
};

/** How a draft stood up to a pass. */
export interface Verdict {
  /** The whole answer, or else as many of the first picks as were as good as greedy's on all sets. */
  readonly picks: readonly Picked[];
  readonly isWhole: boolean;
  readonly regret: number;
  readonly bound: number;
  /** The most that a set adds to these picks. */
  readonly rival: number;
}

/** Greedy's answer on the representatives alone, which the next pass holds against all sets. */
export class Draft {
  private readonly union: F0Sketch;
  private readonly audit: Audit;

  constructor(
    private readonly problem: Problem,
    private readonly state: DraftState,
  ) {
    this.union = new F0Sketch(COVER_SHARE * problem.memoryBytes, state.union);
    this.audit = new Audit(
      this.union.table,
      state.picks.map(({ gain }) => gain),
      state.audit,
    );
  }

  /** Null if the shortlist, which left out a set of size `leftOut`, promises as much, or if memory is short. */
  static async of(problem: Problem, k: number, store: SetStore, leftOut: number): Promise<Draft | null> {
    const { memoryBytes, epsilon, seed } = problem;
    const sets = store.sortedById();
    const limitBytes = (1 - SHORTLIST_SHARE) * memoryBytes - store.bytes;
    const instance = reduce(store, sets, limitBytes);
    if (instance === null) return null;
    const rules = rulesOf(store, sets, Float64Array.of(k));
    const start = greedy(instance, rules);
    const union = new F0Sketch(COVER_SHARE * memoryBytes);
    if (start.sets.length < k || start.gains[k - 1] >= (1 - epsilon) * leftOut || start.value >= union.table.capacity)
      return null;

    // With room for any set on top, the table never doubles.
    union.table.reserve(Math.min(start.value + start.gains[0], union.table.capacity));
    for (const [rank, at] of start.sets.entries()) union.add(rank, store.elementsOf(sets[at]));
    const request = { instance, rules, start, boundRoom: rules.room, leftOut: Float64Array.of(0), seed };
    const improved = await finish(request, { method: "greedy", limitBytes, picksOnly: true });
    const picksOf = (ranking: Ranking): Picked[] =>
      ranking.sets.map((at, rank) => ({ id: store.idOf(sets[at]), gain: ranking.gains[rank], group: 0, cost: 1 }));
    return new Draft(problem, { picks: picksOf(start), improved: picksOf(improved), union: union.save() });
  }

  set(event: SetEvent): void {
    this.audit.set(event);
  }

  merge(other: DraftState): void {
    if (other.audit !== undefined) this.audit.merge(other.audit);
  }

  /** Ends the pass. If the draft is not the whole answer, adds what its sound picks cover to `cover`. */
  judge(cover: FingerprintTable): Verdict {
    const { picks, improved } = this.state;
    const { epsilon } = this.problem;
    const best = this.audit.bestGains();
    const allowed = REGRET_SHARE * epsilon * totalGain(picks);
    let count = 0;
    let regret = 0;
    for (const { gain } of picks) {
      if (gain < (1 - epsilon) * best[count] || regret + best[count] - gain > allowed) break;
      regret += best[count++] - gain;
    }
    const isWhole = count === picks.length;
    if (!isWhole) this.coverFirst(count, cover);
    const bound = this.audit.bound(picks.length);
    return { picks: isWhole ? improved : picks.slice(0, count), isWhole, regret, bound, rival: best[count] };
  }

  save(): DraftState {
    return { ...this.state, audit: this.audit.save() };
  }

  private coverFirst(count: number, cover: FingerprintTable): void {
    const { slots, stride } = this.union.table;
    cover.reserve(totalGain(this.state.picks.slice(0, count)));
    for (let at = 0; at < slots.length; at += stride) {
      if (slots[at + 1] !== 0 && slots[at + 2] <= count) cover.add(slots[at], slots[at + 1]);
    }
  }
}
