import type { ErrorCode } from "../model/errors.js";
import type { Job } from "../model/job.js";
import { MB } from "../model/limits.js";
import type { Progress, Wait } from "../model/progress.js";
import type { Lease } from "./lease.js";

/** A job's id holds no control character, so it can never be mistaken for a shard's id. */
const SEPARATOR = "\u001f";

/**
 * One position in a job's plan, which is its list of shard ranges. Every split pass reuses its record and checkpoint.
 */
export interface ShardPlace {
  readonly jobId: string;
  readonly index: number;
}

/** One task at a `ShardPlace`. The ticket rises whenever the place is reopened, which makes all earlier tasks stale. */
export interface ShardName extends ShardPlace {
  readonly ticket: number;
}

/** The id under which a shard is listed and leased. */
export function shardIdOf({ jobId, index, ticket }: ShardName): string {
  return [jobId, index, ticket].join(SEPARATOR);
}

/** Null for the id of a job. */
export function shardNameOf(id: string): ShardName | null {
  const [jobId, ...numbers] = id.split(SEPARATOR);
  if (numbers.length !== 2 || !numbers.every((text) => /^\d{1,15}$/.test(text))) return null;
  return { jobId, index: Number(numbers[0]), ticket: Number(numbers[1]) };
}

export interface ShardLimits {
  /** The least input that is worth a shard. */
  readonly minShardBytes: number;
  readonly maxShards: number;
}

/** The worker's settings for shards. Without `minShardBytes`, the least size depends on the job's memory. */
export interface ShardSettings {
  readonly minShardBytes?: number | null;
  readonly maxShards?: number;
}

/**
 * In each pass a shard hands back a state of up to about 90% of the job's memory. By default a shard's input is at
 * least that whole memory, so that the state is smaller than what was read.
 */
export function shardLimitsOf({ minShardBytes, maxShards = 1 }: ShardSettings, { problem }: Job): ShardLimits {
  return { minShardBytes: minShardBytes ?? Math.max(256 * MB, problem.memoryBytes), maxShards };
}

export interface ShardWork<Range> {
  readonly job: Job;
  readonly range: Range;
  /** The generation of the job's checkpoint that holds the state at the start of the pass. */
  readonly round: number;
}

export type ShardProgress = Pick<Progress, "fraction" | "events"> & { readonly wait?: Wait | null };

/** If there is no error, the shard's checkpoint is its result. */
export interface ShardOutcome {
  readonly error: { readonly code: ErrorCode; readonly message: string } | null;
}

export interface ShardStatus {
  readonly ticket: number;
  /** Whether some worker has claimed this ticket, which shows that the shard's Kafka record has arrived. */
  readonly claimed: boolean;
  readonly progress: ShardProgress | null;
  readonly outcome: ShardOutcome | null;
}

export interface ShardClaim<Range> {
  /** Valid for `ChunkStore` and `JobStore.countCrashes`, until the shard is finished, reopened or dropped. */
  readonly lease: Lease;
  /** Null if the shard's record is damaged. */
  readonly work: ShardWork<Range> | null;
  readonly crashes: number;
}

/**
 * Stores the shards of all jobs. A shard is a subrange of a job's input that any worker can read for one pass. Calls
 * may be repeated or take effect late, and throw as those of a `JobStore` do.
 */
export interface ShardStore<Range> {
  /** The ranges of a job's shards: empty if it is not split, and null if undecided. Also works once it has a result. */
  readPlan(job: Lease): Promise<readonly Range[] | null>;
  /** Stores the plan unless there is one already. Returns the stored plan. */
  fixPlan(job: Lease, plan: readonly Range[]): Promise<readonly Range[]>;
  /**
   * Opens a shard for `work.round`, and returns its status. If the place is empty, holds another round, or has the
   * `damagedTicket`, it is cleared and gets a higher ticket and epoch. Returns null, and changes nothing, if
   * the round is not the generation of the job's checkpoint.
   */
  open(job: Lease, index: number, work: ShardWork<Range>, damagedTicket?: number): Promise<ShardStatus | null>;
  /** Null if the place holds no task of this round, or the round is not the generation of the job's checkpoint. */
  status(place: ShardPlace, round: number): Promise<ShardStatus | null>;
  /** Deletes the shard's record and checkpoints. Call it once the job has its result. */
  drop(job: Lease, index: number): Promise<void>;
  /**
   * Adds a shard to the open list (see `JobStore.listOpen`) of the partition on which its ticket first arrived. Returns
   * true if that is `partition`. A stale or finished shard is not listed.
   */
  list(shard: ShardName, partition: number): Promise<boolean>;
  /** Raises the epoch. Null if the shard is stale or finished. */
  claim(shard: ShardName): Promise<ShardClaim<Range> | null>;
  report(shard: Lease, progress: ShardProgress): Promise<void>;
  /** Stores the outcome unless there is one already. The shard's checkpoint is kept. */
  finish(shard: Lease, outcome: ShardOutcome): Promise<void>;
}
