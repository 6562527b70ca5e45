import type { SetEvent } from "../../model/events.js";
import type { Solution } from "../../model/result.js";
import { densityOf } from "../../offline/rules.js";
import { Remainder } from "../../sketches/remainder.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { missingIncluded } from "../shared/included.js";
import { Shortlist, type ShortlistState } from "../shared/shortlist.js";
import type { Solver, SolverContext, Terms } from "../solver.js";
import { representativesBytes } from "./allowances.js";
import { type Census, noteLargest } from "./census.js";
import { Draft, type DraftState, draftFromRepresentatives, draftFromShortlist } from "./draft.js";
import { Representatives, type RepresentativesState } from "./representatives.js";
import { type Gathered, Rounds, type RoundsState } from "./rounds.js";

export type WholeSetsState = {
  readonly rounds: RoundsState;
  readonly shortlist: ShortlistState;
  readonly crowdedOut: Float64Array;
  readonly leastCost: number;
  readonly census: Census;
  readonly includedSeen: readonly string[];
  readonly representatives?: RepresentativesState | null;
  readonly draft?: DraftState | null;
};

/** `auto` for whole sets: each pass shortlists the sets that add most to the picks so far. */
export class WholeSetsAuto implements Solver {
  private readonly rounds: Rounds;
  private shortlist: Shortlist;
  private readonly crowdedOut: Float64Array;
  private readonly census: Census;
  private readonly includedSeen: Set<string>;
  private readonly remainder = new Remainder();
  /** Counts the sets of this pass that this object has met. */
  private place = 0;
  private leastCost: number;
  private room: Float64Array;
  private pending: Set<string>;
  /** Only in the first pass, and only if it may end with a draft. */
  private representatives: Representatives | null = null;
  /** The second pass checks this, if there is one, and keeps no shortlist. */
  private draft: Draft | null;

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
    this.draft = state?.draft ? new Draft(state.draft) : null;
    const { constraint, include, finish, memoryBytes } = context.problem;
    const mayDraft = include.length === 0 && (finish ?? "greedy") === "greedy" && !context.boundOnly;
    if (constraint.kind !== "k" || !(state === undefined ? mayDraft : state.representatives)) return;
    const budgetBytes = representativesBytes(memoryBytes);
    this.representatives = new Representatives(constraint.k, budgetBytes, state?.representatives ?? undefined);
    this.shortlist.salvager = this.representatives;
  }

  set(event: SetEvent, terms: Terms): void {
    const { cover, tally } = this.rounds;
    this.place++;
    if (tally.passes === 0) this.count(event, terms);
    if (this.draft !== null) this.draft.set(event);
    else if (this.pending.size > 0 && this.pending.has(event.id())) {
      this.includedSeen.add(event.id());
      this.remainder.take(event.elements(), tally.cut, cover, 0);
      this.shortlist.offer(event.id(), terms, this.remainder, true);
    } else if (terms.cost <= this.room[terms.group]) {
      this.leastCost = Math.min(this.leastCost, terms.cost);
      const distinct = this.representatives?.consider(event);
      if (distinct) this.shortlist.offer(event.id(), terms, distinct);
      else this.shortlist.offerEvent(event, terms, tally.cut, cover, this.place);
    } else if (tally.cut === KEEP_ALL) this.noteCrowdedOut(event, terms);
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const { rounds, shortlist, crowdedOut, census } = this;
    for (const id of this.pending) if (!this.includedSeen.has(id)) throw missingIncluded(id);
    const verdict = this.draft?.judge(this.context.problem.epsilon, rounds.cover);
    this.draft = null;
    const solution = verdict === undefined ? await this.concludeOrDraft(signal) : rounds.adopt(verdict, census);
    if (solution !== null) return solution;
    const plan = rounds.planShortlist(
      verdict?.rival ?? shortlist.leftOut.reduce((most, rival) => Math.max(most, rival)),
    );
    // A draft takes the shortlist's memory.
    if (this.draft === null) shortlist.restart(plan);
    else this.shortlist = new Shortlist(this.room.length, plan);
    crowdedOut.fill(0);
    this.place = 0;
    this.leastCost = Number.MAX_VALUE;
    this.room = rounds.room;
    this.pending = rounds.pending;
    return null;
  }

  merge(other: WholeSetsState): void {
    const { census, crowdedOut } = this;
    if (other.draft) this.draft?.merge(other.draft);
    if (other.representatives) this.representatives?.merge(other.representatives);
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
      representatives: this.representatives?.save() ?? null,
      draft: this.draft?.save() ?? null,
    };
  }

  private async concludeOrDraft(signal: AbortSignal | undefined): Promise<Solution | null> {
    const { rounds, representatives, shortlist, crowdedOut, leastCost, census } = this;
    const { problem, replayable } = this.context;
    const { store } = shortlist;
    const gathered: Gathered = { shortlist, crowdedOut, leastCost, census };
    shortlist.settle();
    this.representatives = null;
    shortlist.salvager = null;
    if (representatives === null || shortlist.conflict !== null) return rounds.conclude(gathered, signal);

    const strays = representatives.straysFrom(store);
    const adopts = (draft: DraftState | null): boolean => {
      this.draft = draft && new Draft(draft);
      return draft !== null;
    };
    // No pass could check a draft of a pipe's sets, so there the strays only widen the choice.
    if (!replayable) shortlist.admit(strays);
    else if (strays.size > 0) {
      representatives.addListed(store);
      if (adopts(await draftFromRepresentatives(problem, this.room, strays, shortlist.leftOut[0]))) {
        rounds.tally.passes++;
        return null;
      }
    }
    gathered.drafts = async (sets, request): Promise<boolean> =>
      adopts(await draftFromShortlist(problem, store, sets, request));
    return rounds.conclude(gathered, signal);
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
