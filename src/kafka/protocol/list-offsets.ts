import { type ApiCall, CONSUMER_REPLICA_ID, READ_COMMITTED, UNKNOWN_EPOCH, WireReader, WireWriter } from "./wire.js";

/** In place of a time: the first offset that a partition still holds. */
export const EARLIEST = -2;
/** In place of a time: the last stable offset, before which every transaction is decided. */
export const LATEST = -1;

export interface ListedOffset {
  readonly partition: number;
  readonly errorCode: number;
  readonly offset: number;
  readonly leaderEpoch: number;
}

export function listOffsetsCall(topic: string, partitions: readonly number[], timeMs: number): ApiCall<ListedOffset[]> {
  const body = new WireWriter().int32(CONSUMER_REPLICA_ID).int8(READ_COMMITTED);
  body.int32(1).string(topic).int32(partitions.length);
  for (const partition of partitions) body.int32(partition).int32(UNKNOWN_EPOCH).int64(timeMs);
  return { apiKey: 2, apiName: "ListOffsets", apiVersion: 5, body: body.finish(), decode };
}

function decode(payload: Buffer): { answer: ListedOffset[]; clientSideThrottleTime: number } {
  const wire = new WireReader(payload);
  const clientSideThrottleTime = wire.int32();
  const topics = wire.array(() => {
    wire.string(); // Name.
    return wire.array(() => {
      const partition = wire.int32();
      const errorCode = wire.int16();
      wire.int64(); // Timestamp.
      return { partition, errorCode, offset: wire.int64(), leaderEpoch: wire.int32() };
    });
  });
  return { answer: topics.flat(), clientSideThrottleTime };
}
