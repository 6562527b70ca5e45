import { expect, onTestFinished, test } from "vitest";
import { decodeCheckpoint } from "../../src/checkpoints/container.js";
import type { SavedRun } from "../../src/checkpoints/shapes/run.js";
import { jobKeys } from "../../src/redis/keys.js";
import { adminOf, growTopic, producerOf } from "../kafka/topic-tools.js";
import { rawRedis } from "../redis/support.js";
import { waitFor } from "../support/wait.js";
import { clusteredSets, logged, newDeployment, SEVERAL_PASSES, SMALL_PICKS, SMALL_SETS } from "./deployment.js";

const QUICK = ["--interim-interval", "100ms", "--checkpoint-interval", "100ms", "--session-timeout", "4s"];

async function liveSite(values: string[]) {
  const site = await newDeployment();
  const topic = await site.newInput(values);
  const interims = async (jobId: string) =>
    (await site.progress(jobId)).flatMap((record) => (record.type === "interim" ? [record.answer] : []));
  return {
    ...site,
    topic,
    interims,
    interimAt: (jobId: string, read: number) =>
      waitFor(async () => (await interims(jobId)).find(({ events }) => events.read === read), `${read} events`),
    submitLive: (jobId: string, fields = {}) => site.submit(jobId, topic, { ...fields, input: { topic, to: "seal" } }),
    seal: (jobId: string, partition = 0) => site.send(jobId, { type: "seal", jobId }, partition),
    add: (more: string[], partitions = 3) =>
      site.publisher.send(
        topic,
        more.map((value, at) => ({ value, partition: at % partitions })),
      ),
    async start() {
      const worker = await site.startWorker(QUICK);
      onTestFinished(() => worker.kill("SIGKILL"));
      return worker;
    },
  };
}

test("a live job gives interim answers, survives SIGKILL, and after the seal answers as a fixed job does", async () => {
  const sets = clusteredSets();
  const site = await liveSite(["{broken", ...sets.slice(0, 500)]);
  const first = await site.start();
  await site.submitLive("live", SEVERAL_PASSES);
  expect((await site.interimAt("live", 500)).selected).not.toEqual([]);
  await site.add(sets.slice(500, 1_000));
  await site.interimAt("live", 1_000);
  const redis = rawRedis();
  await waitFor(async () => {
    const chunks = Object.values(await redis.hgetallBuffer(jobKeys(site.prefix, "live")[1]));
    return chunks.length > 0 && (decodeCheckpoint(chunks) as { run: SavedRun }).run.intake.read === 1_000;
  }, "a checkpoint of the quiet topic");
  first.kill("SIGKILL");
  await first.exited;

  await site.add(sets.slice(1_000, 1_500));
  const second = await site.start();
  await site.interimAt("live", 1_500);
  expect(logged(second, "job resumed")).toMatchObject([{ jobId: "live", pass: 1, eventsRead: 1_000 }]);
  expect(await site.results("live")).toEqual([]);
  await site.add(sets.slice(1_500));
  await site.seal("live", 1);
  await site.seal("live", 0);
  const result = await site.resultOf("live");
  await site.submit("fixed", site.topic, SEVERAL_PASSES);
  expect(result).toEqual({ ...(await site.resultOf("fixed")), jobId: "live" });
  expect(result.events).toEqual({ read: sets.length, rejected: 1, filtered: 0 });
  expect(result.passes).toBeGreaterThan(1);
  expect(await site.deadLetters("live")).toHaveLength(1);
  expect(await site.refusals("live")).toEqual([]);
});

test("on one thread, live jobs make way for each other and for ordinary jobs, and find new partitions", async () => {
  const site = await liveSite([]);
  // In one batch, so that no interim answer can fall between them.
  await site.add(["{broken", SMALL_SETS[2]], 1);
  await site.start();
  await site.submitLive("sieve", { algorithm: "sieve" });
  await site.submitLive("other");
  await Promise.all([site.interimAt("sieve", 1), site.interimAt("other", 1)]);
  await site.submit("ordinary", await site.newInput(SMALL_SETS));
  expect((await site.resultOf("ordinary")).selected).toMatchObject(SMALL_PICKS);
  await site.add([SMALL_SETS[1]]);
  await Promise.all([site.interimAt("sieve", 2), site.interimAt("other", 2)]);
  expect((await site.interims("other")).map(({ events }) => events.read)).toEqual([1, 2]);
  await site.cancel("other");
  expect((await site.resultOf("other")).status).toBe("cancelled");

  await site.add([SMALL_SETS[1]]);
  await site.interimAt("sieve", 3);
  await growTopic(site.kafka, site.topic, 4);
  const producer = await producerOf(site.kafka);
  const late = { topic: site.topic, messages: [{ value: SMALL_SETS[0], partition: 3 }] };
  expect(await producer.send(late)).toHaveLength(1);
  await site.interimAt("sieve", 4);
  await site.seal("sieve");
  const result = await site.resultOf("sieve");
  await site.submit("fixed", site.topic, { algorithm: "sieve" });
  const fixed = await site.resultOf("fixed");
  expect(result).toEqual({ ...fixed, jobId: "sieve", passes: fixed.passes + 1 });
  expect(result.input?.offsets[3]).toEqual({ partition: 3, from: 0, to: 1 });
  expect(await site.deadLetters("sieve")).toHaveLength(1);
});

test("a seal waits for an open transaction that hides acknowledged events", async () => {
  const site = await liveSite([SMALL_SETS[1]]);
  const worker = await site.start();
  await site.submitLive("live");
  await site.interimAt("live", 1);
  const transaction = await (await producerOf(site.kafka, true)).transaction();
  await transaction.send({ topic: site.topic, messages: [{ value: '{"id": "x", "elements": [7]}', partition: 0 }] });
  await site.add([SMALL_SETS[0], SMALL_SETS[2]], 1);
  await site.seal("live");
  await waitFor(() => logged(worker, "job sealed").length, "the seal");
  await site.submit("meanwhile", site.topic);
  expect((await site.resultOf("meanwhile")).events.read).toBe(1);
  await transaction.abort();
  expect(await site.resultOf("live")).toMatchObject({ selected: SMALL_PICKS, events: { read: 3 }, passes: 1 });
});

test("a seal that overtakes its submit makes an ordinary job, and seals of other jobs are refused", async () => {
  const site = await liveSite(SMALL_SETS);
  await site.start();
  await site.seal("early", 1);
  const [refusal] = await waitFor(async () => {
    const refusals = await site.refusals("early");
    return refusals.length > 0 && refusals;
  }, "the refusal");
  expect(refusal.code).toBe("unknown-job");
  await site.submitLive("early", { algorithm: "sieve" });
  await site.send("fixed", { type: "seal", jobId: "fixed", colour: 1 });
  await site.submit("fixed", site.topic, { algorithm: "sieve" });
  await site.seal("fixed");
  expect(await site.resultOf("early")).toEqual({ ...(await site.resultOf("fixed")), jobId: "early" });
  await waitFor(async () => (await site.refusals("fixed")).length === 2, "both refusals");
  expect((await site.refusals("fixed")).map(({ message }) => message)).toEqual([
    expect.stringContaining("colour"),
    expect.stringContaining("is not live"),
  ]);
});

test("a live job fails with the cause when its topic is deleted", async () => {
  const site = await liveSite(SMALL_SETS);
  await site.start();
  await site.submitLive("live");
  await site.interimAt("live", 3);
  await (await adminOf(site.kafka)).deleteTopics({ topics: [site.topic] });
  expect((await site.resultOf("live")).error).toMatchObject({ code: "input-changed" });
});
