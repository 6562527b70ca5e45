import type { SavedCandidate, SavedWholeSetsAuto } from "../../checkpoints/shapes/auto.js";
import type { SetEvent } from "../../model/events.js";
import type { Solution } from "../../model/result.js";
import { densityOf } from "../../offline/rules.js";
import { Residual } from "../../sketches/residual.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { missingIncluded } from "../constraints/included.js";
import { policyOf } from "../constraints/index.js";
import type { Demand } from "../constraints/policy.js";
import { Shortlist } from "../shared/shortlist.js";
import type { Solver, SolverContext } from "../solver.js";
import { CandidateSolution, candidateFromRepresentatives, candidateFromShortlist } from "./candidate-solution.js";
import { type InputStats, noteLargest } from "./input-stats.js";
import { representativesBytes } from "./memory-shares.js";
import { Representatives } from "./representatives.js";
import { Rounds } from "./rounds.js";

/** What a pass does with the sets that it reads. */
type Phase =
  /** Keeps the sets that add most to the picks so far. Only the first pass may also keep representatives. */
  | { readonly kind: "shortlist"; readonly representatives: Representatives | null }
  /** Checks a candidate solution against every set, and stores no set. */
  | { readonly kind: "check"; readonly candidate: CandidateSolution };

/** What follows a pass. */
type Outcome =
  | { readonly kind: "solved"; readonly solution: Solution }
  | { readonly kind: "check"; readonly candidate: SavedCandidate }
  /** `bestLeftOut` is the most gain per cost of any set that this pass did not pick. */
  | { readonly kind: "shortlist"; readonly bestLeftOut: number };

/**
 * `auto` for whole sets. Each pass is in one of two phases:
 *
 *   shortlist ──► solved      greedy on the shortlist is proved as good as greedy on all sets
 *   shortlist ──► shortlist   only its first picks are proved; they are kept, and the next pass looks for more
 *   shortlist ──► check       (first pass only) they are not proved, but all are likely to be good
 *   check     ──► solved      no set beats the candidate's picks by much
 *   check     ──► shortlist   some set does; the picks before that one are kept
 */
export class WholeSetsAuto implements Solver {
  private readonly rounds: Rounds;
  private shortlist: Shortlist;
  /** See `PassResult` in rounds.ts for this and `leastCost`. */
  private readonly crowdedOut: Float64Array;
  private readonly inputStats: InputStats;
  private readonly includedSeen: Set<string>;
  private readonly residual = new Residual();
  /** The number of sets that this solver has read in this pass. It is not saved, and serves only `StaleGains`. */
  private position = 0;
  private leastCost: number;
  private room: Float64Array;
  private pending: Set<string>;
  private phase: Phase;
  private readonly needsLargestSet: boolean;

  constructor(
    private readonly context: SolverContext,
    state?: SavedWholeSetsAuto,
  ) {
    this.rounds = new Rounds(context, context.problem.memoryBytes, state?.rounds);
    this.room = this.rounds.room;
    this.pending = this.rounds.pending;
    this.shortlist = new Shortlist(this.room.length, this.rounds.planShortlist(0), state?.shortlist);
    this.crowdedOut = state?.crowdedOut ?? new Float64Array(this.room.length);
    this.leastCost = state?.leastCost ?? Number.MAX_VALUE;
    this.inputStats = state?.inputStats ?? { sets: 0, elements: 0, largest: null };
    this.includedSeen = new Set(state?.includedSeen);
    this.needsLargestSet = policyOf(context.problem.constraint).needsLargestSet;
    this.phase = startingPhase(context, state);
    if (this.phase.kind === "shortlist") this.shortlist.evictionListener = this.phase.representatives;
  }

  set(event: SetEvent, demand: Demand): void {
    const { cover, pickState } = this.rounds;
    const { phase } = this;
    this.position++;
    if (pickState.passes === 0) this.count(event, demand);
    if (phase.kind === "check") phase.candidate.set(event);
    else if (this.pending.size > 0 && this.pending.has(event.id())) {
      this.includedSeen.add(event.id());
      this.residual.take(event.elements(), pickState.hashLimit, cover, 0);
      this.shortlist.offer(event.id(), demand, this.residual, true);
    } else if (demand.cost <= this.room[demand.group]) {
      this.leastCost = Math.min(this.leastCost, demand.cost);
      const distinct = phase.representatives?.consider(event);
      if (distinct) this.shortlist.offer(event.id(), demand, distinct);
      else this.shortlist.offerEvent(event, demand, pickState.hashLimit, cover, this.position);
    } else if (pickState.hashLimit === KEEP_ALL) this.noteCrowdedOut(event, demand);
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const { rounds, phase } = this;
    for (const id of this.pending) if (!this.includedSeen.has(id)) throw missingIncluded(id);
    rounds.countPass();
    const outcome =
      phase.kind === "check" ? this.endCheck(phase.candidate) : await this.endShortlist(phase.representatives, signal);
    if (outcome.kind === "solved") return outcome.solution;
    if (outcome.kind === "shortlist") {
      this.phase = { kind: "shortlist", representatives: null };
      this.shortlist.restart(rounds.planShortlist(outcome.bestLeftOut));
    } else {
      this.phase = { kind: "check", candidate: new CandidateSolution(outcome.candidate) };
      // The candidate needs the shortlist's memory, so the list is replaced by an empty one.
      this.shortlist = new Shortlist(this.room.length, rounds.planShortlist(this.bestLeftOut));
    }
    this.crowdedOut.fill(0);
    this.position = 0;
    this.leastCost = Number.MAX_VALUE;
    this.room = rounds.room;
    this.pending = rounds.pending;
    return null;
  }

