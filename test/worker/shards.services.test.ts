import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { decodeCheckpoint } from "../../src/checkpoints/container.js";
import type { SavedRun } from "../../src/checkpoints/shapes/run.js";
import { encodeShardRecord } from "../../src/jobs/shard-message.js";
import { shardIdOf } from "../../src/jobs/shard-store.js";
import { createTopic } from "../../src/kafka/topics.js";
import { jobKeys } from "../../src/redis/keys.js";
import { growTopic } from "../kafka/topic-tools.js";
import { rawRedis } from "../redis/support.js";
import type { RunningCli } from "../support/cli.js";
import { sharedServices, uniqueName } from "../support/services.js";
import { waitFor } from "../support/wait.js";
import { clusteredSets, type Deployment, logged, newDeployment } from "./deployment.js";
import { holdingProxy } from "./holding-proxy.js";

const SIX = [0, 1, 2, 3, 4, 5];
const TWO_PASSES = { k: 10, memory: "4MB" };
const SPLIT = ["--min-shard-size", "1MB", "--checkpoint-interval", "0", "--session-timeout", "4s"];
const SETS = ["a", "b"].flatMap((copy) => clusteredSets().map((set) => set.replace("set-", copy))).slice(0, 3_300);
/** About 1.3 MB each. Partitions 2 and 4 hold a bad event, and the one of partition 4 is met first. */
const PARTS = SIX.map((partition) => SETS.slice(partition * 550, (partition + 1) * 550));
PARTS[2].push("{late");
PARTS[4].unshift("{early");
const BYTES = PARTS.map((values) => values.join("").length);
const topic = uniqueName("sharded");

const answerOf = ({ jobId: _, ...result }) => result;
const readsOf = (worker: RunningCli, jobId: string, pass: number) =>
  logged(worker, "shard read").filter((line) => line.jobId === jobId && line.pass === pass);
const shardKeys = (site: Deployment, jobId: string, index: number) =>
  jobKeys(site.prefix, shardIdOf({ jobId, index, ticket: 0 }));

async function newSite() {
  const site = await newDeployment();
  await growTopic(site.kafka, site.topics.jobs, 12);
  return site;
}

async function startWorker(site: Deployment, flags: string[], url?: string) {
  const worker = await site.startWorker(flags, url);
  onTestFinished(() => worker.kill("SIGKILL"));
  return worker;
}

const partitionsOf = (worker: RunningCli) => logged(worker, "partitions assigned").at(-1)?.partitions as number[];

/** The checkpoint of a shard that is part way through. */
async function partWay(redis, site: Deployment, jobId: string, index: number) {
  const chunks = Object.values<Buffer>(await redis.hgetallBuffer(shardKeys(site, jobId, index)[1]));
  const saved = chunks.length === 0 ? null : (decodeCheckpoint(chunks) as { run: SavedRun; position: unknown });
  return saved?.position ? saved : null;
}

const unsharded: Record<string, { answer; letters: number }> = {};

// Reading topics needs a running test, so the first test does this for all.
beforeEach(async () => {
  if (unsharded.fail !== undefined) return;
  const site = await newDeployment();
  await createTopic(site.kafka, topic, { partitions: 6 });
  await site.publisher.send(
    topic,
    PARTS.flatMap((values, partition) => values.map((value) => ({ value, partition }))),
  );
  const worker = await site.startWorker();
  try {
    await site.submit("skip", topic, TWO_PASSES);
    await site.submit("fail", topic, { onBadEvent: "fail" });
    for (const id of ["skip", "fail"]) {
      unsharded[id] = { answer: answerOf(await site.resultOf(id)), letters: (await site.deadLetters(id)).length };
    }
    expect(logged(worker, "pass split")).toEqual([]);
  } finally {
    worker.kill("SIGKILL");
  }
}, 120_000);

async function expectAsUnsharded(site: Deployment, jobId: string, like: string) {
  expect(answerOf(await site.resultOf(jobId))).toEqual(unsharded[like].answer);
  expect(await rawRedis().keys(`${site.prefix}:job:{${jobId}}:*`)).toEqual([]);
}

