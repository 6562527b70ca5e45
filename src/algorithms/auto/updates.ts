import type { SavedUpdatesAuto } from "../../checkpoints/shapes/auto.js";
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";
import type { MembershipUpdate } from "../../model/events.js";
import type { Notice } from "../../model/notices.js";
import type { Solution } from "../../model/result.js";
import { densityOf } from "../../offline/rules.js";
import { mix32 } from "../../sketches/fingerprint.js";
import type { PresentPairs } from "../../sketches/pair-log.js";
import { selectBest } from "../../sketches/select.js";
import { missingIncluded } from "../constraints/included.js";
import { policyOf } from "../constraints/index.js";
import type { Demand } from "../constraints/policy.js";
import { EXCESS_DELETES_NOTICE } from "../shared/notices.js";
import { PINNED, Shortlist, type ShortlistPlan } from "../shared/shortlist.js";
import type { Solver, SolverContext } from "../solver.js";
import { memoryForCounts } from "./forecast.js";
import { type InputStats, noteLargest } from "./input-stats.js";
import { updatesShares } from "./memory-shares.js";
import { PairCollector } from "./pair-collector.js";
import { type PassResult, Rounds } from "./rounds.js";

const TERMS_DIFFER_NOTICE: Notice = {
  code: "set-terms-differ",
  message: "Some set came with different costs or groups. Its highest cost, or its last group by name, counts.",
};

/**
 * `auto` for pairs and edges, where a set's elements are scattered over the input.
 *
 * The first pass counts every set's inserts, which is an upper bound on its gain, and keeps all pairs if they fit. If
 * they do not, each later pass gathers the pairs of the sets with the highest bounds. For a set that is not gathered,
 * the bound is used in the place of its gain, both in τ (`Shortlist.leftOut`) and in the certificate.
 */
export class UpdatesAuto implements Solver {
  private readonly rounds: Rounds;
  private readonly collector: PairCollector;
  private readonly inputStats: InputStats;
  private readonly maxGathered: number;
  private plan: ShortlistPlan;
  /** Some pair or edge was deleted more often than it was inserted. */
  private hasNegative: boolean;

  constructor(
    private readonly context: SolverContext,
    state?: SavedUpdatesAuto,
  ) {
    const { roundsBytes, maxGathered } = updatesShares(context.problem.memoryBytes);
    this.maxGathered = maxGathered;
    this.rounds = new Rounds(context, roundsBytes, state?.rounds);
    this.collector = new PairCollector(context.problem, state?.collector);
    this.plan = state?.plan ?? this.rounds.planShortlist(0);
    this.inputStats = state?.inputStats ?? { sets: 0, elements: 0, largest: null };
    this.hasNegative = state?.hasNegative ?? false;
  }

  update(event: MembershipUpdate, demand: Demand | null): void {
    this.collector.take(event, demand, this.rounds.pickState.hashLimit, this.rounds.cover);
  }

  merge(other: SavedUpdatesAuto): void {
    this.collector.merge(other.collector);
  }

  async endPass(signal?: AbortSignal): Promise<Solution | null> {
    const { collector, rounds } = this;
    collector.flush();
    if (collector.isFirst) this.countInput();
    const present = collector.drain();
    this.hasNegative ||= present.hasNegative;
    // The pairs did not all fit, so the first pass has only the counts.
    if (collector.isFirst && collector.log.setCutoff === 0) {
      if (!this.context.replayable) throw this.tooLargeForOnePass();
      this.planPass(0);
      return null;
    }
    const gathered = this.shortlistOf(present);
    rounds.countPass();
    const review = rounds.review(gathered);
    const solution = review && (await rounds.commit(review, signal));
    if (solution === null) {
      this.planPass(gathered.shortlist.leftOut.reduce((most, density) => Math.max(most, density)));
      return null;
    }
    const notices = [...solution.notices];
    if (this.hasNegative) notices.push(EXCESS_DELETES_NOTICE);
    if (collector.hasConflict) notices.push(TERMS_DIFFER_NOTICE);
    return { ...solution, notices };
  }

  save(): SavedUpdatesAuto {
    const { plan, inputStats, hasNegative } = this;
    return { rounds: this.rounds.save(), collector: this.collector.save(), plan, inputStats, hasNegative };
  }

  /** Fills `inputStats` after the first pass. Throws if the counts did not fit, or an included set is missing. */
  private countInput(): void {
    const { counts, uncounted } = this.collector;
    const { problem, events } = this.context;
    if (uncounted !== null) {
      const { value, high } = uncounted.estimate();
      const needed = formatBytes(memoryForCounts(problem, counts.table.size + high));
      const fault = `about ${counts.table.size + value} ${events === "edges" ? "nodes" : "sets"} do not fit in ${formatBytes(problem.memoryBytes)}`;
      throw new MaxcoverError(
        "memory-limit",
        `${fault}, as auto keeps a count for each; a memory limit of ${needed} will fit`,
      );
    }
    for (const id of problem.include) {
      const set = counts.named(id);
      if (counts.insertsOf(set) === 0 || counts.demandOf(set) === null) throw missingIncluded(id);
    }
    this.inputStats.sets = counts.table.size;
    counts.forEach((set) => {
      this.inputStats.elements += counts.boundOf(set);
    });
  }

