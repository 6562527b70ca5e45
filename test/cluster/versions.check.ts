import { describe, expect, test } from "vitest";
import { createKafka } from "../../src/kafka/connection/client.js";
import { GroupConsumer } from "../../src/kafka/group/group-consumer.js";
import { resolveJobRange } from "../../src/kafka/input/job-range.js";
import { resolveRange } from "../../src/kafka/read/input-range.js";
import { RangeReader } from "../../src/kafka/read/range-reader.js";
import { createTopic, deleteTopic } from "../../src/kafka/topics.js";
import { Publisher } from "../../src/kafka/write/publisher.js";
import { cappingProxy } from "../kafka/capping-proxy.js";
import { EVERY_CALL } from "../kafka/every-call.js";
import { closedAfterTest, dump, dumpWithKcat } from "../kafka/topic-tools.js";
import { sharedServices, uniqueName } from "../support/services.js";
import { waitFor } from "../support/wait.js";
import { SMALL_PICKS, SMALL_SETS } from "../worker/deployment.js";
import { hasFirstSegment, startKafkaOnZooKeeper, startTieredKafka } from "./old-brokers.js";
import { newSite, type Site, setOf } from "./site.js";

/** Metadata and Fetch as Azure Event Hubs offers them. The others are Kafka 1.0's, less three that a server may lack. */
const EVENT_HUBS = {
  ...{ Produce: 5, Fetch: 6, ListOffsets: 2, Metadata: 5, OffsetCommit: 3, OffsetFetch: 3, FindCoordinator: 1 },
  ...{ JoinGroup: 2, Heartbeat: 1, LeaveGroup: 1, SyncGroup: 1, CreateTopics: 2, DeleteTopics: 1 },
  ...{ OffsetForLeaderEpoch: null, DescribeConfigs: null, InitProducerId: null },
};
/** ListOffsets as Redpanda offered it in 2025, and the oldest Metadata that has leader epochs. */
const REDPANDA = { ListOffsets: 4, Metadata: 7 };

/** An ordinary job through `run`, and a live one. Returns the live job's result. */
async function expectBothKindsOfJob(site: Site) {
  const run = await site.cli(["run", "-", "--format", "jsonl", "-k", "2", "--json"], SMALL_SETS.join("\n"));
  expect(run.code, run.stderr).toBe(0);
  expect(JSON.parse(run.stdout).selected).toMatchObject(SMALL_PICKS);
  const topic = await site.newTopic(SMALL_SETS);
  await site.submit("live", topic, { k: 1, input: { topic, to: "seal" } });
  await site.waitForInterim("live", 3);
  await site.write(topic, [setOf("late", 1, 2, 3, 4, 5)]);
  await site.send("live", { type: "seal", jobId: "live" });
  const result = await site.resultOf("live");
  expect(result.selected).toMatchObject([{ id: "late", gain: 5 }]);
  return result;
}

/** Makes every request of maxcover's once, and checks what comes of each. */
async function useEveryRequest({ brokers, used }, direct: string[]) {
  const kafka = createKafka({ brokers, topicPrefix: "unused" });
  const [topic, groupId] = [uniqueName("versions"), uniqueName("group")];
  await createTopic(kafka, topic, { config: { "cleanup.policy": "compact" } });
  const publisher = closedAfterTest(new Publisher(kafka));
  const send = (value: string) => publisher.send(topic, [{ key: value, value }]);
  await send("first");
  const range = await resolveJobRange(kafka, { topic, from: { kind: "time", timeMs: 0 } });
  expect(range.census).toEqual({ isCompacted: true, counts: [{ partition: 0, from: 0, to: 1, records: 1 }] });
  expect(await dump(kafka, range)).toEqual(await dumpWithKcat(topic, direct));
  // No record has this epoch, so a server that can tell says that the record is gone.
  const point = { partition: 0, offset: 1, leaderEpoch: 5, hasRecord: true };
  const check = closedAfterTest(new RangeReader(kafka, { retryForMs: 0 })).checkIntact(range, [point]);
  expect([false, "input-changed"]).toContain(await check.catch(({ code }) => code));

  const seen = [];
  for (const value of ["second", "third"]) {
    const options = { topic, groupId, sessionTimeoutMs: 10_000, log: { warn: () => {} } };
    const consumer = new GroupConsumer(kafka, options, {
      onPartitions: () => {},
      onMessage: async (message) => void seen.push(String(message.value)),
    });
    await consumer.start();
    await send(value);
    await waitFor(() => seen.includes(value) && consumer.positions.get(0) === seen.length, "the message");
    await waitFor(() => [...used].some((request) => request.startsWith("Heartbeat")), "a heartbeat");
    await consumer.stop();
  }
  expect(seen).toEqual(["first", "second", "third"]);
  await deleteTopic(kafka, topic);
  await expect(resolveRange(kafka, topic)).rejects.toMatchObject({ code: "unknown-topic" });
}

