// A proxy makes a real broker give, on cue, answers that it otherwise gives only at rare moments.
import { expect, test } from "vitest";
import { createKafka } from "../../src/kafka/connection/client.js";
import { OTHER_CODES, RETRIABLE_CODES } from "../../src/kafka/protocol/error-codes.js";
import { resolveRange } from "../../src/kafka/read/input-range.js";
import { brokerProxy } from "./broker-proxy.js";
import { dump, newTopic, texts } from "./topic-tools.js";

const [FETCH, METADATA] = [1, 3];

/** A topic of three records, and a client whose answers about it pass through `alter` once the range is known. */
async function rangeThrough(alter: (response: Buffer, apiKey: number, topic: string) => Buffer | null) {
  const { kafka: direct, topic, publisher } = await newTopic();
  await publisher.send(topic, texts(3));
  let isArmed = false;
  const brokers = await brokerProxy(direct.settings.brokers[0], (response, { apiKey }) =>
    isArmed ? alter(response, apiKey, topic) : response,
  );
  const reasons = [];
  const kafka = createKafka({ ...direct.settings, brokers }).with({ onWait: (reason) => reasons.push(reason) });
  const range = await resolveRange(kafka, topic);
  isArmed = true;
  return { kafka, range, reasons };
}

/** Puts an error in place of the first partition's, which follows the topic's name, a count and its number. */
function failFetch(response: Buffer, topic: string, code: number) {
  response.writeInt16BE(code, response.indexOf(topic) + topic.length + 8);
  return response;
}

test("a broker that restarts and does not know the topic at first is waited for, and the wait is reported", async () => {
  let [refusals, denials] = [0, 0];
  const { kafka, range, reasons } = await rangeThrough((response, apiKey, topic) => {
    if (refusals++ < 7) return null;
    // The topic's error code comes before its name and the one byte of that name's length.
    if (apiKey === METADATA && denials++ < 5) {
      response.writeInt16BE(RETRIABLE_CODES.UNKNOWN_TOPIC_OR_PARTITION, response.indexOf(topic) - 3);
    }
    return response;
  });
  expect(await dump(kafka, range)).toHaveLength(3);
  expect(reasons.slice(-2)).toEqual([expect.stringContaining(`while reading topic "${range.topic}"`), null]);
});

test("a fetch that meets an unknown server error is sent again", async () => {
  let fetches = 0;
  const { kafka, range } = await rangeThrough((response, apiKey, topic) =>
    apiKey === FETCH && ++fetches <= 2 ? failFetch(response, topic, OTHER_CODES.UNKNOWN_SERVER_ERROR) : response,
  );
  expect(await dump(kafka, range)).toHaveLength(3);
  expect(fetches).toBe(3);
});

test("records that the broker itself finds corrupt are not asked for again", async () => {
  const { kafka, range } = await rangeThrough((response, apiKey, topic) =>
    apiKey === FETCH ? failFetch(response, topic, RETRIABLE_CODES.CORRUPT_MESSAGE) : response,
  );
  await expect(dump(kafka, range)).rejects.toMatchObject({
    code: "unreadable-input",
    message: expect.stringContaining("from offset 0: corrupt message (partition 0)"),
  });
});

test("throttling is waited out for longer than an outage would be", async () => {
  let fetches = 0;
  const { kafka, range } = await rangeThrough((response, apiKey) => {
    if (apiKey !== FETCH || ++fetches > 4) return response;
    // The length and correlation id, then a throttle time, no error, no session and no topics.
    const empty = Buffer.concat([response.subarray(0, 8), Buffer.alloc(14)]);
    empty.writeInt32BE(empty.length - 4, 0);
    empty.writeInt32BE(50, 8);
    return empty;
  });
  expect(await dump(kafka, range, { retryForMs: 0 })).toHaveLength(3);
  expect(fetches).toBe(5);
});
