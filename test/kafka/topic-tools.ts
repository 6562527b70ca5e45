import { execFileSync } from "node:child_process";
import type { Admin } from "kafkajs";
import { onTestFinished } from "vitest";
import { createKafka, type KafkaClient } from "../../src/kafka/connection/client.js";
import { type InputRange, resolveRange } from "../../src/kafka/read/input-range.js";
import { type PartitionOffset, RangeReader, type ReaderOptions } from "../../src/kafka/read/range-reader.js";
import { createTopic, type TopicOptions } from "../../src/kafka/topics.js";
import { Publisher } from "../../src/kafka/write/publisher.js";
import { kcatPath } from "../support/kcat.js";
import { sharedServices, uniqueName } from "../support/services.js";
import { waitFor } from "../support/wait.js";

export const newKafka = () => createKafka({ brokers: sharedServices().brokers, topicPrefix: uniqueName("kafka") });

export function closedAfterTest<Resource extends { close(): Promise<void> }>(resource: Resource) {
  onTestFinished(() => resource.close());
  return resource;
}

export async function newTopic(options: TopicOptions = { partitions: 1 }) {
  const kafka = newKafka();
  const topic = uniqueName("input");
  await createTopic(kafka, topic, options);
  return { kafka, topic, publisher: closedAfterTest(new Publisher(kafka)) };
}

export async function adminOf(kafka: KafkaClient): Promise<Admin> {
  const admin = kafka.admin();
  onTestFinished(() => admin.disconnect());
  await admin.connect();
  return admin;
}

/** Waits until the broker tells of them, as kafkajs drops a message for a partition that it does not know, in silence. */
export async function growTopic(kafka: KafkaClient, topic: string, count: number) {
  const admin = kafka.admin();
  await admin.connect();
  await admin.createPartitions({ topicPartitions: [{ topic, count }] });
  const partitions = async () => (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions;
  await waitFor(async () => (await partitions()).length === count, "more partitions");
  await admin.disconnect();
}

export async function producerOf(kafka: KafkaClient, transactional = false) {
  const retry = { retries: 60, initialRetryTime: 50, maxRetryTime: 500 };
  const producer = kafka.producer(transactional ? { transactionalId: uniqueName("tx"), idempotent: true, retry } : {});
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  return producer;
}

export async function kcat(flags: string[], input = "", servers = sharedServices().brokers) {
  const brokers = ["-b", servers.join(",")];
  return execFileSync(await kcatPath(), [...brokers, ...flags], {
    input,
    stdio: "pipe",
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    timeout: 120_000,
  });
}

/** One line per committed record, partition after partition. A length of -1 stands for null. */
export async function dumpWithKcat(topic: string, servers?: string[], waitMs = 20) {
  const format = ["-f", "%p %o %T %K:%k %S:%s %h\n"];
  const settings = ["-X", "isolation.level=read_committed", "-X", `fetch.wait.max.ms=${waitMs}`];
  const text = await kcat(["-C", "-t", topic, "-e", "-q", ...settings, ...format], "", servers);
  const lines = text.split("\n").slice(0, -1);
  return lines.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
}

/** The same lines, through the range reader. */
export async function dump(
  kafka: KafkaClient,
  range: InputRange,
  options: ReaderOptions & { from?: PartitionOffset } = {},
) {
  const sized = (bytes: Buffer | null) => `${bytes?.length ?? -1}:${bytes ?? ""}`;
  const reader = new RangeReader(kafka, options);
  const lines = [];
  try {
    for await (const records of reader.read(range, options.from)) {
      while (records.next()) {
        const headers = records.headers().map(({ name, value }) => `${name}=${value}`);
        const place = `${records.partition} ${records.offset} ${records.timestampMs()}`;
        lines.push(`${place} ${sized(records.key())} ${sized(records.value())} ${headers}`);
      }
    }
  } finally {
    await reader.close();
  }
  return lines;
}

export async function messagesOf(kafka: KafkaClient, topic: string) {
  const messages = [];
  const reader = new RangeReader(kafka);
  try {
    for await (const records of reader.read(await resolveRange(kafka, topic))) {
      while (records.next()) {
        const headers = Object.fromEntries(records.headers().map(({ name, value }) => [name, String(value)]));
        messages.push({
          partition: records.partition,
          key: records.key()?.toString(),
          value: records.value(),
          timestampMs: records.timestampMs(),
          headers,
        });
      }
    }
  } finally {
    await reader.close();
  }
  return messages;
}

export const texts = (count: number, label = "m") =>
  Array.from({ length: count }, (_, n) => ({ value: `${label}${n}` }));
