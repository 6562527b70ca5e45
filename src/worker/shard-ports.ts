import type { ShardName, ShardProgress, ShardStore } from "../engine/shard-store.js";
import type { Job } from "../model/job.js";
import type { Answer } from "../model/result.js";
import type { Run } from "./ports.js";

/** A try at solving a job that has shards. It goes as far as the start of the next pass that can be split. */
export interface Step<Range> extends Run<Range> {
  /** The finished shards to take in first, in order. They are passed over unless the checkpoint is that of their round. */
  readonly merge: { readonly round: number; readonly shards: readonly ShardName[] } | null;
}

export type StepOutcome =
  | { readonly kind: "answer"; readonly answer: Answer }
  /** The job's checkpoint, of generation `round`, is the start of a pass that is left to the shards. */
  | { readonly kind: "split"; readonly round: number; readonly pass: number }
  /** The result of this shard is damaged. Nothing has changed. */
  | { readonly kind: "spoilt"; readonly shard: ShardName };

/** A try at reading a shard. The lease and the range are the shard's. */
export interface ShardRun<Range> extends Run<Range> {
  readonly round: number;
  /** False to send no dead letters. */
  readonly letters: boolean;
}

export interface ShardRead {
  readonly pass: number;
  readonly events: ShardProgress["events"];
  /** Of message values, in this try alone. Null if the source does not count them. */
  readonly bytesRead: number | null;
}

export interface Sharding<Range> {
  readonly store: ShardStore<Range>;
  /** Consecutive parts of the range that together give all of it, or none if splitting would not pay. */
  plan(job: Job, range: Range, signal: AbortSignal): Promise<Range[]>;
  /** Puts the shards' records on the jobs topic. `home` is the job's partition, and `count` the size of its plan. */
  send(shards: readonly ShardName[], spread: { readonly home: number; readonly count: number }): Promise<void>;
}