describe("6 partitions on 3 workers", () => {
  test("give the result of one worker, each reads its share, and a kill repeats only what was not saved", async () => {
    const site = await newSite();
    const redis = rawRedis();
    let victims: number[] = [];
    const proxy = await holdingProxy(sharedServices().redisUrl, async () =>
      (await Promise.all(victims.map((index) => partWay(redis, site, "killed", index)))).some(Boolean),
    );
    const workers = await Promise.all([proxy.url, undefined, undefined].map((url) => startWorker(site, SPLIT, url)));
    await waitFor(() => workers.every((worker) => partitionsOf(worker)?.length === 4), "an even assignment");

    await site.submit("calm", topic, TWO_PASSES);
    await expectAsUnsharded(site, "calm", "skip");
    const { passes, events } = unsharded.skip.answer;
    expect(passes).toBeGreaterThan(1);
    expect(events).toEqual({ read: SETS.length, rejected: 2, filtered: 0 });
    expect(await site.deadLetters("calm")).toHaveLength(unsharded.skip.letters);
    for (let pass = 1; pass <= passes; pass++) {
      const reads = workers.map((worker) => readsOf(worker, "calm", pass));
      expect(reads.map(({ length }) => length)).toEqual([2, 2, 2]);
      for (const { shard, bytesRead } of reads.flat()) expect(bytesRead).toBe(BYTES[shard as number]);
    }
    const finishing = (await site.progress("calm")).filter((record) => record.phase === "finishing");
    expect(finishing[0].events).toEqual({ read: SETS.length, rejected: 2 });

    const [victim, ...survivors] = workers;
    victims = readsOf(victim, "calm", 1).map(({ shard }) => shard as number);
    await site.submit("killed", topic, TWO_PASSES);
    const reads = () => survivors.flatMap((worker) => readsOf(worker, "killed", 1));
    await waitFor(() => proxy.holding && reads().length === 4, "all shards but those of the victim");
    const saved = await Promise.all(SIX.map((index) => partWay(redis, site, "killed", index)));
    expect(saved.filter(Boolean)).toHaveLength(1);
    victim.kill("SIGKILL");

    await expectAsUnsharded(site, "killed", "skip");
    const unsaved = SIX.map((index) => {
      const { read = 0, rejected = 0 } = saved[index]?.run.intake ?? {};
      return PARTS[index].slice(read + rejected).join("").length;
    });
    const bytesRead = reads().toSorted((a, b) => Number(a.shard) - Number(b.shard));
    expect(bytesRead.map((line) => line.bytesRead)).toEqual(unsaved);
    expect(unsaved).not.toEqual(BYTES);
  }, 180_000);
});

describe("one worker with one thread", () => {
  test("fails at the first bad event with one dead letter, and passes over records that name no open shard", async () => {
    const site = await newSite();
    const worker = await startWorker(site, SPLIT);
    const forged = encodeShardRecord({ jobId: "fail", index: 0, ticket: 1 });
    await site.send(forged.key.toString(), forged.value, 1);
    await site.submit("fail", topic, { onBadEvent: "fail" }, 1);
    await expectAsUnsharded(site, "fail", "fail");
    expect(unsharded.fail.answer.error.message).toContain("partition 2 offset 550");
    expect(logged(worker, "pass split")).toHaveLength(1);
    expect(await site.deadLetters("fail")).toHaveLength(1);
    expect(await site.refusals("fail")).toEqual([]);
  }, 120_000);

  test("reads a damaged result again, and starts again from a damaged start state", async () => {
    const site = await newSite();
    const redis = rawRedis();
    const [record, checkpoint] = shardKeys(site, "job", 0);
    const rounds = async () => Promise.all(SIX.map((index) => redis.hget(shardKeys(site, "job", index)[0], "round")));
    let firstRound: string | null = null;
    const isInSecondRound = async () => {
      const all = await rounds();
      firstRound ??= all[0];
      return all.every((round) => Number(round) === Number(firstRound) + 1);
    };
    const damage = [
      { key: checkpoint, isTime: () => redis.hexists(record, "result") },
      { key: jobKeys(site.prefix, "job")[1], isTime: isInSecondRound },
    ];
    const proxy = await holdingProxy(sharedServices().redisUrl, async () => {
      if (await damage[0]?.isTime()) await redis.hset(damage.splice(0, 1)[0].key, "0", "cut short");
      return false;
    });
    const worker = await startWorker(site, SPLIT, proxy.url);
    await site.submit("job", topic, TWO_PASSES);
    await expectAsUnsharded(site, "job", "skip");
    expect(damage).toEqual([]);
    expect(logged(worker, "a shard's state is damaged").length).toBeGreaterThan(0);
    expect(logged(worker, "the checkpoint is damaged").filter((line) => !("shard" in line))).toHaveLength(1);
  }, 120_000);

  test("a cancel leaves nothing of the shards", async () => {
    const site = await newSite();
    const redis = rawRedis();
    const proxy = await holdingProxy(sharedServices().redisUrl, async () =>
      (await Promise.all(SIX.map((index) => partWay(redis, site, "job", index)))).some(Boolean),
    );
    await startWorker(site, SPLIT, proxy.url);
    await site.submit("job", topic, TWO_PASSES);
    await waitFor(() => proxy.holding, "a shard's checkpoint");
    await site.cancel("job");
    expect((await site.resultOf("job")).status).toBe("cancelled");
    expect(await redis.keys(`${site.prefix}:job:{job}:*`)).toEqual([]);
  }, 120_000);
});
