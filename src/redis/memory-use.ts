import type { MemoryUse } from "../jobs/chunk-store.js";
import { parseVersioned } from "../jobs/saved/version.js";
import { shardIdOf, shardNameOf } from "../jobs/shard-store.js";
import type { RedisConnection } from "./connection.js";
import { jobKeys } from "./keys.js";

/**
 * KEYS are hashes of chunks. Returns the bytes in them, and `maxmemory`, which is 0 if there is no limit or INFO is
 * forbidden. INFO is called from the script so that, on a cluster, the node that holds these keys answers.
 */
const MEASURE = `
local bytes = 0
for _, key in ipairs(KEYS) do
  for _, field in ipairs(redis.call('HKEYS', key)) do bytes = bytes + redis.call('HSTRLEN', key, field) end
end
local info = redis.pcall('INFO', 'memory')
return {bytes, type(info) == 'string' and string.match(info, '%smaxmemory:(%d+)') or '0'}`;

/** A damaged plan counts as no shards here. The job's owner reports the damage. */
function shardCountOf(plan: string | null): number {
  const ranges = parseVersioned(plan ?? "[]")?.value;
  return Array.isArray(ranges) ? ranges.length : 0;
}

/**
 * The memory that a job and all its shards use in Redis. `id` is that of the job or of one shard. The pending
 * checkpoint of `id` is left out, as its next save replaces that.
 */
export async function memoryUseOf(redis: RedisConnection, id: string): Promise<MemoryUse> {
  const { keyPrefix } = redis;
  const jobId = shardNameOf(id)?.jobId ?? id;
  const plan = await redis.send((client) => client.hget(jobKeys(keyPrefix, jobId)[0], "plan"));
  const shardIds = Array.from({ length: shardCountOf(plan) }, (_, index) => shardIdOf({ jobId, index, ticket: 0 }));
  const [, , ownPending] = jobKeys(keyPrefix, id);
  const keys = [jobId, ...shardIds]
    .flatMap((each) => jobKeys(keyPrefix, each).slice(1))
    .filter((key) => key !== ownPending);
  const reply = await redis.send((client) => client.eval(MEASURE, keys.length, ...keys));
  const [jobBytes, limitBytes] = (reply as [number, string]).map(Number);
  return { jobBytes, limitBytes: limitBytes || null };
}
