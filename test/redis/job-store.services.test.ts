import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { digestOf } from "../../src/jobs/digest.js";
import { Fenced } from "../../src/jobs/lease.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { RECORD_FORMAT } from "../../src/jobs/saved/format.js";
import { RECORD_VERSION } from "../../src/jobs/saved/version.js";
import { jobKeys, openKey } from "../../src/redis/keys.js";
import { waitFor } from "../support/wait.js";
import { jobOf, openStores, RETENTION_MS, rangeTo, rawRedis, submission } from "./support.js";

const bytes = (text: string) => Buffer.from(text);

test("the same job is recorded once, under the partition that first brought it", async () => {
  const { jobs, claim } = await openStores();
  expect(await jobs.submit(submission("a", 3))).toBe("open");
  expect(await jobs.submit(submission("a", 3))).toBe("open");
  expect(await jobs.submit(submission("a", 5))).toBe("repeat");
  expect(await jobs.submit(submission("a", 3, 11, "other"))).toBe("conflict");
  expect(await jobs.listOpen(3, 10)).toEqual([{ id: "a", cancelled: false, sealed: false }]);
  expect(await jobs.listOpen(5, 10)).toEqual([]);
  expect((await claim("a")).work).toEqual(submission("a").work);
});

test("a command that comes again lists a job whose listing was lost in a crash", async () => {
  const { jobs, keyPrefix } = await openStores();
  await jobs.submit(submission("a"));
  await rawRedis().del(openKey(keyPrefix, 0));
  await jobs.submit(submission("a"));
  expect(await jobs.listOpen(0, 10)).toHaveLength(1);
});

test("a takeover hands on the state, and fences every write of the former owner", async () => {
  const former = await openStores();
  const next = await openStores(former.keyPrefix);
  await former.jobs.submit(submission("a"));
  const { lease } = await former.claim("a");
  await former.jobs.fixRange(lease, rangeTo(7));
  await former.jobs.countCrashes(lease, 2);
  const generation = await former.chunks.beginGeneration(lease);
  await former.chunks.putChunk(lease, generation, 0, bytes("state"));

  const taken = await next.claim("a");
  expect(taken).toMatchObject({ lease: { epoch: lease.epoch + 1 }, range: rangeTo(7), crashes: 2, result: null });

  const raw = rawRedis();
  const dump = () => Promise.all(jobKeys(former.keyPrefix, "a").map((key) => raw.hgetall(key)));
  const before = await dump();
  for (const write of [
    () => former.jobs.fixRange(lease, rangeTo(9)),
    () => former.jobs.countCrashes(lease, 3),
    () => former.chunks.beginGeneration(lease),
    () => former.chunks.putChunk(lease, generation, 1, bytes("more")),
    () => former.chunks.switchManifest(lease, { generation, chunks: 1 }),
    () => former.jobs.saveResult(lease, bytes("stale")),
    () => former.jobs.markPublished(lease),
  ]) {
    await expect(write()).rejects.toThrow(Fenced);
  }
  expect(await dump()).toEqual(before);
});

test("the first range and result stay, and the count of crashes never falls", async () => {
  const { jobs, claim } = await openStores();
  const binary = new Uint8Array([0xc3, 1, 0, 0xff]);
  await jobs.submit(submission("a"));
  const { lease } = await claim("a");
  await jobs.fixRange(lease, rangeTo(1));
  expect(await jobs.fixRange(lease, rangeTo(2))).toEqual(rangeTo(1));
  await jobs.countCrashes(lease, 2);
  await jobs.countCrashes(lease, 1);
  await jobs.saveResult(lease, binary);
  expect(await jobs.saveResult(lease, bytes("second"))).toEqual(Buffer.from(binary));
  expect(await claim("a")).toMatchObject({ crashes: 2, result: Buffer.from(binary) });
});

