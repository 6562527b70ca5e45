import { Fenced } from "../../jobs/lease.js";
import { type ErrorCode, MaxcoverError, messageOf } from "../../model/errors.js";
import type { Progress } from "../../model/progress.js";
import type { EventCounts } from "../../model/result.js";
import type { CheckpointCost } from "../adapters/checkpoints.js";
import { NoRoom } from "../adapters/redis-room.js";
import type { Run, RunEvent, ShardRun, Step, Turn } from "../solver-runner.js";

/** An error as plain data. `postMessage` would strip an `Error` of its class, so `code` records the class. */
export interface Failure {
  readonly code: ErrorCode | "fenced" | "no-room" | "crash";
  readonly message: string;
  readonly stack: string | undefined;
}

export type Task<Range> =
  | { readonly type: "run"; readonly run: Run<Range> }
  | { readonly type: "follow"; readonly run: Turn<Range> }
  | { readonly type: "step"; readonly run: Step<Range> }
  | { readonly type: "shard"; readonly run: ShardRun<Range> };

export type ToThread<Range> = Task<Range> | { readonly type: "abort" | "handOver" | "stop" | "yieldRequested" };

/** What a task reports to the metrics. It is sent at every mark, whereas progress events are throttled. */
export type Measure<Range> =
  | { readonly kind: "resumed"; readonly pass: number; readonly events: EventCounts }
  /** `reached` is the range of the topic that a live pass has read so far. */
  | { readonly kind: "progress"; readonly progress: Progress; readonly reached?: Range }
  | ({ readonly kind: "checkpoint" } & CheckpointCost);

export type FromThread<Range = unknown> =
  | RunEvent
  | { readonly type: "measure"; readonly measure: Measure<Range> }
  | { readonly type: "ready" }
  /** Sent whenever the solver switches between reading and finishing. Unlike progress, it is not throttled. */
  | { readonly type: "phase"; readonly isFinishing: boolean }
  /** `answer` is the task's return value. `heldBytes` is what the thread has allocated, garbage included. */
  | { readonly type: "answer"; readonly answer: unknown; readonly heldBytes: number }
  | { readonly type: "failure"; readonly failure: Failure; readonly heldBytes: number };

function codeOf(error: unknown): Failure["code"] {
  if (error instanceof NoRoom) return "no-room";
  return error instanceof MaxcoverError ? error.code : error instanceof Fenced ? "fenced" : "crash";
}

export function failureOf(error: unknown): Failure {
  return { code: codeOf(error), message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

export function errorOf({ code, message, stack }: Failure): Error {
  if (code === "fenced") return new Fenced(message);
  if (code === "no-room") return new NoRoom(message);
  return code === "crash" ? Object.assign(new Error(message), { stack }) : new MaxcoverError(code, message);
}
