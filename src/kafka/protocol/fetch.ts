import { type ApiCall, CONSUMER_REPLICA_ID, READ_COMMITTED, UNKNOWN_EPOCH, WireReader, WireWriter } from "./wire.js";

/** The next offset to read in a partition. */
export interface PartitionOffset {
  readonly partition: number;
  readonly offset: number;
}

export interface FetchLimits {
  /** For the whole response. The broker exceeds it to send one whole batch. */
  readonly maxBytes: number;
  /** How long the broker may wait for a first record. */
  readonly maxWaitMs: number;
}

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export interface FetchedPartition {
  readonly partition: number;
  readonly errorCode: number;
  readonly highWatermark: number;
  readonly aborted: readonly AbortedTransaction[];
  /** Record batches as they lie in the log. The last may be cut off. */
  readonly batches: Buffer;
}

export interface Fetched {
  readonly errorCode: number;
  /** Empty when the broker enforces a quota. */
  readonly partitions: readonly FetchedPartition[];
}

/** Fetch version 11, of committed records, outside any fetch session. */
export function fetchCall(topic: string, offsets: readonly PartitionOffset[], limits: FetchLimits): ApiCall<Fetched> {
  const minBytes = 1;
  const body = new WireWriter().int32(CONSUMER_REPLICA_ID).int32(limits.maxWaitMs);
  body.int32(minBytes).int32(limits.maxBytes).int8(READ_COMMITTED);
  body.int32(0).int32(-1); // The id and epoch that mean no session.
  body.int32(1).string(topic).int32(offsets.length);
  for (const { partition, offset } of offsets) {
    const followerLogStart = -1;
    body.int32(partition).int32(UNKNOWN_EPOCH).int64(offset).int64(followerLogStart).int32(limits.maxBytes);
  }
  body.int32(0).string(""); // No topics to forget, and no rack.
  return { apiKey: 1, apiName: "Fetch", apiVersion: 11, body: body.finish(), decode };
}

function decode(payload: Buffer): { answer: Fetched; clientSideThrottleTime: number } {
  const wire = new WireReader(payload);
  const clientSideThrottleTime = wire.int32();
  const errorCode = wire.int16();
  wire.int32(); // Session id.
  const topics = wire.array(() => {
    wire.string(); // Name.
    return wire.array(() => readPartition(wire));
  });
  return { answer: { errorCode, partitions: topics.flat() }, clientSideThrottleTime };
}

function readPartition(wire: WireReader): FetchedPartition {
  const partition = wire.int32();
  const errorCode = wire.int16();
  const highWatermark = wire.int64();
  wire.skip(16); // Last stable offset and log start offset.
  const aborted = wire.array(() => ({ producerId: wire.bigInt64(), firstOffset: wire.int64() }));
  wire.int32(); // Preferred read replica.
  return { partition, errorCode, highWatermark, aborted, batches: wire.bytes() };
}