describe("a server that offers older requests", () => {
  test.each([
    ["Redpanda's", REDPANDA, 1],
    // Without leader epochs nothing vouches for the live pass, so the sealed range is read again.
    ["Event Hubs'", EVENT_HUBS, 2],
  ])("jobs run on %s versions", async (_, versions, passes) => {
    const { brokers } = await cappingProxy(sharedServices().brokers[0], versions);
    const site = await newSite(brokers);
    await site.startWorker();
    expect((await expectBothKindsOfJob(site)).passes).toBe(passes);
  });

  test("a request that is too old is named, with both ranges", async () => {
    const { brokers } = await cappingProxy(sharedServices().brokers[0], { Metadata: 3 });
    await expect(resolveRange(createKafka({ brokers, topicPrefix: "unused" }), "any")).rejects.toMatchObject({
      code: "invalid-setting",
      message: expect.stringContaining(
        "offers versions 0 to 3 of the Metadata request, and maxcover needs one from 4 to 10",
      ),
    });
  });
});

test("Kafka 2.8 takes every version of every request, runs jobs, and may restart during a wait", async () => {
  const broker = await startKafkaOnZooKeeper();
  const sent = new Set<string>();
  for (let step = 0; step < 8; step++) {
    const caps = Object.fromEntries(EVERY_CALL.map(({ api }) => [api.name, api.versions[0] + step]));
    const proxy = await cappingProxy(broker.brokers[0], caps);
    await useEveryRequest(proxy, broker.brokers);
    for (const each of proxy.used) sent.add(each);
  }
  const claimed = EVERY_CALL.flatMap(({ api: { name, versions } }) =>
    Array.from({ length: versions[1] - versions[0] + 1 }, (_, n) => `${name} v${versions[0] + n}`),
  );
  expect(claimed.filter((each) => !sent.has(each))).toEqual([]);

  const site = await newSite(broker.brokers);
  await site.startWorker();
  await expectBothKindsOfJob(site);
  const topic = await site.newTopic(SMALL_SETS);
  // Several, since only one that asks in the moment between the broker's start and its first metadata is misled.
  const job = ["submit", "--job-id", "awaited", "--topic", topic, "-k", "2", "--to", "seal", "--wait", "--json"];
  const waits = [1, 2, 3].map(() => site.startCli(job));
  for (const wait of waits) await wait.waitForOutput(/submitted/);
  await site.waitForInterim("awaited", 3);
  for (let restarts = 0; restarts < 2; restarts++) {
    await broker.kill("SIGTERM");
    await broker.restart();
    await site.write(topic, [setOf(`more-${restarts}`, 1)]);
  }
  await site.send("awaited", { type: "seal", jobId: "awaited" });
  for (const { exited } of waits) {
    const { code, stdout, stderr } = await exited;
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ selected: SMALL_PICKS, events: { read: 5 } });
  }
});

test("Kafka 3.7 serves jobs from segments that are only in tiered storage", async () => {
  const broker = await startTieredKafka();
  const site = await newSite(broker.brokers);
  const tiered = { "remote.storage.enable": "true", "local.retention.ms": "100", "segment.ms": "100" };
  const topic = await site.newTopic(SMALL_SETS, tiered);
  // The active segment is never moved, so records are added until the first segment has left the broker's disk.
  await waitFor(async () => {
    await site.write(topic, [setOf("filler", 1)]);
    await new Promise((resolve) => setTimeout(resolve, 500));
    return !hasFirstSegment(broker, topic);
  }, "the first segment to move");
  await site.startWorker();
  await site.submit("fixed", topic);
  await site.submit("live", topic, { input: { topic, to: "seal" } });
  const { selected, events, input } = await site.resultOf("fixed");
  expect({ selected, from: input.offsets[0].from }).toMatchObject({ selected: SMALL_PICKS, from: 0 });
  await site.waitForInterim("live", events.read);
  // This broker also gives up on a remote read after the consumer's wait, so the wait must be a long one.
  expect(await dumpWithKcat(topic, broker.brokers, 5000)).toHaveLength(events.read);
});
