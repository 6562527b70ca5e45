import type { ShardName } from "../engine/shard-store.js";
import type { Answer, EventCounts } from "../model/result.js";
import type { Run } from "./ports.js";

/** A try at solving a job that has shards. It goes as far as the start of the next pass that can be split. */
export interface Step<Range> extends Run<Range> {
  /** The finished shards to take in first, in order. They are passed over unless the checkpoint is that of their round. */
  readonly merge: { readonly round: number; readonly shards: readonly ShardName[] } | null;
}

/** The job's checkpoint, of generation `round`, is the start of a pass that is left to the shards. */
export interface Split {
  readonly kind: "split";
  readonly round: number;
  readonly pass: number;
}

export type StepOutcome =
  | { readonly kind: "answer"; readonly answer: Answer }
  | Split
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
  readonly events: EventCounts;
  /** Of message values, in this try alone, if the source counts them. */
  readonly bytesRead?: number;
}

/** `home` is the job's partition, and `count` the size of its plan. */
export interface Spread {
  readonly home: number;
  readonly count: number;
}
