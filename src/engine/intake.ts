import { policyOf } from "../algorithms/constraints/index.js";
import type { ConstraintPolicy } from "../algorithms/constraints/policy.js";
import type { Solver } from "../algorithms/solver.js";
import type { SavedIntake } from "../checkpoints/shapes/run.js";
import { MaxcoverError } from "../model/errors.js";
import type { EventSink, MembershipUpdate, PairBatch, SetEvent } from "../model/events.js";
import type { Notice } from "../model/notices.js";
import type { Problem } from "../model/problem.js";
import type { EventCounts } from "../model/result.js";
import { quoted } from "../model/text.js";
import { Parts } from "./parts.js";

/**
 * The sink between a source and a solver, for one pass. It counts good and bad events, joins sets that arrive in parts,
 * and drops whole sets that are excluded or that the constraint can never admit.
 */
export class Intake implements EventSink {
  /** The place and reason of the first bad event. */
  firstRejection: string | null;
  readonly pairs: ((batch: PairBatch) => void) | undefined;
  private read: number;
  private rejected: number;
  private readonly parts: Parts;
  private readonly policy: ConstraintPolicy;
  private readonly excluded: ReadonlySet<string>;

  constructor(
    private readonly problem: Problem,
    private readonly solver: Pick<Solver, "set" | "skipSet" | "update" | "pairs">,
    state?: SavedIntake,
  ) {
    this.read = state?.read ?? 0;
    this.rejected = state?.rejected ?? 0;
    this.firstRejection = state?.firstRejection ?? null;
    this.parts = new Parts(state?.parts);
    this.policy = policyOf(problem.constraint);
    this.excluded = new Set(problem.exclude);
    const takesBatches = solver.pairs !== undefined && this.policy.cardinality !== null;
    this.pairs = takesBatches ? (batch: PairBatch): void => this.takeBatch(batch) : undefined;
  }

  get counts(): EventCounts {
    return { read: this.read, rejected: this.rejected };
  }

  /** Null if no event was skipped. */
  get skippedNotice(): Notice | null {
    const { rejected, firstRejection } = this;
    if (rejected === 0) return null;
    const events = rejected === 1 ? "1 unreadable event was" : `${rejected} unreadable events were`;
    return { code: "events-skipped", message: `${events} skipped. The first is ${firstRejection}` };
  }

  set(part: SetEvent): void {
    const event = this.parts.join(part);
    if (event === null) return;
    const demand = this.policy.demandOf(event.cost, event.group);
    this.read++;
    if (demand === null || (this.excluded.size > 0 && this.excluded.has(event.id()))) this.solver.skipSet?.();
    else this.solver.set?.(event, demand);
  }

  update(event: MembershipUpdate): void {
    const demand = event.change > 0 ? this.policy.demandOf(event.cost, event.group) : null;
    this.read++;
    this.solver.update?.(event, demand);
  }

  reject(place: string, reason: string): void {
    if (this.problem.onBadEvent === "fail") throw new MaxcoverError("bad-event", `${place}: ${reason}`);
    this.rejected++;
    this.firstRejection ??= `${place}: ${reason}`;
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
    this.firstRejection ??= other.firstRejection;
    this.parts.adopt(other.parts);
  }

  save(): SavedIntake {
    return { ...this.counts, firstRejection: this.firstRejection, parts: this.parts.save() };
  }

  private takeBatch(batch: PairBatch): void {
    this.read += batch.eventCount;
    this.solver.pairs?.(batch);
  }
}
