// These tests stop brokers, so they have a cluster of their own: node 1 is also the controller, node 2 only a broker.
import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import type { KafkaProperties } from "../../src/dev/kafka-properties.js";
import { type LocalKafka, startLocalKafka } from "../../src/dev/local-kafka.js";
import { createKafka } from "../../src/kafka/connection/client.js";
import { withCluster } from "../../src/kafka/connection/cluster.js";
import { startsAfter } from "../../src/kafka/input/live-range.js";
import { resolveRange } from "../../src/kafka/read/input-range.js";
import { RangeReader } from "../../src/kafka/read/range-reader.js";
import { createTopic, ensureOwnTopics } from "../../src/kafka/topics.js";
import { Publisher } from "../../src/kafka/write/publisher.js";
import { adminOf, closedAfterTest, dump, dumpWithKcat, texts } from "../kafka/topic-tools.js";
import { waitFor } from "../support/wait.js";

const PATIENT = { fetchBytes: 1, retryForMs: 200_000 };
const kafkaAt = (...nodes: LocalKafka[]) =>
  createKafka({ brokers: nodes.flatMap((node) => node.brokers), topicPrefix: "own" });
let first: LocalKafka;
let second: LocalKafka;

beforeAll(async () => {
  const formatArgs = [`--cluster-id=${randomBytes(16).toString("base64url")}`];
  const quick = { "log.cleaner.backoff.ms": 100, "broker.heartbeat.interval.ms": 250 };
  let voters: KafkaProperties = {};
  first = await startLocalKafka({
    formatArgs,
    properties: (defaults) => {
      voters = { "controller.quorum.voters": defaults["controller.quorum.voters"] };
      return quick;
    },
  });
  second = await startLocalKafka({
    formatArgs,
    properties: (defaults) => ({
      ...quick,
      ...voters,
      "node.id": 2,
      "process.roles": "broker",
      listeners: defaults["advertised.listeners"],
    }),
  });
}, 400_000);

afterAll(() => Promise.all([first?.stop(), second?.stop()]));

/** Ten batches of one record in each partition. The first node of each list leads. */
async function filledTopic(topic: string, replicasByPartition: number[][]) {
  const kafka = kafkaAt(second, first);
  const replicaAssignment = replicasByPartition.map((replicas, partition) => ({ partition, replicas }));
  await (await adminOf(kafkaAt(first))).createTopics({ topics: [{ topic, replicaAssignment }], waitForLeaders: false });
  await waitFor(() => resolveRange(kafka, topic).catch(() => null), "the topic");
  const publisher = closedAfterTest(new Publisher(kafka));
  for (const message of texts(10)) {
    await publisher.send(
      topic,
      replicaAssignment.map(({ partition }) => ({ ...message, partition })),
    );
  }
  return { kafka, publisher, range: await resolveRange(kafka, topic) };
}

test("gaps left by compaction are passed over, as kcat does", async () => {
  const kafka = kafkaAt(first);
  const config = { "cleanup.policy": "compact", "segment.ms": "50", "min.cleanable.dirty.ratio": "0" };
  await createTopic(kafka, "compacted", { partitions: 1, config });
  const publisher = closedAfterTest(new Publisher(kafka));
  for (const keys of ["ab", "cde", "fa", "bdf"])
    await publisher.send(
      "compacted",
      [...keys].map((key) => ({ key, value: key })),
    );
  const range = await resolveRange(kafka, "compacted");
  await waitFor(async () => {
    await publisher.send("compacted", [{ key: "roll", value: "starts a new segment" }]);
    return (await dump(kafka, range)).length === 6;
  }, "compaction");
  const expected = (await dumpWithKcat("compacted", first.brokers)).slice(0, 6);
  expect(expected.map((line) => line.split(" ")[1])).toEqual(["2", "4", "6", "7", "8", "9"]);
  for (const fetchBytes of [1, undefined]) expect(await dump(kafka, range, { fetchBytes })).toEqual(expected);
});

test("a long poll on one leader does not hold back another's records", async () => {
  const { kafka, publisher, range } = await filledTopic("two-leaders", [[1], [2]]);
  const arrivals = closedAfterTest(new RangeReader(kafka)).follow(range, startsAfter(range), { maxWaitMs: 3_600_000 });
  for (const partition of [1, 1, 0]) {
    await publisher.send(range.topic, [{ partition, value: "new" }]);
    expect((await arrivals.next()).value?.partition).toBe(partition);
  }
});

test("reads go on through a change of leader and an outage, and new clients are told of it", async () => {
  const moving = await filledTopic("moving", [[2, 1]]);
  const stuck = await filledTopic("stuck", [[2]]);
  const [movingRead, stuckRead] = [moving, stuck].map(({ kafka, range }) =>
    closedAfterTest(new RangeReader(kafka, PATIENT)).read(range),
  );
  const rest = async (read: typeof movingRead) => {
    const values = [];
    for await (const records of read) while (records.next()) values.push({ value: String(records.value()) });
    return values;
  };
  await Promise.all([movingRead.next(), stuckRead.next()]);
  await second.kill("SIGTERM");

  const resumed = rest(stuckRead);
  expect(await rest(movingRead)).toEqual(texts(10).slice(1));
  const metadata = await withCluster(moving.kafka, (cluster) => cluster.describe("moving"));
  expect(metadata.leaders[0]?.port).toBe(first.port);
  await moving.publisher.send("moving", texts(1));
  const grown = await resolveRange(moving.kafka, "moving");
  expect(await dump(moving.kafka, grown)).toHaveLength(11);
  // Had the new leader lost the last record of a range and taken another in its place, the range would look like this.
  const overwritten = { ...moving.range, offsets: grown.offsets };
  await expect(dump(moving.kafka, overwritten)).rejects.toMatchObject({ code: "input-changed" });

  await expect(dump(stuck.kafka, stuck.range, { retryForMs: 100 })).rejects.toMatchObject({ code: "unavailable" });
  const unreachable = {
    code: "unavailable",
    message: expect.stringMatching(`${second.port}.*ECONNREFUSED.*MAXCOVER_KAFKA_BROKERS`),
  };
  await Promise.all(
    [closedAfterTest(new Publisher(kafkaAt(second))).connect(), ensureOwnTopics(kafkaAt(second))].map((attempt) =>
      expect(attempt).rejects.toMatchObject(unreachable),
    ),
  );

  await second.restart();
  expect(await resumed).toEqual(texts(10).slice(1));
});
