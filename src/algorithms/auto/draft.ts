import type { SetEvent } from "../../model/events.js";
import type { Problem } from "../../model/problem.js";
import { type FinishRequest, finish, rulesOf } from "../../offline/finish.js";
import { greedy, type Ranking } from "../../offline/greedy.js";
import { bytesOf } from "../../offline/instance.js";
import { reduce } from "../../offline/reduce.js";
import { F0Sketch } from "../../sketches/f0-sketch.js";
import { FingerprintTable, type FingerprintTableState } from "../../sketches/fingerprint-table.js";
import type { SetStore } from "../../sketches/set-store.js";
import { Audit, type AuditState } from "../shared/audit.js";
import type { Picked } from "../shared/constraint.js";
import { SHORTLIST_SHARE } from "./allowances.js";
import { NO_BOUND, totalGain } from "./tally.js";

/** Greedy on all sets may gain this share of the coverage more than the picks that are kept, times ε. */
const REGRET_SHARE = 0.05;
/** While gains stay above this share of the sizes left out, those sets have likely lost as much as the listed ones. */
const GENTLE_FALL = 1 / 2;

export type DraftState = {
  readonly picks: readonly Picked[];
  /** What swap search made of the picks. */
  readonly improved: readonly Picked[];
  readonly bound: number;
  /** What the picks cover, each element with the rank of its first pick, from 1. */
  readonly ranks: FingerprintTableState;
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

/** Drafts from a shortlist that cannot prove its own picks, if they are likely to stand. */
export async function draftFromShortlist(
  problem: Problem,
  store: SetStore,
  sets: Int32Array,
  request: FinishRequest,
): Promise<DraftState | null> {
  if (lastGainOf(request) < GENTLE_FALL * request.leftOut[0]) return null;
  return draftOf(store, sets, request, problem.memoryBytes - store.bytes);
}

/** Drafts from one set of each family, unless the shortlist, which left out a set of size `leftOut`, promises as much. */
export async function draftFromRepresentatives(
  problem: Problem,
  room: Float64Array,
  store: SetStore,
  leftOut: number,
): Promise<DraftState | null> {
  const sets = store.sortedById();
  const freeBytes = (1 - SHORTLIST_SHARE) * problem.memoryBytes - store.bytes;
  const instance = reduce(store, sets, freeBytes);
  if (instance === null) return null;
  const rules = rulesOf(store, sets, room);
  const start = greedy(instance, rules);
  const request = { instance, rules, start, boundRoom: room, leftOut: Float64Array.of(0), seed: problem.seed };
  const lastGain = lastGainOf(request);
  if (lastGain === 0 || lastGain >= (1 - problem.epsilon) * leftOut) return null;
  const draft = await draftOf(store, sets, request, freeBytes);
  // That bound knows nothing of the other sets.
  return draft && { ...draft, bound: NO_BOUND };
}

/** 0 if greedy left room. */
function lastGainOf({ start, rules }: FinishRequest): number {
  return start.gains[rules.room[0] - 1] ?? 0;
}

async function draftOf(
  store: SetStore,
  sets: Int32Array,
  request: FinishRequest,
  freeBytes: number,
): Promise<DraftState | null> {
  const { start } = request;
  const limitBytes = freeBytes - bytesOf(request.instance);
  const union = new F0Sketch(limitBytes);
  union.table.forBulkProbes();
  if (start.value >= union.table.capacity) return null;
  const improved = await finish(request, { method: "greedy", limitBytes, picksOnly: true });
  // With room for any set on top, the table never doubles.
  union.table.reserve(Math.min(start.value + start.gains[0], union.table.capacity));
  for (const [rank, at] of start.sets.entries()) union.add(rank, store.elementsOf(sets[at]));
  const picksOf = (ranking: Ranking): Picked[] =>
    ranking.sets.map((at, rank) => ({ id: store.idOf(sets[at]), gain: ranking.gains[rank], group: 0, cost: 1 }));
  return { picks: picksOf(start), improved: picksOf(improved), bound: improved.bound, ranks: union.table.save() };
}

/** Greedy's k picks among some of the sets, which a pass holds against all of them. */
export class Draft {
  private readonly state: DraftState;
  private readonly audit: Audit;

  constructor(state: DraftState) {
    const gains = state.picks.map(({ gain }) => gain);
    const ranks = new FingerprintTable(1, 0, state.ranks).forBulkProbes();
    this.state = { ...state, ranks: ranks.save() };
    this.audit = new Audit(ranks, gains, state.audit);
  }

  set(event: SetEvent): void {
    this.audit.set(event);
  }

  merge(other: DraftState): void {
    if (other.audit !== undefined) this.audit.merge(other.audit);
  }

  /** Ends the pass. If the draft is not the whole answer, keeps as many sound picks as `cover` can take, and fills it. */
  judge(epsilon: number, cover: FingerprintTable): Verdict {
    const { picks, improved } = this.state;
    const best = this.audit.bestGains();
    const bound = Math.min(this.state.bound, this.audit.bound(picks.length));
    const allowed = REGRET_SHARE * epsilon * totalGain(picks);
    let [count, covered, regret] = [0, 0, 0];
    let kept = { count, covered, regret };
    for (const { gain } of picks) {
      if (gain < (1 - epsilon) * best[count] || regret + best[count] - gain > allowed) break;
      regret += best[count++] - gain;
      covered += gain;
      if (covered <= cover.capacity) kept = { count, covered, regret };
    }
    if (count === picks.length) return { picks: improved, isWhole: true, regret, bound, rival: best[count] };

    const { slots } = this.state.ranks;
    cover.reserve(kept.covered);
    for (let at = 0; at < slots.length; at += 3) {
      if (slots[at + 1] !== 0 && slots[at + 2] <= kept.count) cover.add(slots[at], slots[at + 1]);
    }
    return { picks: picks.slice(0, kept.count), isWhole: false, regret: kept.regret, bound, rival: best[kept.count] };
  }

  save(): DraftState {
    return { ...this.state, audit: this.audit.save() };
  }
}