test("a published job keeps one small key that expires, and is not run again until then", async () => {
  const { jobs, chunks, claim, keyPrefix } = await openStores();
  const raw = rawRedis();
  const [record] = jobKeys(keyPrefix, "a");
  await jobs.submit(submission("a"));
  const { lease } = await claim("a");
  const generation = await chunks.beginGeneration(lease);
  await chunks.putChunk(lease, generation, 0, bytes("state"));
  await chunks.switchManifest(lease, { generation, chunks: 1 });
  await jobs.saveResult(lease, bytes("result"));
  expect(await raw.pttl(record)).toBe(-1);
  await jobs.markPublished(lease);
  await jobs.markPublished(lease);
  await jobs.unlist(0, "a");
  await expect(chunks.putChunk(lease, generation, 0, bytes("late"))).rejects.toThrow(Fenced);

  expect(await jobs.submit(submission("a"))).toBe("repeat");
  expect(await jobs.submit(submission("a", 0, 11, "other"))).toBe("conflict");
  expect(await jobs.cancel("a", { partition: 0, offset: 12 })).toBe("ended");
  expect(await jobs.claim("a")).toBeNull();
  expect(await raw.keys(`${keyPrefix}:*`)).toEqual([record]);
  expect(await raw.pttl(record)).toBeGreaterThan(0);
  expect(await raw.pttl(record)).toBeLessThanOrEqual(RETENTION_MS);
});

test("a cancel from any partition moves its job to the front of the owner's list", async () => {
  const { jobs, claim } = await openStores();
  await jobs.submit(submission("a"));
  await jobs.submit(submission("b"));
  expect(await jobs.cancel("b", { partition: 4, offset: 0 })).toBe("requested");
  await jobs.submit(submission("b"));
  expect(await jobs.listOpen(0, 1)).toEqual([{ id: "b", cancelled: true, sealed: false }]);
  expect((await claim("b")).cancelled).toBe(true);
});

test("a cancel that overtook its submit holds, but not one that lies before it in the same partition", async () => {
  const { jobs, claim, keyPrefix } = await openStores();
  const raw = rawRedis();
  const [record] = jobKeys(keyPrefix, "overtaken");
  expect(await jobs.cancel("overtaken", { partition: 4, offset: 0 })).toBe("unknown");
  expect(await raw.pttl(record)).toBeGreaterThan(0);
  expect(await jobs.claim("overtaken")).toBeNull();
  await jobs.submit(submission("overtaken"));
  expect(await raw.pttl(record)).toBe(-1);
  expect((await claim("overtaken")).cancelled).toBe(true);

  for (let delivery = 0; delivery < 2; delivery++) {
    expect(await jobs.cancel("later", { partition: 0, offset: 9 })).toBe("unknown");
    await jobs.submit(submission("later", 0, 10));
  }
  expect((await claim("later")).cancelled).toBe(false);
});

test("hostile ids keep their own keys, under one whole hash tag", async () => {
  const { jobs, keyPrefix } = await openStores();
  const ids = ["}", "{}", "a", "a}:checkpoint", "a}{b", "%007d", "* ?", "__proto__", "日本😀"];
  for (const id of ids) {
    expect(await jobs.submit(submission(id, 0, 0, id))).toBe("open");
    for (const key of jobKeys(keyPrefix, id)) expect(key).toMatch(/^[^{}]+\{[\w.%-]+\}[^{}]*$/);
  }
  expect(new Set(ids.flatMap((id) => jobKeys(keyPrefix, id))).size).toBe(3 * ids.length);
  expect((await jobs.listOpen(0, 100)).map(({ id }) => id).sort()).toEqual(ids.toSorted());
});

