import type { EventKind } from "../../model/events.js";
import type { JobInput } from "../../model/job.js";
import type { Notice } from "../../model/notices.js";
import { quoted } from "../../model/text.js";
import type { KafkaClient } from "../connection/client.js";
import { type Cluster, useAndClose, withCluster } from "../connection/cluster.js";
import { isDenied, MissingRight, UnsupportedRequest } from "../errors.js";
import { topicSettingCall } from "../protocol/describe-configs.js";
import { BrokerError } from "../protocol/error-codes.js";
import { fetchCall } from "../protocol/fetch.js";
import { LATEST } from "../protocol/list-offsets.js";
import { retryingOnTopic } from "../read/input-changes.js";
import { type InputRange, type RangeEnds, resolveRange } from "../read/input-range.js";
import { RangeReader } from "../read/range-reader.js";
import { emptyRangeAtStart } from "./live-range.js";

/**
 * Fixes a job's range, or for a live job the empty range at its start. Unlike `resolveRange`, it adds record counts
 * (`census`) where needed, so that even the first pass notices compaction. It also checks the Read right: a job that
 * lacks it at this point fails, whereas one that loses it later waits.
 */
export async function resolveJobRange(
  kafka: KafkaClient,
  input: RangeEnds & Pick<JobInput, "topic">,
  signal?: AbortSignal,
): Promise<InputRange> {
  try {
    const range = await resolveRange(kafka, input.topic, input, signal);
    await checkMayRead(kafka, range, signal);
    return input.to?.kind === "seal" ? emptyRangeAtStart(range) : await withRecordCounts(kafka, range, signal);
  } catch (error) {
    throw error instanceof MissingRight ? error.asFinal() : error;
  }
}

/**
 * Throws if the Read right is missing. Listing offsets needs only Describe, so this sends a fetch, at the end of
 * partition 0 so that it transfers no records.
 */
function checkMayRead(kafka: KafkaClient, range: InputRange, signal?: AbortSignal): Promise<void> {
  const { topic } = range;
  return withCluster(
    kafka,
    (cluster) =>
      retryingOnTopic(cluster, range, async (metadata) => {
        const [{ offset }] = await cluster.listOffsets(topic, LATEST, { partitions: [0] });
        const position = { partition: 0, offset, currentLeaderEpoch: metadata.leaderEpochs[0] };
        const call = fetchCall(topic, [position], { maxBytes: 1, maxWaitMs: 0 });
        const { partitions } = await cluster.withLeader(metadata, [0], (link) => link.send(call));
        const error = new BrokerError(partitions[0]?.errorCode ?? 0);
        if (isDenied(error)) throw error;
      }),
    signal,
  );
}

/**
 * Adds `census`, the number of records in each span, unless the topic is known not to be compacted. A smaller count is
 * the only sign that compaction has removed records.
 */
export async function withRecordCounts(
  kafka: KafkaClient,
  range: InputRange,
  signal?: AbortSignal,
): Promise<InputRange> {
  const isCompacted = await isTopicCompacted(kafka, range, signal);
  if (isCompacted === false) return range;
  const countAll = async (reader: RangeReader): Promise<InputRange> => {
    const counts = [];
    for (const span of range.offsets) counts.push({ ...span, records: await reader.count(range, span) });
    return { ...range, census: { isCompacted, counts } };
  };
  return useAndClose(new RangeReader(kafka), countAll, signal);
}

/** The notices for a job's result: a warning if its topic is compacted. */
export function rangeNotices({ topic, census }: InputRange, events: EventKind): Notice[] {
  if (!census?.isCompacted) return [];
  const effect =
    events === "sets"
      ? "Older versions of a key, and sets that a tombstone deleted, count until the broker removes them; " +
        "of a set in parts it keeps only the last part."
      : "Events that share a key count until the broker removes all but the last, and a tombstone is no delete.";
  const message = `Topic ${quoted(topic)} is compacted, so the answer can depend on when the broker last cleaned it. ${effect}`;
  return [{ code: "topic-compacted", message }];
}

/**
 * Null if `cleanup.policy` cannot be read, as when the client lacks DescribeConfigs or the server lacks the request.
 */
async function isTopicCompacted(kafka: KafkaClient, range: InputRange, signal?: AbortSignal): Promise<boolean | null> {
  const call = topicSettingCall(range.topic, "cleanup.policy");
  const ask = (cluster: Cluster): Promise<boolean | null> =>
    retryingOnTopic(cluster, range, async (metadata) => {
      const { errorCode, value } = await cluster.withLeader(metadata, [0], (link) => link.send(call));
      const error = new BrokerError(errorCode);
      if (error.retriable && error.type !== "UNKNOWN_SERVER_ERROR") throw error;
      return value?.includes("compact") ?? null;
    });
  return withCluster(kafka, ask, signal).catch((error: unknown) => {
    if (error instanceof UnsupportedRequest) return null;
    throw error;
  });
}
