import type { Lease } from "../jobs/lease.js";
import { RECORD_FORMAT } from "../jobs/saved/format.js";
import {
  openJobField,
  openShardOutcome,
  openShardProgress,
  openShardWork,
  type SavedRange,
} from "../jobs/saved/records.js";
import {
  type ShardClaim,
  type ShardName,
  type ShardOutcome,
  type ShardPlace,
  type ShardProgress,
  type ShardStatus,
  type ShardStore,
  type ShardWork,
  shardIdOf,
} from "../jobs/shard-store.js";
import type { RedisConnection, ScriptReply } from "./connection.js";
import { escapeId, openKey } from "./keys.js";

/**
 * In an open list, shards come after cancelled and sealed jobs but before other jobs, as their job has already begun.
 */
const SHARD_SCORE = 2;

function statusOf(
  jobId: string,
  { outcome, values: [ticket, claimed, progress, result] }: ScriptReply,
): ShardStatus | null {
  if (outcome !== "ok") return null;
  return {
    ticket: Number(ticket),
    claimed: claimed !== null,
    progress: openShardProgress(jobId, progress),
    outcome: openShardOutcome(jobId, result),
  };
}

const idAt = (jobId: string, index: number): string => shardIdOf({ jobId, index, ticket: 0 });

export class RedisShardStore implements ShardStore<SavedRange> {
  constructor(private readonly redis: RedisConnection) {}

  async readPlan({ id, epoch }: Lease): Promise<readonly SavedRange[] | null> {
    const [plan] = (await this.redis.runScript("readPlan", id, epoch)).values;
    return plan === null ? null : openJobField("plan", id, plan);
  }

  async fixPlan({ id, epoch }: Lease, plan: readonly SavedRange[]): Promise<readonly SavedRange[]> {
    const [text, version] = RECORD_FORMAT.write("plan", plan);
    const { values } = await this.redis.runScript("fixPlan", id, epoch, text, Date.now(), version);
    return openJobField("plan", id, values[0]);
  }

  async open(
    { id, epoch }: Lease,
    index: number,
    work: ShardWork<SavedRange>,
    damagedTicket = 0,
  ): Promise<ShardStatus | null> {
    const [text, version] = RECORD_FORMAT.write("shardWork", work);
    const inputs = [epoch, work.round, text, damagedTicket, version];
    return statusOf(id, await this.redis.runScript("openShard", idAt(id, index), ...inputs));
  }

  async status({ jobId, index }: ShardPlace, round: number): Promise<ShardStatus | null> {
    return statusOf(jobId, await this.redis.runScript("shardStatus", idAt(jobId, index), round));
  }

  async drop({ id, epoch }: Lease, index: number): Promise<void> {
    await this.redis.runScript("dropShard", idAt(id, index), epoch);
  }

  async list(shard: ShardName, partition: number): Promise<boolean> {
    const id = shardIdOf(shard);
    const { outcome, values } = await this.redis.runScript("placeShard", id, shard.ticket, partition);
    if (outcome !== "ok") return false;
    const key = openKey(this.redis.keyPrefix, Number(values[0]));
    await this.redis.send((client) => client.zadd(key, SHARD_SCORE, escapeId(id)));
    return Number(values[0]) === partition;
  }

  async claim(shard: ShardName): Promise<ShardClaim<SavedRange> | null> {
    const id = shardIdOf(shard);
    const { outcome, values } = await this.redis.runScript("claimShard", id, shard.ticket);
    if (outcome !== "ok") return null;
    const [epoch, work, crashes] = values;
    return { lease: { id, epoch: Number(epoch) }, work: openShardWork(shard.jobId, work), crashes: Number(crashes) };
  }

  async report({ id, epoch }: Lease, { fraction, events, wait }: ShardProgress): Promise<void> {
    const saved = RECORD_FORMAT.write("shardProgress", { fraction, events, wait: wait ?? undefined });
    await this.redis.runScript("reportShard", id, epoch, ...saved);
  }

  async finish({ id, epoch }: Lease, outcome: ShardOutcome): Promise<void> {
    await this.redis.runScript("finishShard", id, epoch, ...RECORD_FORMAT.write("shardOutcome", outcome));
  }
}
