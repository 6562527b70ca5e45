import type { PartitionRange } from "../model/result.js";
import { quoted } from "../model/text.js";
import type { KafkaClient } from "./client.js";
import { withCluster } from "./cluster.js";
import { NotYet } from "./errors.js";
import { EARLIEST, LATEST } from "./protocol/list-offsets.js";

/** A fixed part of a topic. Plain JSON: it is stored with the job, so its shape is part of that format. */
export interface InputRange {
  readonly topic: string;
  /** Changes when the topic is deleted and created again. Null before Kafka 2.8. */
  readonly topicId: string | null;
  /** In the order in which they are read. Any subset of a range's offsets is a range too. */
  readonly offsets: readonly PartitionRange[];
  /** Indexed by partition. A batch from a later epoch was written after the range was fixed. -1 if unknown. */
  readonly leaderEpochs: readonly number[];
}

/** What the topic holds now, up to its oldest open transaction. Throws "unknown-topic" if there is no such topic. */
export function resolveRange(kafka: KafkaClient, topic: string): Promise<InputRange> {
  return withCluster(kafka, (cluster) =>
    cluster.retrying(`listing the offsets of topic ${quoted(topic)}`, async () => {
      const { topicId } = await cluster.describe(topic);
      const starts = await cluster.listOffsets(topic, EARLIEST);
      const ends = await cluster.listOffsets(topic, LATEST);
      if (starts.length !== ends.length) throw new NotYet("its partitions are changing");
      return {
        topic,
        topicId,
        offsets: ends.map(({ partition, offset: to }) => ({
          partition,
          from: Math.min(starts[partition].offset, to),
          to,
        })),
        leaderEpochs: ends.map(({ leaderEpoch }) => leaderEpoch),
      };
    }),
  );
}
