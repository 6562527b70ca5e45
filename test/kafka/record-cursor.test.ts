import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_DECOMPRESSED_BYTES } from "../../src/kafka/protocol/compression.js";
import { crc32c } from "../../src/kafka/protocol/crc32c.js";
import { RecordCursor, type Window } from "../../src/kafka/read/record-cursor.js";
import { MaxcoverError } from "../../src/model/errors.js";
import { APPEND_TIMESTAMP_MS, batchOf, markerOf, numbered, resealed } from "./batch-builder.js";

type Options = Partial<Window> & { aborted?: [producerId: number, firstOffset: number][] };

function read(batches: Buffer[], { aborted = [], ...window }: Options = {}) {
  const transactions = aborted.map(([id, firstOffset]) => ({ producerId: BigInt(id), firstOffset }));
  const cursor = new RecordCursor(
    { partition: 3, batches: Buffer.concat(batches), aborted: transactions },
    { topic: "t", from: 0, to: Infinity, leaderEpoch: 0, ...window },
  );
  const records = [];
  while (cursor.next()) {
    const { offset } = cursor;
    records.push({
      offset,
      key: cursor.key(),
      value: cursor.value(),
      timestampMs: cursor.timestampMs(),
      headers: cursor.headers(),
    });
  }
  expect(cursor.count()).toBe(records.length);
  expect(cursor.valueBytesRead).toBe(records.reduce((sum, { value }) => sum + (value?.length ?? 0), 0));
  return { records, offsets: records.map(({ offset }) => offset), nextOffset: cursor.nextOffset };
}

const failure = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });
const bytes = fc.option(fc.uint8Array({ maxLength: 200, size: "max" }).map((array) => Buffer.from(array)));
const record = fc.record({
  gap: fc.oneof(fc.constant(0), fc.nat(100_000)),
  key: bytes,
  value: bytes,
  timestampMs: fc.integer({ min: 0, max: 2 ** 42 }),
  headers: fc.array(fc.record({ name: fc.string({ unit: "grapheme" }), value: bytes }), { maxLength: 2 }),
});
const log = fc
  .tuple(
    fc.constantFrom(0, 2 ** 32 - 3, 2 ** 50),
    fc.array(fc.tuple(fc.array(record, { minLength: 1, maxLength: 5 }), fc.boolean()), { minLength: 1, maxLength: 4 }),
  )
  .map(([first, drafts]) => {
    let offset = first - 1;
    return drafts.map(([ofBatch, gzip]) => {
      const records = ofBatch.map(({ gap, ...rest }) => {
        offset += 1 + gap;
        return { offset, ...rest };
      });
      return { records, bytes: batchOf(records, { gzip }) };
    });
  });

test("CRC-32C has the published check value, and equals the bitwise definition at any alignment", () => {
  expect(crc32c(Buffer.from("123456789"), 0, 9) >>> 0).toBe(0xe3069283);
  const property = fc.property(fc.uint8Array({ maxLength: 100, size: "max" }), fc.nat(7), (data, shift) => {
    let crc = -1;
    for (const byte of data) {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
    }
    expect(crc32c(Buffer.concat([Buffer.alloc(shift), data, Buffer.of(1)]), shift, shift + data.length)).toBe(~crc);
  });
  fc.assert(property, { seed: 1 });
});

describe("records", () => {
  test("any window of any log, cut off anywhere, gives the records of the whole batches", () => {
    const property = fc.property(log, fc.nat(), fc.nat(), fc.nat(600), (batches, first, length, cutBytes) => {
      const all = batches.flatMap(({ records }) => records);
      const from = all[first % all.length].offset;
      const to = from + 1 + (length % 300_000);
      const whole = Buffer.concat(batches.map((batch) => batch.bytes));
      const fetched = whole.subarray(0, Math.max(0, whole.length - cutBytes));
      let end = 0;
      const arrived = batches.flatMap((batch) => {
        end += batch.bytes.length;
        return end <= fetched.length ? batch.records : [];
      });
      const { records, nextOffset } = read([fetched], { from, to });
      expect(records).toEqual(arrived.filter(({ offset }) => offset >= from && offset < to));
      expect(nextOffset).toBe(Math.min(to, Math.max(from, (arrived.at(-1)?.offset ?? -1) + 1)));
    });
    fc.assert(property, { seed: 2, numRuns: 150 });
  });

  test("batches that compaction emptied or shortened still advance", () => {
    const batches = [
      batchOf(numbered(2), { baseOffset: 0, lastOffset: 4 }),
      batchOf([], { baseOffset: 8, lastOffset: 11 }),
    ];
    expect(read(batches)).toMatchObject({ offsets: [2], nextOffset: 12 });
    expect(read([batchOf(numbered(20))], { from: 5, to: 10 })).toMatchObject({ offsets: [], nextOffset: 10 });
  });

  test("the broker's time replaces the producer's where the batch says so", () => {
    expect(read([batchOf(numbered(0), { attributes: 0x08 })]).records[0].timestampMs).toBe(APPEND_TIMESTAMP_MS);
  });

  test("a batch of a later leader epoch means truncation, but only inside the window", () => {
    const batches = [batchOf(numbered(0, 1), { leaderEpoch: 4 }), batchOf(numbered(2, 3), { leaderEpoch: 5 })];
    expect(read(batches, { leaderEpoch: 4, to: 2 }).offsets).toEqual([0, 1]);
    expect(() => read(batches, { leaderEpoch: 4, to: 3 })).toThrow(
      failure("input-changed", "partition 3 was truncated"),
    );
  });
});

