import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Fenced } from "../../src/jobs/lease.js";
import { RECORD_VERSION } from "../../src/jobs/saved/version.js";
import { decodeShardRecord, encodeShardRecord } from "../../src/jobs/shard-message.js";
import { shardIdOf } from "../../src/jobs/shard-store.js";
import { jobKeys } from "../../src/redis/keys.js";
import { openStores, rawRedis } from "../redis/support.js";

const sample = JSON.parse(readFileSync(new URL("../samples/job-records/shards-v1.json", import.meta.url), "utf8"));
const [FINISHED, OPEN] = [0, 1].map((index) => ({ jobId: "big", index, ticket: 2 }));

async function openSample() {
  const stores = await openStores();
  const raw = rawRedis();
  for (const [key, fields] of Object.entries<object>(sample.redis)) {
    await raw.hset(key.replace("maxcover", stores.keyPrefix), fields);
  }
  return { ...stores, raw, shards: stores.jobs.shards, lease: (await stores.claim("big")).lease };
}

test("the saved record of a shard is what is written and read today", () => {
  const [key, value] = [sample.message.key, sample.message.value].map((text) => Buffer.from(text));
  expect(decodeShardRecord(key, value)).toEqual(OPEN);
  expect(encodeShardRecord(OPEN)).toEqual({ key, value });
  expect(decodeShardRecord(Buffer.from("big"), value)).toBeNull();
});

test("shards of version 1 open, and one of a later version is refused and left untouched", async () => {
  const { shards, chunks, lease, raw, keyPrefix } = await openSample();
  const plan = await shards.readPlan(lease);
  expect(plan).toMatchObject([{ offsets: [{ partition: 0 }] }, { offsets: [{ partition: 1 }] }]);
  expect(await shards.fixPlan(lease, [])).toEqual(plan);
  expect(await shards.status(FINISHED, 2)).toMatchObject({ ticket: 2, outcome: { error: null } });
  expect(String(await chunks.peekChunk(shardIdOf(FINISHED), 5, 0))).toBe("result");
  const claim = await shards.claim(OPEN);
  expect(claim).toMatchObject({ crashes: 1, work: { job: { jobId: "big" }, range: plan[1], round: 2 } });
  expect(String(await chunks.readChunk(claim.lease, 5, 0))).toBe("part way");

  const [record] = jobKeys(keyPrefix, shardIdOf(OPEN));
  await raw.hset(record, "version", RECORD_VERSION + 1);
  const before = await raw.hgetall(record);
  await expect(shards.claim(OPEN)).rejects.toMatchObject({ code: "newer-format" });
  await expect(shards.drop(lease, 1)).rejects.toMatchObject({ code: "newer-format" });
  expect(await raw.hgetall(record)).toEqual(before);
});

test("a repeated or stale record lists nothing new, and opening a shard anew fences its reader", async () => {
  const { shards, jobs, chunks, lease } = await openSample();
  expect(await shards.list(FINISHED, 3)).toBe(false);
  expect(await shards.list({ ...OPEN, ticket: 1 }, 4)).toBe(false);
  expect(await shards.list(OPEN, 3)).toBe(false);
  expect(await jobs.listOpen(3, 9)).toEqual([]);
  expect(await jobs.listOpen(4, 9)).toEqual([{ id: shardIdOf(OPEN), cancelled: false, sealed: false }]);

  const { lease: reader, work } = await shards.claim(OPEN);
  expect(await shards.open(lease, 1, { ...work, round: 1 })).toBeNull();
  expect(await shards.open(lease, 1, work)).toMatchObject({ ticket: 2, claimed: true });
  for (const _ of ["once", "again"]) {
    expect(await shards.open(lease, 1, work, 2)).toEqual({ ticket: 3, claimed: false, progress: null, outcome: null });
  }
  expect(await chunks.peekManifest(shardIdOf(OPEN))).toBeNull();
  await expect(shards.finish(reader, { error: null })).rejects.toThrow(Fenced);
  await expect(shards.open({ ...lease, epoch: 1 }, 1, work, 3)).rejects.toThrow(Fenced);
});
