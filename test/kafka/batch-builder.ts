import { gzipSync } from "node:zlib";
import { crc32c } from "../../src/kafka/protocol/crc32c.js";
import { WireWriter } from "../../src/kafka/protocol/wire.js";

export interface TestRecord {
  offset: number;
  key?: Buffer | null;
  value: Buffer | null;
  timestampMs?: number;
  headers?: { name: string; value: Buffer | null }[];
}

export interface BatchOptions {
  baseOffset?: number;
  lastOffset?: number;
  leaderEpoch?: number;
  /** Makes the batch transactional. */
  producerId?: number;
  attributes?: number;
  gzip?: boolean;
  /** Replaces the encoded records. */
  body?: Buffer;
}

export const FIRST_TIMESTAMP_MS = 1_700_000_000_000;
export const APPEND_TIMESTAMP_MS = 1_800_000_000_000;

function varint(value: number) {
  const bytes = [];
  let zigzag = value < 0 ? -2 * value - 1 : 2 * value;
  for (; zigzag >= 0x80; zigzag = Math.floor(zigzag / 0x80)) bytes.push(0x80 + (zigzag % 0x80));
  return Buffer.of(...bytes, zigzag);
}

const sized = (bytes: Buffer | null) => (bytes === null ? varint(-1) : Buffer.concat([varint(bytes.length), bytes]));

function encodeRecord(
  { offset, key = null, value, timestampMs = FIRST_TIMESTAMP_MS, headers = [] }: TestRecord,
  base: number,
) {
  const start = [
    Buffer.of(0),
    varint(timestampMs - FIRST_TIMESTAMP_MS),
    varint(offset - base),
    sized(key),
    sized(value),
  ];
  const rest = headers.flatMap((header) => [sized(Buffer.from(header.name)), sized(header.value)]);
  return sized(Buffer.concat([...start, varint(headers.length), ...rest]));
}

/** Makes the checksum fit again after a change. */
export function resealed(batch: Buffer) {
  batch.writeInt32BE(crc32c(batch, 21, batch.length), 17);
  return batch;
}

/** A record batch as it lies in a broker's log. */
export function batchOf(records: TestRecord[], options: BatchOptions = {}) {
  const {
    baseOffset = records[0].offset,
    lastOffset = records.at(-1)?.offset ?? baseOffset,
    producerId,
    gzip,
  } = options;
  const plain = options.body ?? Buffer.concat(records.map((record) => encodeRecord(record, baseOffset)));
  const body = gzip ? gzipSync(plain) : plain;
  const attributes = (options.attributes ?? 0) | (gzip ? 1 : 0) | (producerId === undefined ? 0 : 0x10);
  const wire = new WireWriter().int64(baseOffset).int32(49 + body.length);
  wire.int32(options.leaderEpoch ?? 0).int8(2);
  wire.int32(0).int16(attributes);
  wire.int32(lastOffset - baseOffset);
  wire.int64(FIRST_TIMESTAMP_MS).int64(APPEND_TIMESTAMP_MS);
  wire.int64(producerId ?? -1).int16(0);
  return resealed(wire.int32(0).int32(records.length).raw(body).finish());
}

export function markerOf(type: "abort" | "commit", producerId: number, offset: number) {
  const key = Buffer.of(0, 0, 0, type === "abort" ? 0 : 1);
  return batchOf([{ offset, key, value: Buffer.alloc(6) }], { producerId, attributes: 0x20 });
}

/** Records whose values are their offsets. */
export const numbered = (...offsets: number[]) =>
  offsets.map((offset) => ({ offset, value: Buffer.from(String(offset)) }));
