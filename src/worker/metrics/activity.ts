import type { InputRange } from "../../kafka/read/input-range.js";
import type { Progress } from "../../model/progress.js";
import type { EventCounts } from "../../model/result.js";
import type { CheckpointCost } from "../adapters/checkpoints.js";
import type { Measure, Task } from "../threads/thread-protocol.js";

const NO_EVENTS: EventCounts = { read: 0, rejected: 0 };

/** The worker's counters, to which every task adds. */
export interface Totals {
  countEvents(events: EventCounts): void;
  countCheckpoint(saved: CheckpointCost): void;
}

/** Tracks one task in a solver thread, from the `Measure` messages that it sends. */
export class Activity {
  /** 0 until the task first reports. */
  pass = 0;
  phase: Progress["phase"] = "reading";
  /** The range of the topic that a live pass has read so far. */
  reached: InputRange | null = null;
  private fraction: number | null = null;
  private counted = NO_EVENTS;
  private unsavedSinceMs: number | null;

  constructor(
    private readonly task: Task<InputRange>,
    private readonly totals: Totals,
    private readonly nowMs: () => number,
  ) {
    this.unsavedSinceMs = this.afterSave();
  }

  /**
   * The age of the work that a crash would repeat. 0 for a live job that has read nothing since its last checkpoint.
   */
  get unsavedMs(): number {
    return this.unsavedSinceMs === null ? 0 : this.nowMs() - this.unsavedSinceMs;
  }

  /** An estimate of the offsets still to read in this pass. 0 for a live pass, which has no end. */
  get offsetsLeft(): number {
    if (this.fraction === null) return 0;
    const offsets = this.task.run.range.offsets.reduce((sum, { from, to }) => sum + to - from, 0);
    return Math.round(offsets * (1 - this.fraction));
  }

  record(measure: Measure<InputRange>): void {
    if (measure.kind === "resumed") {
      this.pass = measure.pass;
      this.counted = measure.events;
    } else if (measure.kind === "checkpoint") {
      this.totals.countCheckpoint(measure);
      this.unsavedSinceMs = this.afterSave();
    } else {
      this.advance(measure.progress);
      this.reached = measure.reached ?? null;
    }
  }

  private advance({ pass, phase, fraction, events }: Progress): void {
    const before = pass === this.pass ? this.counted : NO_EVENTS;
    this.pass = pass;
    this.phase = phase;
    this.fraction = fraction;
    this.counted = events;
    // The counts of a finish include the events of shards, which the workers that read them have counted already.
    if (phase === "finishing") return;
    const read = Math.max(0, events.read - before.read);
    const rejected = Math.max(0, events.rejected - before.rejected);
    // Every pass meets the same bad events, so they are counted in the first only.
    this.totals.countEvents({ read, rejected: pass === 1 ? rejected : 0 });
    if (read + rejected > 0) this.unsavedSinceMs ??= this.nowMs();
  }

  /** `unsavedSinceMs` after a save. A live pass has no unsaved work until its next event arrives. */
  private afterSave(): number | null {
    return this.task.type === "follow" ? null : this.nowMs();
  }
}
