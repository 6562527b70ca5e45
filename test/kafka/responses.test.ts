import fc from "fast-check";
import { expect, test } from "vitest";
import { topicSettingCall } from "../../src/kafka/protocol/describe-configs.js";
import { fetchCall } from "../../src/kafka/protocol/fetch.js";
import { listOffsetsCall } from "../../src/kafka/protocol/list-offsets.js";
import { metadataCalls } from "../../src/kafka/protocol/metadata.js";
import { Malformed } from "../../src/kafka/protocol/wire.js";

const calls = [
  fetchCall("t", [], { maxBytes: 1, maxWaitMs: 0 }),
  listOffsetsCall("t", [], 0),
  ...metadataCalls("t"),
  topicSettingCall("t", "s"),
];
// Mostly zeros and ones, so that many lengths are plausible and decoding gets deep.
const byte = fc.oneof({ arbitrary: fc.constant(0), weight: 12 }, { arbitrary: fc.nat(2), weight: 5 }, fc.nat(255));

test.each(calls)("any bytes as a $apiName v$apiVersion response are read or refused as malformed", (call) => {
  const outcomes = new Set<string>();
  const property = fc.property(fc.array(byte, { maxLength: 200, size: "max" }), (bytes) => {
    try {
      call.decode(Buffer.from(bytes));
      outcomes.add("read");
    } catch (error) {
      expect(error).toBeInstanceOf(Malformed);
      outcomes.add("refused");
    }
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
  expect(outcomes.size).toBe(2);
});
