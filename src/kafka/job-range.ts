import type { EventKind } from "../model/events.js";
import { quoted } from "../model/text.js";
import type { KafkaClient } from "./client.js";
import { withCluster } from "./cluster.js";
import { isTransient } from "./errors.js";
import { type InputRange, type RangeEnds, resolveRange } from "./input-range.js";
import { errorOfCode } from "./kafkajs-internals.js";
import { topicSettingCall } from "./protocol/describe-configs.js";
import { RangeReader } from "./range-reader.js";

/** A job's range. Unlike a bare `resolveRange`, it lets every pass notice compaction, the first included. */
export async function resolveJobRange(
  kafka: KafkaClient,
  input: RangeEnds & { readonly topic: string },
  signal?: AbortSignal,
): Promise<InputRange> {
  return withCensus(kafka, await resolveRange(kafka, input.topic, input), signal);
}

/** Compaction leaves no trace but a smaller count, so the records are counted wherever it cannot be ruled out. */
export async function withCensus(kafka: KafkaClient, range: InputRange, signal?: AbortSignal): Promise<InputRange> {
  const isCompacted = await isTopicCompacted(kafka, range.topic);
  if (isCompacted === false) return range;
  const reader = new RangeReader(kafka);
  try {
    const counts = [];
    for (const part of range.offsets) counts.push({ ...part, records: await reader.count(range, part, signal) });
    return { ...range, census: { isCompacted, counts } };
  } finally {
    await reader.close();
  }
}

/** What a result should say of its range. */
export function rangeWarnings({ topic, census }: InputRange, events: EventKind): string[] {
  if (!census?.isCompacted) return [];
  const effect =
    events === "sets"
      ? "Older versions of a key, and sets that a tombstone deleted, count until the broker removes them; " +
        "of a set in parts it keeps only the last part."
      : "Events that share a key count until the broker removes all but the last, and a tombstone is no delete.";
  return [
    `Topic ${quoted(topic)} is compacted, so the answer can depend on when the broker last cleaned it. ${effect}`,
  ];
}

/** Null if the broker will not say, as to a client that may read the topic but not its settings. */
function isTopicCompacted(kafka: KafkaClient, topic: string): Promise<boolean | null> {
  const call = topicSettingCall(topic, "cleanup.policy");
  return withCluster(kafka, (cluster) =>
    cluster.retrying(`reading the settings of topic ${quoted(topic)}`, async () => {
      const metadata = await cluster.describe(topic);
      const { errorCode, value } = await cluster.withLeader(metadata, 0, (link) => link.send(call));
      if (errorCode !== 0 && isTransient(errorOfCode(errorCode))) throw errorOfCode(errorCode);
      return value?.includes("compact") ?? null;
    }),
  );
}
