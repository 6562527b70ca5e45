import {
  type Claim,
  isLive,
  type JobStore,
  type OpenWork,
  type Origin,
  type SealOutcome,
  type Submission,
} from "../jobs/job-store.js";
import type { Lease } from "../jobs/lease.js";
import { RECORD_FORMAT } from "../jobs/saved/format.js";
import { openJobField, openJobRecord, type SavedRange } from "../jobs/saved/records.js";
import type { RedisConnection } from "./connection.js";
import { escapeId, openKey, unescapeId } from "./keys.js";
import { RedisShardStore } from "./shard-store.js";

/** How long a cancel or seal is kept if it arrives before its submit, which can happen across partitions. */
export const EARLY_COMMAND_MS = 60 * 60 * 1000;
/**
 * An open list is scored by the time of each submit. These scores put a job first, and tell its owner of the command.
 */
const CANCELLED_SCORE = 0;
const SEALED_SCORE = 1;

export function scoreOf(cancelled: boolean, sealed: boolean): number {
  return cancelled ? CANCELLED_SCORE : sealed ? SEALED_SCORE : Date.now();
}

/**
 * The `JobStore` in Redis. A partition's open list is in a different cluster slot than the jobs' records, so it is
 * updated in a second step. A crash between the two steps is repaired when the uncommitted command is delivered again,
 * or by the next claim.
 */
export class RedisJobStore implements JobStore<SavedRange> {
  readonly shards: RedisShardStore;

  constructor(
    private readonly redis: RedisConnection,
    private readonly retentionMs: number,
  ) {
    this.shards = new RedisShardStore(redis);
  }

  async submit({ id, work, digest, origin }: Submission): Promise<"open" | "repeat" | "conflict"> {
    const [text, version] = RECORD_FORMAT.write("work", work);
    const inputs = [text, digest, origin.partition, origin.offset, isLive(work) ? 1 : 0, version];
    const { outcome, values } = await this.redis.runScript("submit", id, ...inputs);
    if (outcome !== "open") return outcome === "conflict" ? "conflict" : "repeat";
    const partition = Number(values[0]);
    await this.list(partition, id, scoreOf(values[1] !== null, values[2] !== null));
    return partition === origin.partition ? "open" : "repeat";
  }

  async cancel(id: string, { partition, offset }: Origin): Promise<"requested" | "ended" | "unknown"> {
    const { outcome, values } = await this.redis.runScript("cancel", id, partition, offset, EARLY_COMMAND_MS);
    if (outcome !== "requested") return outcome === "ended" ? "ended" : "unknown";
    await this.list(Number(values[0]), id, CANCELLED_SCORE);
    return "requested";
  }

  async seal(id: string, { partition, offset }: Origin): Promise<SealOutcome> {
    const { outcome, values } = await this.redis.runScript("seal", id, partition, offset, EARLY_COMMAND_MS);
    if (outcome === "requested") await this.list(Number(values[0]), id, SEALED_SCORE);
    return outcome as SealOutcome;
  }

  async listOpen(partition: number, limit: number): Promise<OpenWork[]> {
    const key = openKey(this.redis.keyPrefix, partition);
    const scored = await this.redis.send((client) => client.zrange(key, 0, String(limit - 1), "WITHSCORES"));
    return Array.from({ length: scored.length / 2 }, (_, i) => ({
      id: unescapeId(scored[2 * i]),
      cancelled: Number(scored[2 * i + 1]) === CANCELLED_SCORE,
      sealed: Number(scored[2 * i + 1]) === SEALED_SCORE,
    }));
  }

  async claim(id: string): Promise<Claim<SavedRange> | null> {
    const { outcome, values } = await this.redis.runScript("claim", id);
    if (outcome !== "claimed") return null;
    const [epoch, work, digest, range, sealedRange, cancel, seal, crashes, result] = values;
    return {
      lease: { id, epoch: Number(epoch) },
      ...openJobRecord(id, { work, range, sealedRange }),
      digest: String(digest),
      cancelled: cancel !== null,
      sealed: seal !== null,
      crashes: Number(crashes),
      result,
    };
  }

  async digestOf(id: string): Promise<string | null> {
    return (await this.redis.runScript("readDigest", id)).values[0]?.toString() ?? null;
  }

  async fixRange({ id, epoch }: Lease, range: SavedRange): Promise<SavedRange> {
    const { values } = await this.redis.runScript("fixRange", id, epoch, ...RECORD_FORMAT.write("range", range));
    return openJobField("range", id, values[0]);
  }

  async fixSealedRange({ id, epoch }: Lease, range: SavedRange): Promise<SavedRange> {
    const { values } = await this.redis.runScript("fixSealedRange", id, epoch, ...RECORD_FORMAT.write("range", range));
    return openJobField("range", id, values[0]);
  }

  async countCrashes({ id, epoch }: Lease, crashes: number): Promise<void> {
    await this.redis.runScript("countCrashes", id, epoch, crashes);
  }

  async saveResult({ id, epoch }: Lease, result: Uint8Array): Promise<Uint8Array> {
    const { values } = await this.redis.runScript("saveResult", id, epoch, result);
    return values[0] as Buffer;
  }

  async markPublished({ id, epoch }: Lease): Promise<void> {
    await this.redis.runScript("markPublished", id, epoch, this.retentionMs);
  }

  async unlist(partition: number, id: string): Promise<void> {
    await this.redis.send((client) => client.zrem(openKey(this.redis.keyPrefix, partition), escapeId(id)));
  }

  /** ZADD LT only lowers a score. So a repeated submit cannot hide a cancel or seal, nor can a seal hide a cancel. */
  private async list(partition: number, id: string, score: number): Promise<void> {
    const key = openKey(this.redis.keyPrefix, partition);
    await this.redis.send((client) => client.zadd(key, "LT", score, escapeId(id)));
  }
}
