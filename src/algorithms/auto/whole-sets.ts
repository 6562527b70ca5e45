import type { SetEvent } from "../../model/events.js";
import type { Solution } from "../../model/result.js";
import { densityOf } from "../../offline/rules.js";
import { Remainder } from "../../sketches/remainder.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { missingIncluded } from "../shared/included.js";
import { Shortlist, type ShortlistState } from "../shared/shortlist.js";
import type { Solver, SolverContext, Terms } from "../solver.js";
import { type Census, noteLargest } from "./census.js";
import { Rounds, type RoundsState } from "./rounds.js";

export type WholeSetsState = {
  readonly rounds: RoundsState;
  readonly shortlist: ShortlistState;
  readonly crowdedOut: Float64Array;
  readonly leastCost: number;
  readonly census: Census;
  readonly includedSeen: readonly string[];
};

/** `auto` for whole sets: each pass shortlists the sets that add most to the picks so far. */
export class WholeSetsAuto implements Solver {
  private readonly rounds: Rounds;
  private readonly shortlist: Shortlist;
  private readonly crowdedOut: Float64Array;
  private readonly census: Census;
  private readonly includedSeen: Set<string>;
  private readonly remainder = new Remainder();
  /** Counts the sets of this pass that this object has met. */
  private place = 0;
  private leastCost: number;
  private room: Float64Array;
  private pending: Set<string>;

  constructor(
    private readonly context: SolverContext,
    state?: WholeSetsState,
  ) {
    this.rounds = new Rounds(context, context.problem.memoryBytes, state?.rounds);
    this.room = this.rounds.room;
    this.pending = this.rounds.pending;
    this.shortlist = new Shortlist(this.room.length, this.rounds.planShortlist(0), state?.shortlist);
    this.crowdedOut = state?.crowdedOut ?? new Float64Array(this.room.length);
    this.leastCost = state?.leastCost ?? Number.MAX_VALUE;
    this.census = state?.census ?? { sets: 0, elements: 0, largest: null };
    this.includedSeen = new Set(state?.includedSeen);
  }

  set(event: SetEvent, terms: Terms): void {
    const { cover, tally } = this.rounds;
    this.place++;
    if (tally.passes === 0) this.count(event, terms);
    if (this.pending.size > 0 && this.pending.has(event.id())) {
      this.includedSeen.add(event.id());
      this.remainder.take(event.elements(), tally.cut, cover, 0);
      this.shortlist.offer(event.id(), terms, this.remainder, true);
    } else if (terms.cost <= this.room[terms.group]) {
      this.leastCost = Math.min(this.leastCost, terms.cost);
      this.shortlist.offerEvent(event, terms, tally.cut, cover, this.place);
    } else if (tally.cut === KEEP_ALL) this.noteCrowdedOut(event, terms);
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const { rounds, shortlist, crowdedOut, leastCost, census } = this;
    for (const id of this.pending) if (!this.includedSeen.has(id)) throw missingIncluded(id);
    const solution = await rounds.conclude({ shortlist, crowdedOut, leastCost, census }, signal);
    if (solution !== null) return solution;
    shortlist.restart(rounds.planShortlist(shortlist.leftOut.reduce((most, density) => Math.max(most, density))));
    crowdedOut.fill(0);
    this.place = 0;
    this.leastCost = Number.MAX_VALUE;
    this.room = rounds.room;
    this.pending = rounds.pending;
    return null;
  }

  merge(other: WholeSetsState): void {
    const { census, crowdedOut } = this;
    this.shortlist.merge(other.shortlist);
    for (const [group, density] of other.crowdedOut.entries()) crowdedOut[group] = Math.max(crowdedOut[group], density);
    this.leastCost = Math.min(this.leastCost, other.leastCost);
    for (const id of other.includedSeen) this.includedSeen.add(id);
    if (this.rounds.tally.passes > 0) return;
    census.sets += other.census.sets;
    census.elements += other.census.elements;
    if (other.census.largest !== null) noteLargest(census, other.census.largest);
  }

  save(): WholeSetsState {
    const { crowdedOut, leastCost, census } = this;
    const includedSeen = [...this.includedSeen];
    return {
      rounds: this.rounds.save(),
      shortlist: this.shortlist.save(),
      crowdedOut,
      leastCost,
      census,
      includedSeen,
    };
  }

  private count(event: SetEvent, { group, cost }: Terms): void {
    const { census, remainder } = this;
    census.sets++;
    census.elements += event.sizeBound;
    if (this.context.problem.constraint.kind !== "budget") return;
    const record = census.largest?.gain ?? 1;
    if (event.sizeBound < record || !remainder.take(event.elements(), KEEP_ALL, null, record)) return;
    noteLargest(census, { id: event.id(), gain: remainder.count, group, cost });
  }

  /** The optimum may use a set for which our picks left no room, so the bound must still count it. */
  private noteCrowdedOut(event: SetEvent, { group, cost }: Terms): void {
    const { crowdedOut, remainder } = this;
    const least = Math.max(1, Math.floor(crowdedOut[group] * cost));
    if (event.sizeBound < least || !remainder.take(event.elements(), KEEP_ALL, this.rounds.cover, least)) return;
    crowdedOut[group] = Math.max(crowdedOut[group], densityOf(remainder.count, cost));
  }
}
