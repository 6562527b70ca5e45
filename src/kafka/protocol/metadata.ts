import { type Address, type ApiCall, Malformed, WireReader, WireWriter } from "./wire.js";

const UUID_BYTES = 16;
const NO_UUID = Buffer.alloc(UUID_BYTES);

export interface TopicMetadata {
  readonly errorCode: number;
  /** As Kafka's tools print it. Null before Kafka 2.8. */
  readonly topicId: string | null;
  readonly brokers: readonly Address[];
  /** Indexed by partition; undefined while one has no leader. */
  readonly leaders: readonly (Address | undefined)[];
}

/** Version 10, the first with topic ids, and version 7 for older brokers. Neither creates the topic. */
export function metadataCalls(topic: string): ApiCall<TopicMetadata>[] {
  const noTags = 0;
  const v10 = new WireWriter().int8(noTags); // These end the request header.
  v10.unsignedVarint(2).raw(NO_UUID).compactString(topic).int8(noTags); // A list of one.
  v10.int8(0).int8(0).int8(0).int8(noTags); // No auto-creation, and no lists of permitted operations.
  const v7 = new WireWriter().int32(1).string(topic).int8(0);
  return [metadataCall(10, v10.finish()), metadataCall(7, v7.finish())];
}

function metadataCall(apiVersion: 7 | 10, body: Buffer): ApiCall<TopicMetadata> {
  return {
    apiKey: 3,
    apiName: "Metadata",
    apiVersion,
    body,
    decode(payload: Buffer): { answer: TopicMetadata; clientSideThrottleTime: number } {
      const wire = new WireReader(payload, apiVersion === 10);
      wire.skipTaggedFields();
      const clientSideThrottleTime = wire.int32();
      const brokers = new Map(wire.array(() => readBroker(wire)));
      wire.string(); // Cluster id.
      wire.int32(); // Controller.
      const [answer] = wire.array(() => readTopic(wire, brokers, apiVersion));
      if (answer === undefined) throw new Malformed("the metadata lack the topic");
      return { answer, clientSideThrottleTime };
    },
  };
}

function readBroker(wire: WireReader): [nodeId: number, Address] {
  const nodeId = wire.int32();
  const address = { host: wire.string(), port: wire.int32() };
  wire.string(); // Rack.
  wire.skipTaggedFields();
  return [nodeId, address];
}

function readTopic(wire: WireReader, brokers: ReadonlyMap<number, Address>, apiVersion: number): TopicMetadata {
  const errorCode = wire.int16();
  wire.string(); // Name.
  const uuid = apiVersion === 10 ? wire.raw(UUID_BYTES) : NO_UUID;
  wire.skip(1); // Whether it is internal.
  const leaderIds = new Map(wire.array(() => readPartition(wire)));
  return {
    errorCode,
    topicId: uuid.equals(NO_UUID) ? null : uuid.toString("base64url"),
    brokers: [...brokers.values()],
    leaders: Array.from({ length: leaderIds.size }, (_, partition) => brokers.get(leaderIds.get(partition) ?? -1)),
  };
}

function readPartition(wire: WireReader): [partition: number, leaderId: number] {
  wire.int16(); // An error code, which says no more than a missing leader does.
  const entry: [number, number] = [wire.int32(), wire.int32()];
  wire.int32(); // Leader epoch.
  for (let list = 0; list < 3; list++) wire.array(() => wire.int32()); // All, in-sync and offline replicas.
  wire.skipTaggedFields();
  return entry;
}
