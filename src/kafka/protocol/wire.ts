// The primitive types of the Kafka protocol: https://kafka.apache.org/protocol

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function nameOf({ host, port }: Address): string {
  return `${host}:${port}`;
}

/** A kind of request, and the versions of it that maxcover can write and read. */
export interface Api {
  readonly name: string;
  readonly key: number;
  readonly versions: readonly [oldest: number, newest: number];
}

export interface Reply<Answer> {
  readonly answer: Answer;
  /** How long the broker asks the connection to stay quiet, to enforce a quota. */
  readonly throttleMs: number;
}

/** One request, and how to read its response, in whichever version the broker shares with maxcover. */
export interface ApiCall<Answer> {
  readonly api: Api;
  /** How long the broker may deliberately delay its response, as in a long poll. It is added to the time-out. */
  readonly holdMs?: number;
  encode(version: number): WireWriter;
  decode(payload: Buffer, version: number): Reply<Answer>;
}

/** Bytes that break the protocol or the record format. */
export class Malformed extends Error {
  override readonly name = "Malformed";
}

export const CONSUMER_REPLICA_ID = -1;
export const READ_UNCOMMITTED = 0;
export const READ_COMMITTED = 1;
export const UNKNOWN_EPOCH = -1;

/** Exact up to 2^53, which no offset or timestamp reaches. */
export function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

export class WireWriter {
  private readonly buffers: Buffer[] = [];

  int8(value: number): this {
    return this.integer(value, 1);
  }

  int16(value: number): this {
    return this.integer(value, 2);
  }

  int32(value: number): this {
    return this.integer(value, 4);
  }

  int64(value: number): this {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64BE(BigInt(value));
    return this.raw(bytes);
  }

  unsignedVarint(value: number): this {
    return value < 0x80 ? this.raw(Buffer.of(value)) : this.raw(Buffer.of(value | 0x80)).unsignedVarint(value >>> 7);
  }

  string(text: string): this {
    return this.int16(Buffer.byteLength(text)).raw(Buffer.from(text));
  }

  nullString(): this {
    return this.int16(-1);
  }

  bytes(bytes: Buffer): this {
    return this.int32(bytes.length).raw(bytes);
  }

  array<Item>(items: readonly Item[], writeItem: (item: Item) => void): this {
    this.int32(items.length);
    for (const item of items) writeItem(item);
    return this;
  }

  /** A list of one topic and its partitions, which is how most requests name what they are about. */
  topic<Item>(name: string, partitions: readonly Item[], writePartition: (partition: Item) => void): this {
    return this.int32(1).string(name).array(partitions, writePartition);
  }

  compactString(text: string): this {
    return this.unsignedVarint(Buffer.byteLength(text) + 1).raw(Buffer.from(text));
  }

  raw(bytes: Buffer): this {
    this.buffers.push(bytes);
    return this;
  }

  finish(): Buffer {
    return Buffer.concat(this.buffers);
  }

  private integer(value: number, sizeBytes: number): this {
    const bytes = Buffer.alloc(sizeBytes);
    bytes.writeIntBE(value, 0, sizeBytes);
    return this.raw(bytes);
  }
}

/** Checks every length against the bytes left. "Flexible" versions have varint lengths and tagged fields. */
export class WireReader {
  private at = 0;

  constructor(
    private readonly source: Buffer,
    private readonly flexible = false,
  ) {}

  int16(): number {
    return this.source.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.skip(4));
  }

  int64(): number {
    return int64At(this.source, this.skip(8));
  }

  bigInt64(): bigint {
    return this.source.readBigInt64BE(this.skip(8));
  }

  /** A null value is read as empty, here and in `bytes` and `array`. */
  string(): string {
    return this.raw(Math.max(0, this.flexible ? this.unsignedVarint() - 1 : this.int16())).toString();
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    return this.raw(this.length());
  }

  array<Item>(readItem: () => Item): Item[] {
    const count = this.length();
    if (count > this.source.length - this.at) throw new Malformed("a list is longer than the response");
    return Array.from({ length: count }, readItem);
  }

  /** The partitions in a list of topics, for a response about one topic. */
  partitions<Item>(readPartition: () => Item): Item[] {
    return this.array(() => {
      this.string(); // The topic's name.
      return this.array(readPartition);
    }).flat();
  }

  raw(lengthBytes: number): Buffer {
    return this.source.subarray(this.skip(lengthBytes), this.at);
  }

  skipTaggedFields(): void {
    for (let left = this.flexible ? this.unsignedVarint() : 0; left > 0; left--) {
      this.unsignedVarint();
      this.skip(this.unsignedVarint());
    }
  }

  /** Returns where the skipped bytes start. */
  skip(lengthBytes: number): number {
    const start = this.at;
    if (lengthBytes > this.source.length - start) throw new Malformed("the bytes end too soon");
    this.at += lengthBytes;
    return start;
  }

  private length(): number {
    return Math.max(0, this.flexible ? this.unsignedVarint() - 1 : this.int32());
  }

  private unsignedVarint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.source[this.skip(1)];
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    throw new Malformed("a length is too long");
  }
}