  /** Shortlists the gathered sets by their true gain. The other sets' bounds go into `leftOut` or `crowdedOut`. */
  private shortlistOf(present: PresentPairs): PassResult {
    const { rounds, inputStats } = this;
    const { counts, ids, log } = this.collector;
    const { room, pending, pickState } = rounds;
    const pinned = new Map([...pending].map((id) => [counts.named(id), id]));
    const shortlist = new Shortlist(room.length, this.plan);
    const unseen = new Float64Array(room.length);
    const crowdedOut = new Float64Array(room.length);
    let [leastCost, largestUnseen] = [Number.MAX_VALUE, 0];
    const gathered: number[] = [];
    counts.forEach((set) => {
      const number = counts.numberOf(set);
      const isGathered = number >= 0 && number < log.setCutoff;
      if (isGathered) counts.noteBound(set, present.elementsOf(number).count);
      const demand = counts.demandOf(set);
      const bound = counts.boundOf(set);
      if (demand === null || (bound === 0 && !pinned.has(set))) return;
      const fits = demand.cost <= room[demand.group];
      if (fits) leastCost = Math.min(leastCost, demand.cost);
      if (isGathered && (fits || pinned.has(set))) gathered.push(set);
      else {
        const others = fits ? unseen : crowdedOut;
        others[demand.group] = Math.max(others[demand.group], densityOf(bound, demand.cost));
        largestUnseen = Math.max(largestUnseen, bound);
      }
    });
    for (const set of gathered) {
      const number = counts.numberOf(set);
      const [id, demand] = [pinned.get(set) ?? (ids[number] as string), counts.demandOf(set) as Demand];
      const elements = present.elementsOf(number);
      shortlist.offer(id, demand, elements, pinned.has(set));
      if (pickState.passes === 0) noteLargest(inputStats, { id, gain: elements.count, ...demand });
    }
    for (const [group, density] of unseen.entries())
      shortlist.leftOut[group] = Math.max(shortlist.leftOut[group], density);
    const mayMissLargest = pickState.passes === 0 && largestUnseen > (inputStats.largest?.gain ?? 0);
    if (mayMissLargest && policyOf(this.context.problem.constraint).needsLargestSet) pickState.isGreedyProved = false;
    return {
      shortlist,
      crowdedOut,
      leastCost,
      inputStats,
      gatheredNothing: gathered.length === 0 && log.setCutoff > 0,
    };
  }

  /** Chooses the sets that the next pass gathers, and numbers them by falling score: their bound per cost. */
  private planPass(bestLeftOut: number): void {
    const { rounds, collector } = this;
    const { counts } = collector;
    const { room, pending, pickState } = rounds;
    this.plan = rounds.planShortlist(bestLeftOut);
    for (const { id } of pickState.picks) counts.noteBound(counts.named(id), 0);
    const pinned = new Set([...pending].map((id) => counts.named(id)));
    const sets = new Int32Array(counts.table.size);
    const scores = new Float64Array(sets.length);
    let count = 0;
    counts.forEach((set) => {
      const demand = counts.demandOf(set);
      const bound = counts.boundOf(set);
      counts.carryOver(set);
      if (!pinned.has(set) && (demand === null || bound === 0 || demand.cost > room[demand.group])) return;
      sets[count] = set;
      scores[count++] = pinned.has(set)
        ? PINNED
        : Math.min(this.plan.ceiling, densityOf(bound, (demand as Demand).cost));
    });
    const { table } = counts;
    const tieOf = (at: number): number => mix32(table.highAt(sets[at]) ^ this.plan.salt);
    const compare = (a: number, b: number): number =>
      scores[b] - scores[a] || tieOf(a) - tieOf(b) || table.lowAt(sets[a]) - table.lowAt(sets[b]);
    const order = new Int32Array(count).map((_, at) => at);
    const kept = selectBest(
      order,
      count,
      this.maxGathered,
      (a, b) => compare(a, b) < 0,
      () => 1,
    );
    collector.restart(
      order
        .slice(0, kept)
        .sort(compare)
        .map((at) => sets[at]),
    );
  }

  private tooLargeForOnePass(): MaxcoverError {
    const { problem, events } = this.context;
    const sketch = events === "edges" ? "sparsifier" : "set-sketches";
    const fault = `the ${events} do not fit in ${formatBytes(problem.memoryBytes)}, and this input can be read only once`;
    return new MaxcoverError("memory-limit", `${fault}; give a file, raise the memory limit, or use ${sketch}`);
  }
}
