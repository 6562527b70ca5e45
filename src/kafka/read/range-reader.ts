import { setImmediate as nextTurn } from "node:timers/promises";
import type { MaxcoverError } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import type { PartitionRange } from "../../model/result.js";
import type { KafkaClient } from "../connection/client.js";
import { Cluster, type TopicMetadata } from "../connection/cluster.js";
import { OUTAGE_RETRY_MS } from "../connection/retries.js";
import { RetriableError } from "../errors.js";
import type { PartitionOffset } from "../protocol/fetch.js";
import { batchLengthAt } from "../protocol/record-batch.js";
import { UNKNOWN_EPOCH } from "../protocol/wire.js";
import { Fetcher, LONG_POLL_MS, truncated } from "./fetcher.js";
import { Follower, type FollowOptions, type FollowStart } from "./follower.js";
import { inputChanged, retryingOnTopic, type TopicIdentity } from "./input-changes.js";
import type { InputRange } from "./input-range.js";
import { RecordCursor } from "./record-cursor.js";
import { checkNotTruncated, type LogPoint } from "./truncation.js";

export type { PartitionOffset, RecordCursor };

/** Two fetches are held at a time: the one being read and the next. */
const FETCH_BYTES = 4 * MB;
const MAX_BATCH_BYTES = 128 * MB;
/** Each retry of a fetch doubles `maxWaitMs`, up to this, in case tiered storage is slow. */
const MAX_FETCH_WAIT_MS = 20_000;

export interface ReaderOptions {
  readonly fetchBytes?: number;
  /** How long an outage may last before a read fails as "unavailable". */
  readonly retryForMs?: number;
}

type ExpectedRecords = PartitionRange & { records: number };

/** Reads committed records without a consumer group. Use one reader for one read at a time, and close it. */
export class RangeReader {
  private readonly cluster: Cluster;
  private readonly fetcher: Fetcher;

  constructor(kafka: KafkaClient, options: ReaderOptions = {}) {
    this.cluster = new Cluster(kafka, options.retryForMs ?? OUTAGE_RETRY_MS);
    this.fetcher = new Fetcher(this.cluster, options.fetchBytes ?? FETCH_BYTES);
  }

  /**
   * Reads a range, or what is left of it after `from`, partition by partition in the range's order. Throws
   * "input-changed" rather than skip records that were deleted, truncated or replaced, or compacted since they were
   * counted for `range.census`.
   */
  async *read(range: InputRange, from: PartitionOffset | null = null): AsyncGenerator<RecordCursor, void> {
    await this.checkIntact(range, endPointsOf(range, range.offsets));
    const spans = spansFrom(range, from);
    const expectedByPartition = await this.expectedRecords(range, from);
    for await (const records of this.fetchSpans(range, spans)) {
      const expected = expectedByPartition.get(records.partition);
      if (expected !== undefined) {
        expected.records -= records.count();
        // Throw before yielding a span's last records, so that no checkpoint is saved past a span that lacks some.
        if (records.nextOffset === expected.to && expected.records > 0) throw compacted(range.topic, expected);
      }
      yield records;
    }
    // Check again: fetches do not notice a topic created again, nor the truncation of a partition already read.
    await this.checkIntact(range, endPointsOf(range, range.offsets));
  }

  /** Counts a span's committed records, tombstones included. Fetches them all, but mostly reads only batch headers. */
  async count(range: InputRange, span: PartitionRange): Promise<number> {
    let total = 0;
    for await (const records of this.fetchSpans(range, span.from < span.to ? [span] : [])) {
      total += records.count();
    }
    return total;
  }

  /** By partition, how many records are still to be read according to `range.census`. */
  private async expectedRecords(
    range: InputRange,
    from: PartitionOffset | null,
  ): Promise<Map<number, ExpectedRecords>> {
    const spans = new Map(range.offsets.map((span) => [span.partition, span]));
    const counts = (range.census?.counts ?? []).filter(
      ({ partition, from, to }) => spans.get(partition)?.from === from && spans.get(partition)?.to === to,
    );
    const expected = new Map<number, ExpectedRecords>(counts.map((count) => [count.partition, { ...count }]));
    const resumed = from === null ? undefined : expected.get(from.partition);
    // When resuming, count the records before the position again. Compaction only removes records, so all that are
    // still there were read.
    if (from !== null && resumed !== undefined && from.offset < resumed.to) {
      resumed.records -= await this.count(range, { ...resumed, to: from.offset });
    }
    return expected;
  }

