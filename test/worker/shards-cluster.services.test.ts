import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { startLocalRedis } from "../../src/dev/local-redis.js";
import { freePort, LOOPBACK } from "../../src/dev/ports.js";
import { RedisChunkStore } from "../../src/redis/chunk-store.js";
import { RedisConnection } from "../../src/redis/connection.js";
import { RedisJobStore } from "../../src/redis/job-store.js";
import { jobOf, rangeTo, submission } from "../redis/support.js";
import { waitFor } from "../support/wait.js";

test("in cluster mode, a shard's scripts reach its job's record, whatever the job's id", async () => {
  const config = ["cluster-enabled yes", `cluster-port ${await freePort()}`, `cluster-announce-ip ${LOOPBACK}`];
  const server = await startLocalRedis({ config });
  onTestFinished(() => server.stop());
  const admin = new Redis(server.url);
  onTestFinished(() => admin.disconnect());
  await admin.call("CLUSTER", "ADDSLOTS", ...Array(16_384).keys());
  await waitFor(async () => (await admin.cluster("INFO")).includes("cluster_state:ok"), "the cluster");
  const redis = new RedisConnection({ url: server.url, keyPrefix: "maxcover", cluster: true });
  onTestFinished(() => redis.close());
  await redis.connect();
  const [jobs, chunks] = [new RedisJobStore(redis, 60_000), new RedisChunkStore(redis)];

  for (const jobId of ["plain", "a}{b", "x:shard:1"]) {
    await jobs.submit(submission(jobId));
    const { lease } = await jobs.claim(jobId);
    const round = await chunks.beginGeneration(lease);
    await chunks.putChunk(lease, round, 0, Buffer.from("start"));
    await chunks.switchManifest(lease, { generation: round, chunks: 1 });
    const { ticket } = await jobs.shards.open(lease, 0, { job: jobOf(jobId), range: rangeTo(1), round });
    const shard = { jobId, index: 0, ticket };
    expect(await jobs.shards.list(shard, 5)).toBe(true);
    await jobs.shards.finish((await jobs.shards.claim(shard)).lease, { error: null });
    expect(await jobs.shards.status(shard, round)).toMatchObject({ outcome: { error: null } });
    await jobs.shards.drop(lease, 0);
    expect(await jobs.shards.status(shard, round)).toBeNull();
  }
}, 120_000);
