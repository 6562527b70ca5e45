import { setTimeout as sleep } from "node:timers/promises";
import { MaxcoverError } from "../model/errors.js";
import { quoted } from "../model/text.js";
import type { KafkaClient } from "./client.js";
import { type Cluster, groupByLeader, withCluster } from "./cluster.js";
import { NotYet } from "./errors.js";
import { type InputRange, resolveRange } from "./input-range.js";
import { errorOfCode } from "./kafkajs-internals.js";
import { fetchCall, type PartitionOffset } from "./protocol/fetch.js";
import { LATEST, type ListedOffset } from "./protocol/list-offsets.js";
import { inputChanged } from "./record-cursor.js";

/* A live job's start, and how far it has come, are ranges too: each part ends at the next offset to read. */

const POLL_MS = 500;

/** The empty range at the start of another. */
export function startOf(range: InputRange): InputRange {
  return { ...range, offsets: range.offsets.map((part) => ({ ...part, to: part.from })) };
}

/** A range with an empty part for each partition that was added since. */
export function widened(range: InputRange, partitions: number): InputRange {
  if (partitions <= range.offsets.length) return range;
  const partOf = (partition: number): InputRange["offsets"][number] =>
    range.offsets[partition] ?? { partition, from: 0, to: 0 };
  return { ...range, offsets: Array.from({ length: partitions }, (_, partition) => partOf(partition)) };
}

/** What lies between the end of `reached` and that of `whole`. */
export function restOf(whole: InputRange, reached: InputRange): InputRange {
  checkSameTopic(reached, whole.topicId);
  if (whole.offsets.length < reached.offsets.length) throw inputChanged(whole.topic, "it has lost partitions");
  const offsets = widened(reached, whole.offsets.length).offsets.map(({ partition, to: from }) => {
    const { to } = whole.offsets[partition];
    if (to >= from) return { partition, from, to };
    throw inputChanged(whole.topic, `partition ${partition} was truncated, and now ends before offset ${from}`);
  });
  return { ...whole, offsets };
}

/** The end of all that Kafka has acknowledged, which an open transaction may keep out of a reader's reach. */
export function highWatermarks(kafka: KafkaClient, range: InputRange): Promise<PartitionOffset[]> {
  return withCluster(kafka, (cluster) =>
    asking(cluster, range, async () => {
      const stable = await stableEnds(cluster, range);
      const metadata = await cluster.describe(range.topic);
      const answers = await Promise.all(
        groupByLeader(metadata, [...stable.keys()]).map((partitions) => {
          const wanted = partitions.map((partition) => stable[partition]);
          const call = fetchCall(range.topic, wanted, { maxBytes: 1, maxWaitMs: 0 });
          return cluster.withLeader(metadata, partitions[0], (link) => link.send(call));
        }),
      );
      const fetched = answers.flatMap(({ partitions }) => partitions);
      const failed = [...answers, ...fetched].find(({ errorCode }) => errorCode !== 0);
      if (failed !== undefined) throw new NotYet(errorOfCode(failed.errorCode).message);
      if (fetched.length < stable.length) throw new NotYet("the broker is enforcing a quota");
      return fetched.map(({ partition, highWatermark }) => ({ partition, offset: highWatermark }));
    }),
  );
}

/** From a live job's start to the topic's present end, or null while that is short of the watermarks. */
export async function rangeUpTo(
  kafka: KafkaClient,
  start: InputRange,
  watermarks: readonly PartitionOffset[],
): Promise<InputRange | null> {
  const range = restOf(await resolveRange(kafka, start.topic), start);
  return watermarks.every(({ partition, offset }) => range.offsets[partition]?.to >= offset) ? range : null;
}

/** Resolves when the topic no longer ends where the range does. */
export function waitForMore(kafka: KafkaClient, reached: InputRange, signal: AbortSignal): Promise<void> {
  return withCluster(kafka, async (cluster) => {
    for (;;) {
      const ends = await asking(cluster, reached, () => stableEnds(cluster, reached));
      if (ends.some(({ partition, offset }) => offset !== (reached.offsets[partition]?.to ?? 0))) return;
      await sleep(POLL_MS, undefined, { signal });
    }
  });
}

export function countPartitions(cluster: Cluster, range: InputRange): Promise<number> {
  return asking(cluster, range, async () => {
    const { topicId, leaders } = await cluster.describeAfresh(range.topic);
    checkSameTopic(range, topicId);
    return leaders.length;
  });
}

async function stableEnds(cluster: Cluster, range: InputRange): Promise<ListedOffset[]> {
  checkSameTopic(range, (await cluster.describeAfresh(range.topic)).topicId);
  return cluster.listOffsets(range.topic, LATEST);
}

async function asking<Value>(cluster: Cluster, { topic }: InputRange, ask: () => Promise<Value>): Promise<Value> {
  try {
    return await cluster.retrying(`following topic ${quoted(topic)}`, ask);
  } catch (error) {
    const isGone = error instanceof MaxcoverError && error.code === "unknown-topic";
    throw isGone ? inputChanged(topic, "it was deleted") : error;
  }
}

function checkSameTopic({ topic, topicId }: InputRange, idNow: string | null): void {
  if (topicId && idNow && topicId !== idNow) throw inputChanged(topic, "it was deleted and created again");
}