  private async *fetchSpans(range: InputRange, spans: readonly PartitionRange[]): AsyncGenerator<RecordCursor, void> {
    let ahead = spans.length > 0 ? this.fetchSpan(range, spans[0]) : undefined;
    for (let index = 0; ahead !== undefined; ) {
      const records: RecordCursor = await ahead;
      const next =
        records.nextOffset < spans[index].to ? { ...spans[index], from: records.nextOffset } : spans[++index];
      ahead = next === undefined ? undefined : this.fetchSpan(range, next);
      ahead?.catch(() => {}); // Rethrown where it is awaited, unless the caller has stopped by then.
      await nextTurn(); // Lets the prefetch be sent before the caller's decoding blocks the thread.
      yield records;
    }
  }

  /** Reads records as they arrive, from these positions on. Order is kept only within a partition. */
  follow(
    topic: TopicIdentity,
    starts: readonly FollowStart[],
    options: FollowOptions = {},
  ): AsyncGenerator<RecordCursor, void> {
    return new Follower(this.cluster, this.fetcher, topic, options).follow(starts);
  }

  /**
   * Throws "input-changed" if the topic was replaced, or was truncated before one of the points. Returns false if
   * truncation cannot be checked, because leader epochs are not available.
   */
  checkIntact(topic: TopicIdentity, points: readonly LogPoint[]): Promise<boolean> {
    return retryingOnTopic(this.cluster, topic, (metadata) => checkNotTruncated(this.cluster, metadata, points), 0);
  }

  /** A read that is still going on fails as "unavailable". */
  close(): Promise<void> {
    return this.cluster.close();
  }

  /** The next records of a span that is not empty. The cursor's `nextOffset` is always past `from`. */
  private fetchSpan(range: InputRange, span: PartitionRange): Promise<RecordCursor> {
    const { partition, from, to } = span;
    const window = { topic: range.topic, from, to, leaderEpoch: range.leaderEpochs[partition] ?? UNKNOWN_EPOCH };
    let batchBytes = 0;
    let tries = 0;
    return retryingOnTopic(this.cluster, range, async (metadata) => {
      const maxWaitMs = Math.min(LONG_POLL_MS * 2 ** tries++, MAX_FETCH_WAIT_MS);
      const [fetched] = await this.fetcher.fetch(metadata, [{ partition, offset: from }], maxWaitMs, batchBytes);
      if (fetched === undefined) throw new RetriableError(`the broker left partition ${partition} out of its answer`);
      if ("error" in fetched) throw fetched.error;
      const records = new RecordCursor(fetched, window);
      if (records.nextOffset > from) return records;
      // Kafka itself always sends the first batch whole; other brokers may not.
      batchBytes = Math.min(MAX_BATCH_BYTES, batchLengthAt(fetched.batches, 0) ?? 0);
      const finalError = await this.lossAboveWatermark(metadata, range, span, fetched.highWatermark);
      throw new RetriableError(`partition ${partition} gave nothing at offset ${from}`, finalError);
    });
  }

  /**
   * For a fetch that returned nothing: the error to throw if that persists, or undefined if no records seem lost. A
   * high watermark below the span's end suggests truncation. But a new leader's high watermark lags, and for long if it
   * has too few in-sync replicas, so if its leader epochs show that the log is intact, the records are only late.
   */
  private async lossAboveWatermark(
    metadata: TopicMetadata,
    range: InputRange,
    span: PartitionRange,
    highWatermark: number,
  ): Promise<MaxcoverError | undefined> {
    const { partition, to } = span;
    if (highWatermark >= to) return undefined;
    const hasNewLeader = metadata.leaderEpochs[partition] !== range.leaderEpochs[partition];
    const isLogIntact = hasNewLeader && (await checkNotTruncated(this.cluster, metadata, endPointsOf(range, [span])));
    return isLogIntact ? undefined : truncated(range.topic, partition, highWatermark);
  }
}

/** The `LogPoint` at the end of each span that is not empty. */
function endPointsOf({ leaderEpochs }: InputRange, spans: readonly PartitionRange[]): LogPoint[] {
  return spans
    .filter(({ from, to }) => from < to)
    .map(({ partition, to }) => ({
      partition,
      offset: to,
      leaderEpoch: leaderEpochs[partition] ?? UNKNOWN_EPOCH,
      hasRecord: false,
    }));
}

function compacted(topic: string, { partition, from, to, records }: ExpectedRecords): MaxcoverError {
  const place = `offsets ${from} to ${to - 1} of partition ${partition}`;
  return inputChanged(topic, `compaction removed ${records} of the records at ${place}`);
}

/** The spans of a range from a position on, without the empty ones. */
function spansFrom({ offsets }: InputRange, from: PartitionOffset | null): PartitionRange[] {
  const first = from === null ? 0 : offsets.findIndex(({ partition }) => partition === from.partition);
  if (first < 0) throw new Error(`Partition ${from?.partition} is not in the range.`);
  return offsets
    .slice(first)
    .map((span) => (span.partition === from?.partition ? { ...span, from: Math.max(span.from, from.offset) } : span))
    .filter((span) => span.from < span.to);
}