  merge(other: SavedWholeSetsAuto): void {
    const { inputStats, crowdedOut, phase } = this;
    if (phase.kind === "check" && other.candidate) phase.candidate.merge(other.candidate);
    if (phase.kind === "shortlist" && other.representatives) phase.representatives?.merge(other.representatives);
    this.shortlist.merge(other.shortlist);
    for (const [group, density] of other.crowdedOut.entries()) crowdedOut[group] = Math.max(crowdedOut[group], density);
    this.leastCost = Math.min(this.leastCost, other.leastCost);
    for (const id of other.includedSeen) this.includedSeen.add(id);
    if (this.rounds.pickState.passes > 0) return;
    inputStats.sets += other.inputStats.sets;
    inputStats.elements += other.inputStats.elements;
    if (other.inputStats.largest !== null) noteLargest(inputStats, other.inputStats.largest);
  }

  save(): SavedWholeSetsAuto {
    const { crowdedOut, leastCost, inputStats, phase } = this;
    const includedSeen = [...this.includedSeen];
    return {
      rounds: this.rounds.save(),
      shortlist: this.shortlist.save(),
      crowdedOut,
      leastCost,
      inputStats,
      includedSeen,
      representatives: phase.kind === "shortlist" ? (phase.representatives?.save() ?? null) : null,
      candidate: phase.kind === "check" ? phase.candidate.save() : null,
    };
  }

  private get bestLeftOut(): number {
    return this.shortlist.leftOut.reduce((most, density) => Math.max(most, density));
  }

  private endCheck(candidate: CandidateSolution): Outcome {
    const verdict = candidate.judge(this.context.problem.epsilon, this.rounds.cover);
    const solution = this.rounds.adopt(verdict, this.inputStats);
    return solution === null ? { kind: "shortlist", bestLeftOut: verdict.bestLeftOut } : { kind: "solved", solution };
  }

  private async endShortlist(representatives: Representatives | null, signal?: AbortSignal): Promise<Outcome> {
    const { rounds, shortlist, crowdedOut, leastCost, inputStats } = this;
    shortlist.settle();
    shortlist.evictionListener = null;
    const mayPropose = representatives !== null && shortlist.conflict === null;
    const fromRepresentatives = mayPropose ? await this.useRepresentatives(representatives) : null;
    if (fromRepresentatives !== null) return { kind: "check", candidate: fromRepresentatives };

    const review = rounds.review({ shortlist, crowdedOut, leastCost, inputStats });
    if (mayPropose && review !== null && !review.isFinal) {
      const candidate = await candidateFromShortlist(
        this.context.problem,
        shortlist.store,
        review.sets,
        review.request,
      );
      if (candidate !== null) return { kind: "check", candidate };
    }
    const solution = review && (await rounds.commit(review, signal));
    return solution === null ? { kind: "shortlist", bestLeftOut: this.bestLeftOut } : { kind: "solved", solution };
  }

  /** A candidate solution made of representatives, if near copies have crowded useful sets out of the shortlist. */
  private async useRepresentatives(representatives: Representatives): Promise<SavedCandidate | null> {
    const { shortlist } = this;
    const { problem, replayable } = this.context;
    const unlisted = representatives.unlistedFrom(shortlist.store);
    // Input that can be read only once allows no pass to check a candidate, so the representatives join the shortlist.
    if (!replayable) shortlist.admit(unlisted);
    if (!replayable || unlisted.size === 0) return null;
    representatives.addListed(shortlist.store);
    return candidateFromRepresentatives(problem, this.room, unlisted, shortlist.leftOut[0]);
  }

  private count(event: SetEvent, { group, cost }: Demand): void {
    const { inputStats, residual } = this;
    inputStats.sets++;
    inputStats.elements += event.sizeBound;
    if (!this.needsLargestSet) return;
    const record = inputStats.largest?.gain ?? 1;
    if (event.sizeBound < record || !residual.take(event.elements(), KEEP_ALL, null, record)) return;
    noteLargest(inputStats, { id: event.id(), gain: residual.count, group, cost });
  }

  /** The optimum may use a set for which our picks left no room, so the bound must still count it. */
  private noteCrowdedOut(event: SetEvent, { group, cost }: Demand): void {
    const { crowdedOut, residual } = this;
    const least = Math.max(1, Math.floor(crowdedOut[group] * cost));
    if (event.sizeBound < least || !residual.take(event.elements(), KEEP_ALL, this.rounds.cover, least)) return;
    crowdedOut[group] = Math.max(crowdedOut[group], densityOf(residual.count, cost));
  }
}

function startingPhase({ problem, boundOnly }: SolverContext, state?: SavedWholeSetsAuto): Phase {
  if (state?.candidate) return { kind: "check", candidate: new CandidateSolution(state.candidate) };
  const k = policyOf(problem.constraint).cardinality;
  const mayPropose = problem.include.length === 0 && (problem.finish ?? "greedy") === "greedy" && !boundOnly;
  const keepsRepresentatives = state === undefined ? mayPropose : Boolean(state.representatives);
  if (k === null || !keepsRepresentatives) return { kind: "shortlist", representatives: null };
  const budgetBytes = representativesBytes(problem.memoryBytes);
  return {
    kind: "shortlist",
    representatives: new Representatives(k, budgetBytes, state?.representatives ?? undefined),
  };
}