test("a record of version 1 opens, and one of a later version is refused and left untouched", async () => {
  const { jobs, chunks, claim, keyPrefix } = await openStores();
  const raw = rawRedis();
  const sample: Record<string, Record<string, string>> = JSON.parse(
    readFileSync(new URL("../samples/job-records/v1.json", import.meta.url), "utf8"),
  );
  for (const [key, fields] of Object.entries(sample)) await raw.hset(key.replace("maxcover", keyPrefix), fields);

  const command = parseCommand({ type: "submit", jobId: "top pages", k: 2, input: { topic: "pages" } });
  const { lease, ...found } = await claim("top pages");
  expect(found).toEqual({
    work: { kind: "job", job: command.type === "submit" && command.job },
    range: { topic: "pages", topicId: null, offsets: [{ partition: 0, from: 0, to: 9 }], leaderEpochs: [0] },
    digest: command.type === "submit" && digestOf(command.job),
    sealedRange: null,
    cancelled: false,
    sealed: false,
    crashes: 1,
    result: null,
  });
  expect(await chunks.readManifest(lease)).toEqual({ generation: 4, chunks: 1 });
  expect(await chunks.readChunk(lease, 4, 0)).toEqual(bytes("state"));

  expect(await claim("live")).toMatchObject({ sealed: true, sealedRange: { offsets: [{ from: 2, to: 9 }] } });
  expect(await jobs.seal("live", { partition: 3, offset: 19 })).toBe("requested");

  const [record] = jobKeys(keyPrefix, "top pages");
  await raw.hset(record, "version", RECORD_VERSION + 1);
  const before = await raw.hgetall(record);
  const newer = { code: "newer-format" };
  await expect(jobs.claim("top pages")).rejects.toMatchObject(newer);
  await expect(jobs.cancel("top pages", { partition: 0, offset: 99 })).rejects.toMatchObject(newer);
  await expect(jobs.saveResult(lease, bytes("result"))).rejects.toMatchObject(newer);
  expect(await raw.hgetall(record)).toEqual(before);
});

test("records are written in the first version, and only a value of a later one raises that", async () => {
  const { jobs, claim, keyPrefix } = await openStores();
  const raw = rawRedis();
  const versionOf = (id: string) => raw.hget(jobKeys(keyPrefix, id)[0], "version");
  await jobs.cancel("early", { partition: 0, offset: 0 });
  await jobs.submit(submission("a"));
  const { lease } = await claim("a");
  await jobs.fixRange(lease, rangeTo(1));
  expect([await versionOf("early"), await versionOf("a")]).toEqual(["1", "1"]);

  const write = vi.spyOn(RECORD_FORMAT, "write").mockReturnValue([JSON.stringify(rangeTo(2)), 7]);
  onTestFinished(() => write.mockRestore());
  await jobs.fixRange(lease, rangeTo(2));
  expect(await versionOf("a"), "the first range stays, so nothing new was stored").toBe("1");
  await jobs.fixSealedRange(lease, rangeTo(2));
  await jobs.submit(submission("b"));
  expect([await versionOf("a"), await versionOf("b")]).toEqual(["7", "7"]);
});

test("a shard that outlives its job's record gives no result to the job that starts over", async () => {
  const { keyPrefix, jobs, claim, chunks } = await openStores();
  const splitOver = async (range) => {
    await jobs.submit(submission("a"));
    const { lease } = await claim("a");
    await jobs.shards.fixPlan(lease, [range]);
    const round = await chunks.beginGeneration(lease);
    await chunks.putChunk(lease, round, 0, Buffer.from("start"));
    await chunks.switchManifest(lease, { generation: round, chunks: 1 });
    return { round, ...(await jobs.shards.open(lease, 0, { job: jobOf("a"), range, round })) };
  };
  const { ticket, round } = await splitOver(rangeTo(1));
  const shard = await jobs.shards.claim({ jobId: "a", index: 0, ticket });
  await jobs.shards.finish(shard.lease, { error: null });
  await rawRedis().del(jobKeys(keyPrefix, "a")[0]);
  await waitFor(() => Date.now() > round, "the clock to move on");
  expect(await splitOver(rangeTo(2))).toMatchObject({ outcome: null });
});
