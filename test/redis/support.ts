import { Redis } from "ioredis";
import { afterAll } from "vitest";
import type { Submission } from "../../src/jobs/job-store.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { RedisChunkStore } from "../../src/redis/chunk-store.js";
import { RedisConnection } from "../../src/redis/connection.js";
import { RedisJobStore } from "../../src/redis/job-store.js";
import { sharedServices, uniqueName } from "../support/services.js";

export const RETENTION_MS = 600_000;

const closers: (() => void)[] = [];
afterAll(() => {
  for (const close of closers) close();
});

/** A plain client, to look behind the stores. */
export function rawRedis() {
  const client = new Redis(sharedServices().redisUrl);
  closers.push(() => client.disconnect());
  return client;
}

export async function openStores(keyPrefix = uniqueName("store")) {
  const redis = new RedisConnection({ url: sharedServices().redisUrl, keyPrefix });
  closers.push(() => redis.close());
  await redis.connect();
  const jobs = new RedisJobStore(redis, RETENTION_MS);
  const claim = async (id: string) => {
    const claimed = await jobs.claim(id);
    if (claimed === null) throw new Error(`${id} is not open`);
    return claimed;
  };
  return { keyPrefix, jobs, claim, chunks: new RedisChunkStore(redis) };
}

/** A range of one partition that ends at `to`. */
export function rangeTo(to: number) {
  return { topic: "sets", topicId: null, offsets: [{ partition: 0, from: 0, to }], leaderEpochs: [0] };
}

export function jobOf(jobId: string) {
  return parseCommand({ type: "submit", jobId, k: 1, input: { topic: "sets" } }).job;
}

export function submission(id: string, partition = 0, offset = 10, digest = "digest"): Submission {
  return { id, digest, work: { kind: "invalid", code: "invalid-job", message: digest }, origin: { partition, offset } };
}
