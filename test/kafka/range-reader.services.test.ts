import { randomBytes } from "node:crypto";
import kafkajs from "kafkajs";
import { describe, expect, test } from "vitest";
import { startsAfter } from "../../src/kafka/input/live-range.js";
import { resolveRange } from "../../src/kafka/read/input-range.js";
import { RangeReader } from "../../src/kafka/read/range-reader.js";
import { createTopic, deleteTopic } from "../../src/kafka/topics.js";
import { waitFor } from "../support/wait.js";
import {
  adminOf,
  closedAfterTest,
  dump,
  dumpWithKcat,
  kcat,
  newKafka,
  newTopic,
  producerOf,
  texts,
} from "./topic-tools.js";

const offsetOf = (line: string) => Number(line.split(" ")[1]);
const changed = (cause: string) => ({ code: "input-changed", message: expect.stringContaining(cause) });

describe("equal to kcat", () => {
  test("keys, headers, tombstones, gzip and empty partitions, at any fetch size", async () => {
    const { kafka, topic, publisher } = await newTopic({ partitions: 5 });
    const lines = texts(3000).map(({ value }, n) => `k${n}:${value.repeat(20)}\n`);
    for (const [partition, codec] of [
      ["0", "none"],
      ["3", "gzip"],
    ]) {
      await kcat(
        ["-P", "-t", topic, "-p", partition, "-z", codec, "-K:", "-H", "a=1", "-X", "batch.num.messages=100"],
        lines.join(""),
      );
    }
    const large = randomBytes(300_000).toString("hex");
    const odd = [
      { key: "gone", value: null },
      { key: "", value: "" },
      { value: large, headers: { x: "é", y: "2" } },
    ];
    await publisher.send(
      topic,
      odd.map((message) => ({ ...message, partition: 2 })),
    );
    await (await producerOf(kafka)).send({
      topic,
      compression: kafkajs.CompressionTypes.GZIP,
      messages: odd.map((message) => ({ ...message, partition: 3 })),
    });

    const expected = await dumpWithKcat(topic);
    expect(expected).toHaveLength(6006);
    const range = await resolveRange(kafka, topic);
    expect(range.offsets.map(({ to }) => to)).toEqual([3000, 0, 3, 3003, 0]);
    for (const fetchBytes of [1, 30_000, undefined]) expect(await dump(kafka, range, { fetchBytes })).toEqual(expected);
  });

  test("130,000 tiny records in one batch", async () => {
    const { kafka, topic } = await newTopic({ partitions: 1, config: { "max.message.bytes": "4000000" } });
    const limits = [
      "batch.num.messages=130000",
      "queue.buffering.max.messages=200000",
      "batch.size=3000000",
      "message.max.bytes=3000000",
      "linger.ms=5000",
    ];
    await kcat(["-P", "-t", topic, ...limits.flatMap((limit) => ["-X", limit])], "x\n".repeat(130_000));
    const range = await resolveRange(kafka, topic);
    const fetches = [];
    for await (const records of closedAfterTest(new RangeReader(kafka, { fetchBytes: 1 })).read(range))
      fetches.push(records.nextOffset);
    expect(fetches).toEqual([130_000]);
    expect((await dump(kafka, range)).join("\n") === (await dumpWithKcat(topic)).join("\n")).toBe(true);
  });

  test("interleaved transactions from every start, and an open one that holds the end back", async () => {
    const { kafka, topic, publisher } = await newTopic();
    const producers = await Promise.all([0, 1, 2].map(() => producerOf(kafka, true)));
    const [outer, inner, kept] = await Promise.all(producers.map((producer) => producer.transaction()));
    for (let round = 0; round < 2; round++) {
      await outer.send({ topic, messages: [{ key: Buffer.alloc(4), value: "aborted" }] });
      await inner.send({ topic, messages: texts(2, "aborted") });
      await kept.send({ topic, messages: texts(2, "kept") });
      await publisher.send(topic, texts(1, "kept"));
    }
    await inner.abort();
    await kept.commit();
    await outer.abort();
    const again = await producers[0].transaction();
    await again.send({ topic, messages: texts(1, "kept") });
    await again.commit();
    await waitFor(async () => (await resolveRange(kafka, topic)).offsets[0].to === 17, "the markers");
    const open = await producers[1].transaction();
    await open.send({ topic, messages: texts(1, "open") });
    await publisher.send(topic, texts(1, "behind"));

    const range = await resolveRange(kafka, topic);
    expect(range.offsets).toEqual([{ partition: 0, from: 0, to: 17 }]);
    const expected = await dumpWithKcat(topic);
    expect(expected.map((line) => line.includes("kept"))).toEqual(Array(7).fill(true));
    await open.commit();
    for (let offset = 0; offset <= 17; offset++) {
      for (const fetchBytes of [1, undefined]) {
        const lines = await dump(kafka, range, { fetchBytes, from: { partition: 0, offset } });
        expect(lines).toEqual(expected.filter((line) => offsetOf(line) >= offset));
      }
    }
  });
});

