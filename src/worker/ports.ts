import type { ProgressRecord } from "../codecs/progress.js";
import type { JobStore, Lease } from "../engine/job-store.js";
import type { Job } from "../model/job.js";
import type { Progress } from "../model/progress.js";
import type { Answer, InputRead, Result } from "../model/result.js";
import type { Guards } from "./guards.js";

/* All that the life cycle knows of the world. An end that is away throws "unavailable", and is asked again. */

export interface Clock {
  /** From any origin. Never runs backwards. */
  nowMs(): number;
  /** Rejects with the signal's reason. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
  child(fields: Record<string, unknown>): Log;
}

export interface Outbox {
  /** The bytes to publish. If the result cannot be published, they are those of a failure that says why. */
  encodeResult(result: Result): Uint8Array;
  publishResult(jobId: string, result: Uint8Array): Promise<void>;
  publishProgress(record: ProgressRecord): Promise<void>;
}

export interface RangeResolver<Range> {
  /** What the job's input holds now, as plain JSON. */
  resolve(job: Job, signal: AbortSignal): Promise<Range>;
  describe(range: Range): InputRead;
}

/** One try at solving. Plain JSON, so that it can be sent to a thread. */
export interface Run<Range> {
  readonly lease: Lease;
  readonly job: Job;
  readonly range: Range;
  /** False to pass over the stored checkpoint. */
  readonly resume: boolean;
}

export type RunEvent =
  | { readonly type: "progress"; readonly progress: Progress }
  | { readonly type: "resumed"; readonly pass: number; readonly eventsRead: number }
  | { readonly type: "warning"; readonly fields: object; readonly message: string };

export interface SolverRunner<Range> {
  /** Throws a `MaxcoverError`, `Fenced` or the signal's reason. Anything else is a crash. */
  run(run: Run<Range>, observe: (event: RunEvent) => void, signal: AbortSignal): Promise<Answer>;
}

export interface Ports<Range> {
  readonly guards: Guards;
  readonly store: JobStore<Range>;
  readonly outbox: Outbox;
  readonly ranges: RangeResolver<Range>;
  readonly runner: SolverRunner<Range>;
  readonly clock: Clock;
  readonly log: Log;
}
