import { setTimeout as sleep } from "node:timers/promises";
import type { KafkaClient } from "../connection/client.js";
import { type Cluster, type TopicMetadata, withCluster } from "../connection/cluster.js";
import type { PartitionOffset } from "../protocol/fetch.js";
import { LATEST } from "../protocol/list-offsets.js";
import { READ_UNCOMMITTED, UNKNOWN_EPOCH } from "../protocol/wire.js";
import type { FollowStart } from "../read/follower.js";
import { checkSameTopic, inputChanged, retryingOnTopic } from "../read/input-changes.js";
import { type InputRange, resolveRange } from "../read/input-range.js";
import { checkNotTruncated, type LogPoint } from "../read/truncation.js";

// A live job reads a topic that is still growing, until a seal command fixes its end. Its start and its position are
// both kept as an `InputRange`, in which each span's `to` is the next offset to read.

const POLL_MS = 500;
/** How often a live job looks for added partitions. */
export const PARTITION_CHECK_MS = 2_000;

/** The empty range at the start of another. */
export function emptyRangeAtStart(range: InputRange): InputRange {
  return { ...range, offsets: range.offsets.map((span) => ({ ...span, to: span.from })) };
}

/** Extends a range to `partitions` spans, with an empty span for each partition that the topic has gained. */
export function withAddedPartitions(range: InputRange, partitions: number): InputRange {
  if (partitions <= range.offsets.length) return range;
  const spanOf = (partition: number): InputRange["offsets"][number] =>
    range.offsets[partition] ?? { partition, from: 0, to: 0 };
  return { ...range, offsets: Array.from({ length: partitions }, (_, partition) => spanOf(partition)) };
}

/** What lies between the end of `reached` and that of `whole`. */
export function unreadRange(whole: InputRange, reached: InputRange): InputRange {
  checkSameTopic(reached, whole);
  if (whole.offsets.length < reached.offsets.length) throw inputChanged(whole.topic, "it has lost partitions");
  const offsets = withAddedPartitions(reached, whole.offsets.length).offsets.map(({ partition, to: from }) => {
    const { to } = whole.offsets[partition];
    if (to >= from) return { partition, from, to };
    throw inputChanged(whole.topic, `partition ${partition} was truncated, and now ends before offset ${from}`);
  });
  return { ...whole, offsets };
}

/**
 * The points at which to check a live job's position for truncation: for each partition the end of its last fetch, or
 * else where the job started in it. Checkpoints of the first release lack `lastFetches`, so a partition that was read
 * only before such a checkpoint has no point.
 */
export function logPointsOf({ offsets, leaderEpochs, lastFetches = [] }: InputRange): LogPoint[] {
  const fetched = new Map(lastFetches.map((point) => [point.partition, point]));
  return offsets.flatMap(({ partition, from, to }) => {
    const start = { partition, offset: from, leaderEpoch: leaderEpochs[partition] ?? UNKNOWN_EPOCH, hasRecord: false };
    return fetched.get(partition) ?? (from === to && from > 0 ? start : []);
  });
}

/** Where a `Follower` starts in order to continue from the end of a range. */
export function startsAfter(range: InputRange): FollowStart[] {
  const points = new Map(logPointsOf(range).map((point) => [point.partition, point]));
  return range.offsets.map(({ partition, to }) => ({ partition, offset: to, point: points.get(partition) }));
}

/** A live job's position after it has read a partition up to offset `to`, within a fetch that ends at `fetchEnd`. */
export function advancePosition(position: InputRange, fetchEnd: LogPoint, to: number): InputRange {
  const { partition } = fetchEnd;
  const others = (position.lastFetches ?? []).filter((point) => point.partition !== partition);
  const offsets = position.offsets.with(partition, { ...position.offsets[partition], to });
  return { ...position, offsets, lastFetches: [...others, fetchEnd] };
}

/** The end of all acknowledged records in each partition. An open transaction can keep readers short of it. */
export function highWatermarks(
  kafka: KafkaClient,
  range: InputRange,
  signal?: AbortSignal,
): Promise<PartitionOffset[]> {
  const list = (cluster: Cluster): Promise<PartitionOffset[]> =>
    retryingOnTopic(cluster, range, () =>
      cluster.listOffsets(range.topic, LATEST, { isolationLevel: READ_UNCOMMITTED }),
    );
  return withCluster(kafka, list, signal);
}

/**
 * The range from a live job's start to the topic's last stable offsets. Null while those are below `watermarks`, that
 * is, while an open transaction holds records back.
 */
export async function rangeUpTo(
  kafka: KafkaClient,
  start: InputRange,
  watermarks: readonly PartitionOffset[],
  signal?: AbortSignal,
): Promise<InputRange | null> {
  const range = unreadRange(await resolveRange(kafka, start.topic, {}, signal), start);
  return watermarks.every(({ partition, offset }) => range.offsets[partition]?.to >= offset) ? range : null;
}

/** Resolves when the topic's end differs from `reached`, a live job's position. Throws if read records were lost. */
export function waitForMore(kafka: KafkaClient, reached: InputRange, signal: AbortSignal): Promise<void> {
  const points = logPointsOf(reached);
  const poll = async (cluster: Cluster): Promise<void> => {
    let checkedEpochs = "";
    const listEnds = async (metadata: TopicMetadata): Promise<PartitionOffset[]> => {
      if (metadata.leaderEpochs.join() !== checkedEpochs) await checkNotTruncated(cluster, metadata, points);
      checkedEpochs = metadata.leaderEpochs.join();
      return cluster.listOffsets(reached.topic, LATEST);
    };
    for (;;) {
      const ends = await retryingOnTopic(cluster, reached, listEnds, PARTITION_CHECK_MS);
      if (ends.some(({ partition, offset }) => offset !== (reached.offsets[partition]?.to ?? 0))) return;
      await sleep(POLL_MS, undefined, { signal });
    }
  };
  return withCluster(kafka, poll, signal);
}
