import type { EventCounts } from "./result.js";

/** How far a job has come. */
export interface Progress {
  /** Counted from 1. It is 0 while the job is waiting to start. */
  readonly pass: number;
  /** `finishing` is the in-memory work at the end of a pass. */
  readonly phase: "reading" | "finishing";
  /** The share of this pass that is read, where the input's length is known. */
  readonly fraction: number | null;
  /** In this pass so far. */
  readonly events: Omit<EventCounts, "filtered">;
}

/**
 * What a job can wait on. If it waits on several at once, the first of this list is reported.
 *
 * - `worker`: no worker has taken the job, or the one that is trying to cannot record it in Redis.
 * - `upgrade`: its worker cannot run it, as when a newer release wrote its state.
 * - `capacity`: the worker has no free thread, or too little free memory.
 * - `service`: Kafka, Redis or the schema registry does not answer, denies access or enforces a quota.
 * - `transaction`: a Kafka transaction that was open on the input when a live job was sealed has not ended.
 * - `shards`: the shards of the current pass have not all finished.
 * - `input`: a live job is waiting for more events, or for its seal.
 */
export const WAIT_KINDS = ["worker", "upgrade", "capacity", "service", "transaction", "shards", "input"] as const;

export type WaitKind = (typeof WAIT_KINDS)[number];

/** Why a job is not making progress. */
export interface Wait {
  /** A record written by a later release may hold a kind that is not in `WAIT_KINDS`. */
  readonly on: WaitKind;
  /** For people to read. */
  readonly reason: string;
}

export const NOT_TAKEN: Wait = { on: "worker", reason: "no worker has taken it" };

export function isSameWait(a: Wait | null, b: Wait | null): boolean {
  return a?.on === b?.on && a?.reason === b?.reason;
}

/** Called with the reason when work is held up, and with null when it resumes. The same reason may be repeated. */
export type OnWait = (reason: string | null) => void;
