import { readdirSync, readFileSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { startLocalRedis } from "../../src/dev/local-redis.js";
import { freePort } from "../../src/dev/ports.js";
import { StoreFull, StoreRefusal } from "../../src/jobs/store-errors.js";
import { MB } from "../../src/model/limits.js";
import { RedisChunkStore } from "../../src/redis/chunk-store.js";
import { RedisConnection } from "../../src/redis/connection.js";
import { RedisJobStore } from "../../src/redis/job-store.js";
import { jobKeys } from "../../src/redis/keys.js";
import { probeWrites } from "../../src/redis/write-probe.js";
import { ChunkedCheckpoints } from "../../src/worker/adapters/checkpoints.js";
import { NoRoom } from "../../src/worker/adapters/redis-room.js";
import { systemClock as clock } from "../../src/worker/adapters/system-clock.js";
import { waitFor } from "../support/wait.js";
import { RETENTION_MS, submission } from "./support.js";

async function ownRedis() {
  const server = await startLocalRedis({ args: ["--appendonly", "no"] });
  onTestFinished(() => server.stop());
  const [raw, redis] = [new Redis(server.url), new RedisConnection({ url: server.url, keyPrefix: "own" })];
  onTestFinished(() => raw.disconnect());
  onTestFinished(() => redis.close());
  await redis.connect();
  return { raw, redis, jobs: new RedisJobStore(redis, RETENTION_MS) };
}

const REFUSALS: Record<string, (raw: Redis) => Promise<unknown>> = {
  OOM: (raw) => raw.config("SET", "maxmemory", "1"),
  NOPERM: (raw) => raw.call("ACL", "SETUSER", "default", "-hset"),
  NOREPLICAS: (raw) => raw.config("SET", "min-replicas-to-write", "1"),
  READONLY: async (raw) => raw.replicaof("127.0.0.1", await freePort()),
  MISCONF: async (raw) => {
    const [, directory] = (await raw.config("GET", "dir")) as string[];
    // A snapshot cannot replace a folder.
    await mkdir(join(directory, "dump.rdb"));
    await raw.config("SET", "save", "3600 1");
    await raw.bgsave();
    await waitFor(async () => (await raw.info("persistence")).includes("bgsave_status:err"), "the save to fail");
  },
};

test.each(Object.keys(REFUSALS))("%s is named by the probe and by a job's write", async (name) => {
  const { raw, redis, jobs } = await ownRedis();
  await probeWrites(redis);
  expect(await raw.dbsize()).toBe(0);
  await REFUSALS[name](raw);
  for (const write of [() => probeWrites(redis), () => jobs.submit(submission("a"))]) {
    const error = await write().catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "unavailable", message: expect.stringContaining(`(${name})`) });
    expect(error).toBeInstanceOf(name === "OOM" ? StoreFull : StoreRefusal);
  }
  await raw.config("SET", "save", "");
});

test("the probe notices that any one command of the stores is forbidden", async () => {
  const folder = new URL("../../src/redis/", import.meta.url);
  const source = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), "utf8"));
  const calls = source.join().matchAll(/redis\.call\('(\w+)'|client\.([hz][a-z]+)\(/g);
  const commands = new Set([...calls].map(([, inLua, direct]) => (inLua ?? direct).toLowerCase()));
  expect(commands.size).toBeGreaterThan(15);
  const { raw, redis } = await ownRedis();
  for (const command of commands) {
    await raw.call("ACL", "SETUSER", "default", "+@all", `-${command}`);
    await expect(probeWrites(redis), command).rejects.toBeInstanceOf(StoreRefusal);
  }
});

test("in a Redis that others have filled, a needed state is put off and freed, and a large result is saved", async () => {
  const { raw, redis, jobs } = await ownRedis();
  await jobs.submit(submission("a"));
  const { lease } = await jobs.claim("a");
  const retryContext = { clock, log: { warn() {} }, signal: new AbortController().signal };
  const checkpoints = new ChunkedCheckpoints(new RedisChunkStore(redis), { lease, resume: true }, 0, retryContext);
  await checkpoints.save([Buffer.from("earlier")]);
  await raw.set("theirs", Buffer.alloc(24 * MB));
  await raw.config("SET", "maxmemory", String(32 * MB));
  await expect(checkpoints.save([Buffer.alloc(12 * MB)], true)).rejects.toBeInstanceOf(NoRoom);
  expect(await raw.exists(jobKeys("own", "a")[2])).toBe(0);
  expect(String(await checkpoints.load())).toBe("earlier");

  await raw.config("SET", "maxmemory", String(MB));
  expect((await jobs.saveResult(lease, Buffer.alloc(8 * MB))).length).toBe(8 * MB);
  await jobs.markPublished(lease);
});
