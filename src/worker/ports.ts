import type { ProgressRecord } from "../codecs/control/progress.js";
import type { JobStore } from "../jobs/job-store.js";
import type { Lease } from "../jobs/lease.js";
import type { ShardLimits, ShardName } from "../jobs/shard-store.js";
import type { Job } from "../model/job.js";
import type { Wait } from "../model/progress.js";
import type { InputRead, Result } from "../model/result.js";
import type { Guards } from "./lifecycle/guards.js";
import type { Waits } from "./lifecycle/waits.js";
import type { SolverRunner } from "./solver-runner.js";

/*
 * The interfaces through which the job life cycle reaches the outside world, so that tests can simulate it. A call
 * throws "unavailable" if Kafka or Redis does not answer, and the caller retries it.
 */

export interface Clock {
  /** A monotonic time with an arbitrary origin. */
  nowMs(): number;
  /** Rejects with the signal's reason if it is aborted. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
  child(fields: Record<string, unknown>): Log;
}

/**
 * Decides which partitions get a job's shards. `jobPartition` is the job's own partition, and `count` its number of
 * shards.
 */
export interface ShardPlacement {
  readonly jobPartition: number;
  readonly count: number;
}

/** Everything that the life cycle publishes to Kafka. */
export interface Outbox {
  /** The bytes to publish. A result that is too large to publish is replaced by a failure that says so. */
  encodeResult(result: Result): Uint8Array;
  /** `digest` identifies the submit that this result answers. */
  publishResult(jobId: string, result: Uint8Array, digest: string): Promise<void>;
  publishProgress(record: ProgressRecord, digest: string | null, wait?: Wait | null): Promise<void>;
  /** Puts the shards' records on the jobs topic. */
  sendShards(shards: readonly ShardName[], placement: ShardPlacement): Promise<void>;
}

/** Looks up offset ranges in a job's input. Each call may report to `waits` why it is delayed. */
export interface RangeResolver<Range> {
  /** The range that the job's input holds now, as plain JSON. For a live job, the empty range at its start. */
  resolve(job: Job, signal: AbortSignal, waits: Waits): Promise<Range>;
  /**
   * The final range of a live job: from `start` to an end that includes everything written or read before this call.
   */
  seal(start: Range, signal: AbortSignal, waits: Waits): Promise<Range>;
  /** Resolves when the input has data beyond the end of `reached`. */
  waitForMore(reached: Range, signal: AbortSignal, waits: Waits): Promise<void>;
  /** Splits the range into consecutive ranges, one for each shard. Empty if splitting is not worthwhile. */
  split(range: Range, limits: ShardLimits, signal: AbortSignal, waits: Waits): Promise<Range[]>;
  describe(range: Range): InputRead;
}

/**
 * Detects jobs that kill their worker's process. A process that dies cannot record anything, so each attempt is
 * recorded before it starts and removed when it ends. An entry that remains stands for a death.
 */
export interface TryLedger {
  /** Counts the attempts of earlier owners that never ended, and after whose start no checkpoint was saved. */
  countLost(lease: Lease): Promise<number>;
  begin(lease: Lease): Promise<void>;
  /** Removes this attempt, even if the lease is stale. If it `succeeded`, the lost attempts are cleared too. */
  end(lease: Lease, succeeded: boolean): Promise<void>;
}

export interface Ports<Range> {
  readonly guards: Guards;
  readonly store: JobStore<Range>;
  /** May be left out where a solver cannot kill its process. */
  readonly tries?: TryLedger;
  readonly outbox: Outbox;
  readonly ranges: RangeResolver<Range>;
  readonly runner: SolverRunner<Range>;
  readonly clock: Clock;
  readonly log: Log;
  /** Called with each result that this worker has produced and saved. */
  readonly onJobEnded?: (result: Result) => void;
}

/** The ports of one job or shard, with its own `Waits`. */
export interface WorkPorts<Range> extends Ports<Range> {
  readonly waits: Waits;
}
