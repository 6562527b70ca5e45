import type { SavedRounds } from "../../checkpoints/shapes/auto.js";
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";
import { MIN_MEMORY_BYTES } from "../../model/limits.js";
import type { Notice } from "../../model/notices.js";
import { exactCoverage, type Solution } from "../../model/result.js";
import { type FinishRequest, finish, quickBound } from "../../offline/finish.js";
import type { Ranking } from "../../offline/greedy.js";
import { bytesOf, type Instance } from "../../offline/instance.js";
import { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { hashLimitOf, KEEP_ALL, rateOf } from "../../sketches/sampling.js";
import { checkIncludedFit } from "../constraints/included.js";
import { policyOf, roomAfter } from "../constraints/index.js";
import type { Picked } from "../constraints/policy.js";
import { versionsDifferNotice } from "../shared/notices.js";
import { checkPicksFit } from "../shared/pick-memory.js";
import { rankShortlist } from "../shared/rank-shortlist.js";
import type { Shortlist, ShortlistPlan } from "../shared/shortlist.js";
import { sumOf } from "../shared/sum.js";
import type { SolverContext } from "../solver.js";
import type { Verdict } from "./candidate-solution.js";
import { type Commitment, commitmentOf } from "./commitment.js";
import type { InputStats } from "./input-stats.js";
import type { LargestSet } from "./largest-set.js";
import { COVER_SHARE, mostPasses, SHORTLIST_SHARE, shortlistBytes, workingBytes } from "./memory-shares.js";
import { NO_BOUND, newPickState, type PickState, solutionOf, totalGain, withCertifiedGuarantee } from "./pick-state.js";
import type { Reserve } from "./reserve.js";
import { sampledPicks } from "./sampled-answer.js";

const NO_CEILING = Number.MAX_VALUE / 2;

/** What a pass hands to `Rounds`. Gains count the sampled elements that no earlier pick covers. */
export interface PassResult {
  readonly shortlist: Shortlist;
  /** For each group, the highest gain per cost among the sets that no longer fit the room that earlier picks left. */
  readonly crowdedOut: Float64Array;
  /** The lowest cost of any set that still fits. */
  readonly leastCost: number;
  readonly inputStats: InputStats;
  /** Null unless the constraint needs it. */
  readonly largest: LargestSet | null;
  /** For input that is read once: a reserve that has only a sample of its sets' elements. */
  readonly sampledReserve: Reserve | null;
}

/** Greedy's picks on a shortlist (`request.start`), and how many of them are good enough to keep. */
export interface Review extends Commitment {
  readonly gathered: PassResult;
  /** The shortlist's sets, in the order in which `request` numbers them. */
  readonly sets: Int32Array;
  readonly request: FinishRequest;
  /** No further pass is possible, or allowed. */
  readonly mustFinish: boolean;
}

/**
 * The part of `auto` that runs between passes over whole sets. It holds the picks so far and the elements that they
 * cover, picks from each pass's shortlist, and plans the next shortlist.
 */
export class Rounds {
  readonly cover: FingerprintTable;
  readonly pickState: PickState;

  constructor(
    private readonly context: SolverContext,
    state?: SavedRounds,
  ) {
    const coverBytes = COVER_SHARE * workingBytes(context.problem, 0);
    this.cover = new FingerprintTable(0, coverBytes, state?.cover).forBulkProbes();
    this.pickState = state?.pickState ?? newPickState();
  }

  get room(): Float64Array {
    return roomAfter(this.context.problem.constraint, this.pickState.picks);
  }

  /** The included ids that are not picked yet. */
  get pending(): Set<string> {
    const { pickedIds } = this;
    return new Set(this.context.problem.include.filter((id) => !pickedIds.has(id)));
  }

  get pickedIds(): Set<string> {
    return new Set(this.pickState.picks.map(({ id }) => id));
  }

  /** Plans the next pass's shortlist. `bestLeftOut` is τ, the highest gain per cost that the last pass left out. */
  planShortlist(bestLeftOut: number): ShortlistPlan {
    const { epsilon } = this.context.problem;
    const { isSlow, passes } = this.pickState;
    const budgetBytes = shortlistBytes(this.memoryBytes);
    // Near copies of one set can fill the shortlist and yield a single pick. After a slow pass, scores are therefore
    // capped at (1 − ε)·τ, or at τ/2 once 1/ε passes are done. All sets above the cap tie, so the list holds a random
    // sample of them, with few copies of each.
    const ceiling = isSlow && bestLeftOut > 0 ? bestLeftOut * (passes * epsilon < 1 ? 1 - epsilon : 1 / 2) : NO_CEILING;
    return { budgetBytes, ceiling, salt: this.context.problem.seed + passes };
  }

  /** Call once at the end of a pass, before `review` or `adopt`. */
  countPass(): void {
    this.pickState.passes++;
  }

  /**
   * Picks the included sets, and then runs greedy on the shortlist without keeping any of its picks yet. Null if some
   * included sets need another pass first.
   */
  review(gathered: PassResult): Review | null {
    const { pickState } = this;
    const { problem, replayable, boundOnly = false } = this.context;
    const { shortlist } = gathered;
    shortlist.settle();
    this.dropPicked(shortlist);
    if (this.pending.size > 0 && !this.takeIncluded(gathered)) return null;

    const { sets, request } = this.requestFor(gathered);
    const pickCount = pickState.picks.length + request.start.sets.length;
    if (!boundOnly) checkPicksFit(pickCount, Math.max(MIN_MEMORY_BYTES, problem.memoryBytes));
    const mustFinish = !replayable || boundOnly || pickState.passes >= mostPasses(problem.epsilon);
    const commitment = commitmentOf({
      ranking: request.start,
      rules: request.rules,
      leftOut: { density: shortlist.leftOut, leastCost: gathered.leastCost },
      epsilon: problem.epsilon,
      ceiling: shortlist.plan.ceiling,
      covered: this.cover.size,
      mustFinish,
    });
    return { ...commitment, gathered, sets, request, mustFinish };
  }

  /** Keeps the picks that the review found good enough. Gives the solution, or null if another pass is needed. */
  async commit(review: Review, signal?: AbortSignal): Promise<Solution | null> {
    const { gathered, sets, request, count, isFinal, regret } = review;
    const { shortlist } = gathered;
    const { pickState } = this;
    const { problem } = this.context;
    pickState.regret += regret / rateOf(pickState.hashLimit);
    if (isFinal) return this.finishOn(review, signal);

    this.noteQuickBound(review);
    const picked = request.start.sets.slice(0, count).map((at) => sets[at]);
    const growth = request.start.gains.slice(0, count).reduce((sum, gain) => sum + gain, 0);
    const roomBefore = sumOf(this.room);
    this.record(shortlist, sets, request.start, count);
    pickState.isSlow = roomBefore - sumOf(this.room) < problem.epsilon * sumOf(this.room);
    const needsSmallerSets = sets.length === 0 || (count === 0 && shortlist.hasOversized);
    if (needsSmallerSets || this.cover.size + growth > this.cover.capacity) this.startSampling(gathered.inputStats);
    for (const set of picked) this.cover.addAll(shortlist.store.elementsOf(set), pickState.hashLimit);
    return null;
  }

  /** Bounds the optimum from a shortlist that does not end the job. */
  noteQuickBound({ request }: Review): void {
    if (this.pickState.hashLimit === KEEP_ALL) this.noteBound(quickBound(request));
  }

  /** Ends a pass that checked a candidate solution, and keeps the picks that passed. Returns what `commit` returns. */
  adopt({ picks, isWhole, regret, bound }: Verdict, inputStats: InputStats): Solution | null {
    const { pickState } = this;
    const { problem } = this.context;
    pickState.regret += regret;
    pickState.isSlow = picks.length < problem.epsilon * (sumOf(this.room) - picks.length);
    this.noteBound(bound);
    for (const pick of picks) this.addPick(pick);
    return isWhole ? this.solution(inputStats, []) : null;
  }

  save(): SavedRounds {
    return { pickState: this.pickState, cover: this.cover.save() };
  }

  /** The memory limit, less what the picks take. */
  private get memoryBytes(): number {
    return workingBytes(this.context.problem, this.pickState.picks.length);
  }

  /** Removes sets that are already picked. Such a set has a gain only if its id also came with different contents. */
  private dropPicked(shortlist: Shortlist): void {
    for (const { id } of this.pickState.picks) {
      const set = shortlist.store.find(id);
      if (set < 0) continue;
      shortlist.store.remove(set);
      shortlist.noteConflict(id);
    }
  }

  /** Picks the included sets that the shortlist holds, and returns whether this pass can go on to pick others. */
  private takeIncluded({ shortlist, inputStats }: PassResult): boolean {
    const { cover, pickState } = this;
    const { store } = shortlist;
    for (const id of this.pending) {
      const set = store.find(id);
      if (set < 0) continue;
      const gain = cover.addAll(store.elementsOf(set), KEEP_ALL) / rateOf(pickState.hashLimit);
      this.addPick({ id, gain, group: store.groupOf(set), cost: store.costOf(set) });
      store.remove(set);
    }
    checkIncludedFit(this.context.problem.constraint, pickState.picks);
    const isComplete = this.pending.size === 0;
    if (!isComplete && (!this.context.replayable || pickState.passes > this.context.problem.include.length + 1)) {
      const limit = formatBytes(this.context.problem.memoryBytes);
      throw new MaxcoverError("memory-limit", `the included sets do not fit in ${limit}; raise the memory limit`);
    }
    if (!isComplete) {
      this.startSampling(inputStats);
      return false;
    }
    for (const set of store.sets()) store.filterElements(set, (high, low) => !cover.has(high, low));
    return true;
  }

  private requestFor({ shortlist, crowdedOut }: PassResult): { sets: Int32Array; request: FinishRequest } {
    const { constraint, include, seed } = this.context.problem;
    const listBytes = Math.max(SHORTLIST_SHARE * this.memoryBytes, shortlist.store.bytes);
    const limitBytes = Math.max(0, this.memoryBytes - listBytes - this.cover.bytes);
    const isGreedy = (this.context.problem.finish ?? "greedy") === "greedy";
    const { sets, ...ranked } = rankShortlist(shortlist, this.room, limitBytes, isGreedy);
    const leftOut = ranked.leftOut.map((density, group) => Math.max(density, crowdedOut[group]));
    const boundRoom = roomAfter(constraint, this.pickState.picks.slice(0, include.length));
    return { sets, request: { ...ranked, boundRoom, leftOut, seed } };
  }

  private async finishOn(review: Review, signal: AbortSignal | undefined): Promise<Solution> {
    const { gathered, sets, request, mustFinish, regret } = review;
    const { shortlist, inputStats, largest, sampledReserve } = gathered;
    const { pickState, cover } = this;
    const { problem, replayable, boundOnly } = this.context;
    const limitBytes = this.memoryBytes - shortlist.store.bytes - cover.bytes - bytesOf(request.instance);
    const method = problem.finish ?? "greedy";
    const isExact = pickState.hashLimit === KEEP_ALL;
    const finished = await finish(request, { method, limitBytes, signal, boundOnly, isSample: !isExact });
    const holdsAllElements = isExact && request.leftOut.every((density) => density === 0);
    const reach = holdsAllElements ? cover.size + totalWeightOf(request.instance) : NO_BOUND;
    if (isExact) this.noteBound(Math.min(finished.bound, reach - cover.size));
    this.record(shortlist, sets, finished, finished.sets.length);

    // A finish on all the sets has compared its picks with the largest one already.
    if (!holdsAllElements || pickState.passes > 1) largest?.replaceWorsePicks(pickState, problem.include.length);
    const { notices } = finished;
    if (shortlist.conflict !== null) notices.push(versionsDifferNotice(shortlist.conflict));
    if (mustFinish && (regret > 0 || !pickState.isGreedyProved)) {
      if (sampledReserve !== null) this.preferSample(shortlist, sampledReserve);
      const cause = replayable ? `it stopped after ${pickState.passes} passes` : "the input can be read only once";
      const message = `The sets did not all fit in memory, and ${cause}. More memory may give a better answer.`;
      notices.push({ code: "passes-exhausted", message });
    }
    const isUniverse = holdsAllElements && inputStats.areAllPickable && shortlist.conflict === null;
    const solution = { ...this.solution(inputStats, notices), universe: isUniverse ? exactCoverage(reach) : null };
    return method === "greedy" ? solution : withCertifiedGuarantee(solution);
  }

  /** Replaces the picks after the included ones if the reserve's sample has better ones. It uses up the shortlist. */
  private preferSample({ store }: Shortlist, reserve: Reserve): void {
    const { pickState, cover } = this;
    const { constraint, include } = this.context.problem;
    const included = pickState.picks.slice(0, include.length);
    const picks = sampledPicks({
      listed: store,
      reserve,
      cover,
      included: include,
      room: roomAfter(constraint, included),
      gainToBeat: totalGain(pickState.picks) - totalGain(included),
      limitBytes: this.memoryBytes - cover.bytes - reserve.store.bytes,
    });
    if (picks === null) return;
    pickState.picks = [...included, ...picks];
    pickState.exactPicks = included.length;
    pickState.hashLimit = reserve.hashLimit;
    pickState.isGreedyProved = false;
  }

  /** Repeated events raise the bound from sizes, so it is applied only here, where it cannot change the picks. */
  private solution(inputStats: InputStats, notices: Notice[]): Solution {
    const { pickState } = this;
    const { problem } = this.context;
    const room = sumOf(policyOf(problem.constraint).initialRoom());
    const bound = Math.min(pickState.bound, inputStats.sizeBound(room));
    return solutionOf({ ...pickState, bound }, problem, inputStats.sets, notices);
  }

  /** Adds the first `count` sets of `ranking` to the picks. */
  private record({ store }: Shortlist, sets: Int32Array, ranking: Ranking, count: number): void {
    ranking.sets.slice(0, count).forEach((at, rank) => {
      const set = sets[at];
      const gain = ranking.gains[rank] / rateOf(this.pickState.hashLimit);
      this.addPick({ id: store.idOf(set), gain, group: store.groupOf(set), cost: store.costOf(set) });
    });
  }

  private addPick(pick: Picked): void {
    this.pickState.picks.push(pick);
    if (this.pickState.hashLimit === KEEP_ALL) this.pickState.exactPicks++;
  }

  /**
   * The optimum is at most the coverage so far plus `residualBound`, the most that any whole answer could add to it.
   */
  private noteBound(residualBound: number): void {
    this.pickState.bound = Math.min(this.pickState.bound, totalGain(this.pickState.picks) + residualBound);
  }

  /**
   * Starts sampling elements, at a rate at which even the optimum's cover fits, so that the rate never has to change.
   */
  private startSampling(inputStats: InputStats): void {
    const { pickState, cover } = this;
    if (pickState.hashLimit < KEEP_ALL) return;
    const hashLimit = hashLimitOf(cover.capacity / Math.min(pickState.bound, inputStats.elements));
    pickState.hashLimit = hashLimit;
    pickState.isSlow = false;
    cover.retain((slot) => cover.highAt(slot) >>> 0 < hashLimit);
  }
}

function totalWeightOf({ ownWeight, classWeight, classCount }: Instance): number {
  let total = sumOf(ownWeight);
  for (let cls = 0; cls < classCount; cls++) total += classWeight[cls];
  return total;
}
