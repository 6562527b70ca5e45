import { policyOf } from "../algorithms/constraints/index.js";
import type { ConstraintPolicy, Demand } from "../algorithms/constraints/policy.js";
import { type Solver, type SolverContext, takesWholeSets } from "../algorithms/solver.js";
import type { SavedIntake } from "../checkpoints/shapes/run.js";
import { MaxcoverError } from "../model/errors.js";
import type { EventSink, MembershipUpdate, PairBatch, SetEvent } from "../model/events.js";
import type { Notice } from "../model/notices.js";
import { isWeighted, type Problem } from "../model/problem.js";
import type { Progress } from "../model/progress.js";
import type { EventCounts } from "../model/result.js";
import { quoted } from "../model/text.js";
import type { NamedSets } from "./named-sets.js";
import { Parts } from "./parts.js";
import { checkNeighbours, ReachedNode, WeighedUpdate, WholeSetUpdate } from "./updates.js";
import { Weigher } from "./weigher.js";

/**
 * The sink between a source and a solver, for one pass. It counts good and bad events, joins sets that arrive in parts,
 * weighs the elements, and gives each event the form that the solver takes (updates.ts). It drops the whole sets that
 * are excluded or that the constraint can never admit.
 */
export class Intake implements EventSink {
  /** The place and reason of the first bad event. */
  firstRejection: string | null;
  readonly pairs: ((batch: PairBatch) => void) | undefined;
  /** In a job with weights, those of the last set, pair or edge that was taken. Valid until the next. */
  lastWeights: ArrayLike<number> | undefined;
  private read: number;
  private rejected: number;
  private filtered: number;
  private readonly problem: Problem;
  private readonly parts: Parts;
  private readonly policy: ConstraintPolicy;
  private readonly excluded: ReadonlySet<string>;
  /** Each of these is null unless the job needs it. */
  private readonly weigher: Weigher | null;
  private readonly wholeSet: WholeSetUpdate | null;
  private readonly reached: ReachedNode | null;
  private readonly weighed = new WeighedUpdate();

  /** `named` sees every event that the solver could, even those of the sets that are dropped. */
  constructor(
    context: Omit<SolverContext, "replayable">,
    private readonly solver: Pick<Solver, "set" | "skipSet" | "update" | "pairs">,
    state?: SavedIntake,
    private readonly named: NamedSets | null = null,
  ) {
    const { problem } = context;
    this.problem = problem;
    this.weigher = isWeighted(problem) ? new Weigher(context) : null;
    this.wholeSet = takesWholeSets(context) ? null : new WholeSetUpdate(problem.seed);
    this.reached = problem.cover === "nodes" ? new ReachedNode(problem.directed ?? false) : null;
    this.read = state?.read ?? 0;
    this.rejected = state?.rejected ?? 0;
    this.filtered = state?.filtered ?? 0;
    this.firstRejection = state?.firstRejection ?? null;
    this.parts = new Parts(state?.parts);
    this.policy = policyOf(problem.constraint);
    this.excluded = new Set(problem.exclude);
    // A batch carries its own weights. One of its events could not be refused for lack of a weight in the table.
    const isPlain = !this.policy.needsTerms && problem.weights === undefined && this.reached === null;
    const takesBatches = solver.pairs !== undefined && isPlain;
    this.pairs = takesBatches ? (batch: PairBatch): void => this.takeBatch(batch) : undefined;
  }

  /** The counts that a report of progress has. */
  get progress(): Progress["events"] {
    return { read: this.read, rejected: this.rejected };
  }

  get counts(): EventCounts {
    return this.filtered === 0 ? this.progress : { ...this.progress, filtered: this.filtered };
  }

  /** Null if no event was skipped. */
  get skippedNotice(): Notice | null {
    const { rejected, firstRejection } = this;
    if (rejected === 0) return null;
    const events = rejected === 1 ? "1 unreadable event was" : `${rejected} unreadable events were`;
    return { code: "events-skipped", message: `${events} skipped. The first is ${firstRejection}` };
  }

  set(part: SetEvent): void {
    const weights = this.weigher?.ofSet(part);
    const event = this.parts.join(part, weights);
    this.lastWeights = weights;
    if (event === null) return;
    const demand = this.policy.demandOf(event.cost, event.group);
    this.read++;
    if (this.wholeSet !== null) {
      this.pass(this.wholeSet.show(event, event === part ? weights : event.weights), demand);
      return;
    }
    this.named?.set(event);
    if (demand === null || (this.excluded.size > 0 && this.excluded.has(event.id()))) this.solver.skipSet?.(event);
    else this.solver.set?.(event, demand);
  }

  update(event: MembershipUpdate): void {
    const { reached } = this;
    const demand = event.change > 0 ? this.policy.demandOf(event.cost, event.group) : null;
    if (reached !== null) checkNeighbours(event);
    const weights = this.weigher?.ofUpdate(event);
    this.lastWeights = weights;
    this.read++;
    if (reached === null) this.pass(weights === undefined ? event : this.weighed.show(event, weights), demand);
    else for (let node = 0; node < event.sets.count; node++) this.pass(reached.showNode(event, node, weights), demand);
  }

  reject(place: string, reason: string): void {
    if (this.problem.onBadEvent === "fail") throw new MaxcoverError("bad-event", `${place}: ${reason}`);
    this.rejected++;
    this.firstRejection ??= `${place}: ${reason}`;
  }

  filter(): void {
    this.filtered++;
  }

  /** Call at the end of the pass. Rejects each set whose last part never arrived. */
  close(): void {
    for (const id of this.parts.abandon()) this.reject(`set ${quoted(id)}`, "its last part is missing");
  }

  /**
   * Merges the intake of another shard. All parts of a set are in one partition, so a set that the other shard left
   * unfinished can never be completed. It is taken over so that `close` rejects it.
   */
  merge(other: SavedIntake): void {
    this.read += other.read;
    this.rejected += other.rejected;
    this.filtered += other.filtered ?? 0;
    this.firstRejection ??= other.firstRejection;
    this.parts.adopt(other.parts);
  }

  save(): SavedIntake {
    return { ...this.counts, firstRejection: this.firstRejection, parts: this.parts.save() };
  }

  private takeBatch(batch: PairBatch): void {
    this.read += batch.eventCount;
    this.named?.pairs(batch);
    this.solver.pairs?.(batch);
  }

  private pass(update: MembershipUpdate, demand: Demand | null): void {
    this.named?.update(update);
    this.solver.update?.(update, demand);
  }
}