describe("a fixed range", () => {
  test("may start and end inside a batch, and ignores later records", async () => {
    const { kafka, topic, publisher } = await newTopic();
    await publisher.send(topic, texts(10));
    const range = await resolveRange(kafka, topic);
    await publisher.send(topic, texts(10));
    expect(await dump(kafka, range)).toHaveLength(10);
    expect((await dump(kafka, { ...range, offsets: [{ partition: 0, from: 3, to: 6 }] })).map(offsetOf)).toEqual([
      3, 4, 5,
    ]);
  });

  test("fails when records were deleted, while a new range starts after them", async () => {
    const { kafka, topic, publisher } = await newTopic();
    await publisher.send(topic, texts(10));
    const range = await resolveRange(kafka, topic);
    const admin = await adminOf(kafka);
    await admin.fetchTopicMetadata({ topics: [topic] });
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: "4" }] });
    await expect(dump(kafka, range)).rejects.toMatchObject(changed("offsets 0 to 3 of partition 0 were removed"));
    expect((await dump(kafka, await resolveRange(kafka, topic))).map(offsetOf)).toEqual([4, 5, 6, 7, 8, 9]);
  });

  test("fails when the topic is deleted, or created again with as many records", async () => {
    const { kafka, topic, publisher } = await newTopic();
    await publisher.send(topic, texts(10));
    const range = await resolveRange(kafka, topic);
    const underWay = closedAfterTest(new RangeReader(kafka)).read(range);
    await underWay.next();
    await deleteTopic(kafka, topic);
    await expect(dump(kafka, range)).rejects.toMatchObject(changed("it was deleted."));
    await createTopic(kafka, topic, { partitions: 1 });
    await publisher.send(topic, texts(10));
    await expect(dump(kafka, range)).rejects.toMatchObject(changed("created again"));
    await expect(underWay.next()).rejects.toMatchObject(changed("created again"));
  });

  test("fails when the log ends before the range does", async () => {
    const { kafka, topic, publisher } = await newTopic();
    await publisher.send(topic, texts(10));
    const range = await resolveRange(kafka, topic);
    for (const from of [0, 15]) {
      const longer = { ...range, offsets: [{ partition: 0, from, to: 20 }] };
      await expect(dump(kafka, longer, { retryForMs: 100 })).rejects.toMatchObject(
        changed("now ends before offset 10"),
      );
    }
  });

  test.each(["no-such-topic", "not a name"])(
    "cannot be resolved for %s, which is not created either",
    async (topic) => {
      const kafka = newKafka();
      await expect(resolveRange(kafka, topic)).rejects.toMatchObject({
        code: "unknown-topic",
        message: expect.stringContaining(topic),
      });
      expect(await (await adminOf(kafka)).listTopics()).not.toContain(topic);
    },
  );
});

test("following gives what arrives after the range on any partition, and stops in the middle of a long poll", async () => {
  const { kafka, topic, publisher } = await newTopic({ partitions: 3 });
  await publisher.send(topic, texts(3, "old"));
  const stop = new AbortController();
  const reader = closedAfterTest(new RangeReader(kafka));
  const range = await resolveRange(kafka, topic);
  const arrivals = reader.follow(range, startsAfter(range), { signal: stop.signal, maxWaitMs: 3_600_000 });
  for (const [n, partition] of [2, 0, 2].entries()) {
    const waiting = arrivals.next();
    await publisher.send(topic, [{ partition, value: `new${n}` }]);
    const { value: records } = await waiting;
    expect(records?.next() && [records.partition, String(records.value())]).toEqual([partition, `new${n}`]);
    expect(records?.next()).toBe(false);
  }
  const waiting = arrivals.next();
  await resolveRange(kafka, topic);
  stop.abort();
  expect((await waiting).done).toBe(true);
});
