// Traps of kafkajs, and of consumer groups, that no other test meets. docs/internals/readers.md lists the former.
import { expect, onTestFinished, test } from "vitest";
import { createKafka } from "../../src/kafka/connection/client.js";
import { GroupConsumer } from "../../src/kafka/group/group-consumer.js";
import { resolveRange } from "../../src/kafka/read/input-range.js";
import { createTopic } from "../../src/kafka/topics.js";
import { startProcess } from "../support/process.js";
import { sharedServices, uniqueName } from "../support/services.js";
import { waitFor } from "../support/wait.js";
import { lossyProxy } from "./lossy-proxy.js";
import { adminOf, dump, newTopic, producerOf, texts } from "./topic-tools.js";

async function member(brokers: string[], topic: string, groupId: string) {
  const seen = { values: [] as string[], assignments: [] as number[], warnings: [] as string[] };
  const log = { warn: ({ cause }) => void seen.warnings.push(cause) };
  const consumer = new GroupConsumer(
    createKafka({ brokers, topicPrefix: "unused" }),
    { topic, groupId, sessionTimeoutMs: 10_000, log },
    {
      onPartitions: (partitions) => void seen.assignments.push(partitions.length),
      onMessage: async ({ value }) => void seen.values.push(String(value)),
    },
  );
  onTestFinished(() => consumer.stop());
  await consumer.start();
  return { ...seen, stop: () => consumer.stop() };
}

test("a rejoin goes on from the committed position", async () => {
  const { kafka, topic, publisher } = await newTopic();
  const { brokers } = sharedServices();
  const groupId = uniqueName("group");
  const admin = await adminOf(kafka);
  await publisher.send(topic, texts(3, "before"));
  const first = await member(brokers, topic, groupId);
  const committed = async () => (await admin.fetchOffsets({ groupId, topics: [topic] }))[0].partitions[0].offset;
  await waitFor(async () => (await committed()) === "3", "the commit");
  await (await member(brokers, topic, groupId)).stop();
  await publisher.send(topic, texts(1, "after"));
  await waitFor(() => first.values.includes("after0"), "the next message");
  expect(first.assignments.length).toBeGreaterThan(1);
  expect(first.values).toEqual(["before0", "before1", "before2", "after0"]);
});

test("a member whose heartbeat is refused says why, and goes on", async () => {
  const { topic, publisher } = await newTopic();
  const proxy = await lossyProxy(sharedServices().brokers[0], []);
  const { values, warnings } = await member(proxy.brokers, topic, uniqueName("group"));
  proxy.refuseNextHeartbeat = true;
  await waitFor(() => warnings.some((cause) => cause.includes("needs the right Read on group")), "the refusal");
  await publisher.send(topic, texts(1));
  await waitFor(() => values.length > 0, "the message");
  expect(values).toEqual(["m0"]);
});

test("a range of only aborted records and markers is read to its end", async () => {
  const { kafka, topic } = await newTopic();
  const transaction = await (await producerOf(kafka, true)).transaction();
  await transaction.send({ topic, messages: texts(3) });
  await transaction.abort();
  await waitFor(async () => (await resolveRange(kafka, topic)).offsets[0].to === 4, "the marker");
  expect(await dump(kafka, await resolveRange(kafka, topic), { fetchBytes: 1 })).toEqual([]);
});

test("a topic is ready on every partition when its creation returns, and kafkajs's own clients create none", async () => {
  const { kafka } = await newTopic();
  const [topic, missing] = [uniqueName("wide"), uniqueName("missing")];
  await createTopic(kafka, topic, { partitions: 20 });
  const producer = kafka.producer({ retry: { retries: 0 }, allowAutoTopicCreation: true });
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  const messages = texts(20).map((message, partition) => ({ ...message, partition }));
  expect(await producer.send({ topic, messages })).toHaveLength(20);
  await expect(producer.send({ topic: missing, messages: texts(1) })).rejects.toThrow();
  expect(await (await adminOf(kafka)).listTopics()).not.toContain(missing);
});

test("NODE_ENV=test does not change the retries", async () => {
  const script = `
    import { createServer } from "node:net";
    import { createKafka } from ${JSON.stringify(new URL("../../dist/kafka/connection/client.js", import.meta.url))};
    const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1", async () => {
      const kafka = createKafka({ brokers: ["127.0.0.1:" + server.address().port], topicPrefix: "p" });
      await kafka.admin().connect().catch((error) => console.log(error.retryCount, error.retryTime > 1000));
      process.exit();
    });`;
  const runs = ["test", "production"].map(
    (NODE_ENV) => startProcess(process.execPath, ["--input-type=module", "-e", script], { env: { NODE_ENV } }).exited,
  );
  expect((await Promise.all(runs)).map(({ stdout }) => stdout)).toEqual(["5 true\n", "5 true\n"]);
});