describe("aborted transactions", () => {
  const by = (producerId: number, ...offsets: number[]) => batchOf(numbered(...offsets), { producerId });

  test("a key of four zero bytes is no marker", () => {
    const lookalike = batchOf([{ offset: 0, key: Buffer.alloc(4), value: Buffer.alloc(6) }], { producerId: 7 });
    expect(read([lookalike, by(7, 1), markerOf("abort", 7, 2), by(7, 3)], { aborted: [[7, 0]] }).offsets).toEqual([3]);
  });

  test("a fetch may start inside two of them, listed in any order", () => {
    const batches = [
      by(8, 10),
      by(7, 11),
      by(9, 12),
      by(6, 13),
      markerOf("abort", 6, 14),
      markerOf("abort", 8, 15),
      by(8, 16),
    ];
    const aborted: Options["aborted"] = [
      [6, 13],
      [8, 5],
      [7, 2],
    ];
    expect(read(batches, { from: 10, aborted })).toMatchObject({ offsets: [12, 16], nextOffset: 17 });
  });

  test("one producer may abort, commit and abort again", () => {
    const batches = (["abort", "commit", "abort"] as const).flatMap((type, n) => [
      by(7, 2 * n),
      markerOf(type, 7, 2 * n + 1),
    ]);
    expect(
      read(batches, {
        aborted: [
          [7, 4],
          [7, 0],
        ],
      }),
    ).toMatchObject({ offsets: [2], nextOffset: 6 });
  });
});

describe("unreadable batches", () => {
  const withByte = (at: number, value: number) => batchOf(numbered(5, 6)).fill(value, at, at + 1);

  test.each([
    ["fails its checksum", withByte(67, 0x39)],
    ["message format 1", withByte(16, 1)],
    ["runs past its end", resealed(withByte(60, 3))],
    ["more than its record count", resealed(withByte(60, 1))],
    ["out of order", batchOf(numbered(5, 7, 6, 8))],
    ["past its last offset", batchOf(numbered(5, 9), { lastOffset: 6 })],
    ["overlap", Buffer.concat([batchOf(numbered(3, 4)), batchOf(numbered(4, 5))])],
    ["gzip data are damaged", batchOf(numbered(5), { attributes: 1 })],
    ["snappy data are damaged", batchOf(numbered(5), { attributes: 2 })],
    ["lz4 data are damaged", batchOf(numbered(5), { attributes: 3 })],
    ["unknown codec, number 5", batchOf(numbered(5), { attributes: 5 })],
  ])("%s", (cause, batch) => {
    expect(() => read([batch], { from: 5 })).toThrow(failure("unreadable-input", cause));
    expect(() => read([batch], { from: 5 })).toThrow('topic "t" partition 3 offset 5');
  });

  test("decompression stops at its limit", () => {
    const batch = batchOf(numbered(0), { gzip: true, body: Buffer.alloc(MAX_DECOMPRESSED_BYTES + 1) });
    expect(() => read([batch])).toThrow(failure("unreadable-input", "more than 64MB"));
  });

  test("damage behind a valid checksum gives records or a worded error, never a crash", () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff))), {
      minLength: 1,
    });
    let refused = 0;
    const property = fc.property(log, changes, ([{ bytes: original }], edits) => {
      const batch = Buffer.from(original);
      for (const [at, value] of edits) batch[at % batch.length] = value;
      try {
        read([resealed(batch)], { aborted: [[-1, 0]] });
      } catch (error) {
        expect(error).toBeInstanceOf(MaxcoverError);
        refused++;
      }
    });
    fc.assert(property, { seed: 3, numRuns: 800 });
    expect(refused).toBeGreaterThan(200);
  });
});
