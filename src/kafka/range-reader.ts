import { setImmediate as nextTurn } from "node:timers/promises";
import { MaxcoverError } from "../model/errors.js";
import { MB } from "../model/limits.js";
import type { PartitionRange } from "../model/result.js";
import { quoted } from "../model/text.js";
import type { KafkaClient } from "./client.js";
import { Cluster, groupByLeader } from "./cluster.js";
import { NotYet, protocolErrorOf } from "./errors.js";
import type { InputRange } from "./input-range.js";
import { errorOfCode } from "./kafkajs-internals.js";
import { type FetchedPartition, type FetchLimits, fetchCall, type PartitionOffset } from "./protocol/fetch.js";
import { EARLIEST, LATEST } from "./protocol/list-offsets.js";
import type { TopicMetadata } from "./protocol/metadata.js";
import { batchLengthAt, loadCodecsOf } from "./protocol/record-batch.js";
import { UNKNOWN_EPOCH } from "./protocol/wire.js";
import { inputChanged, RecordCursor } from "./record-cursor.js";

export type { PartitionOffset, RecordCursor };

/** Two fetches are held at a time: the one being read and the next. */
const FETCH_BYTES = 4 * MB;
const MAX_BATCH_BYTES = 128 * MB;
const LONG_POLL_MS = 5_000;

export interface ReaderOptions {
  readonly fetchBytes?: number;
  /** How long an outage may last before a read fails as "unavailable". */
  readonly patienceMs?: number;
}

export interface FollowOptions {
  /** Ends the following at once, without an error. */
  readonly signal?: AbortSignal;
  /** How long a broker holds a fetch while there is nothing new. Records arrive at once whatever it is. */
  readonly maxWaitMs?: number;
}

type TopicIdentity = Pick<InputRange, "topic" | "topicId">;

type RecordsDue = PartitionRange & { records: number };

/** A long poll that has ended, well or not. */
interface Poll {
  readonly partitions: readonly number[];
  readonly outcome: PromiseSettledResult<readonly FetchedPartition[]>;
}

/** Reads committed records without a consumer group. Use one reader for one read at a time, and close it. */
export class RangeReader {
  private readonly cluster: Cluster;
  private readonly fetchBytes: number;

  constructor(kafka: KafkaClient, options: ReaderOptions = {}) {
    this.cluster = new Cluster(kafka, options.patienceMs);
    this.fetchBytes = options.fetchBytes ?? FETCH_BYTES;
  }

  /**
   * Reads a range, or its rest from `from`, partition by partition in the range's order. Throws "input-changed"
   * rather than pass over anything that was deleted, truncated or replaced, or compacted since the range's census.
   */
  async *read(range: InputRange, from: PartitionOffset | null = null): AsyncGenerator<RecordCursor, void> {
    await this.checkIdentity(range);
    const parts = remainderOf(range, from);
    const uncounted = await this.recordsDue(range, from);
    for await (const records of this.fetchParts(range, parts)) {
      const due = uncounted.get(records.partition);
      if (due !== undefined) {
        due.records -= records.count();
        // Before the last records are handed over, so that no checkpoint lies behind a part that fell short.
        if (records.nextOffset === due.to && due.records > 0) throw compacted(range.topic, due);
      }
      yield records;
    }
    // Fetches name the topic, so they would not notice a new one that had grown long enough.
    await this.checkIdentity(range);
  }

  /** The committed records of a part, tombstones included. It fetches them, but reads little more than batch headers. */
  async count(range: InputRange, part: PartitionRange, signal?: AbortSignal): Promise<number> {
    let total = 0;
    for await (const records of this.fetchParts(range, part.from < part.to ? [part] : [])) {
      signal?.throwIfAborted();
      total += records.count();
    }
    return total;
  }

  /** By partition, the records that the census says are still to come. */
  private async recordsDue(range: InputRange, from: PartitionOffset | null): Promise<Map<number, RecordsDue>> {
    const parts = new Map(range.offsets.map((part) => [part.partition, part]));
    const counts = (range.census?.counts ?? []).filter(
      ({ partition, from, to }) => parts.get(partition)?.from === from && parts.get(partition)?.to === to,
    );
    const due = new Map<number, RecordsDue>(counts.map((count) => [count.partition, { ...count }]));
    const resumed = from === null ? undefined : due.get(from.partition);
    // Counts only fall, so whatever is still there behind the position was also there when it was read.
    if (from !== null && resumed !== undefined && from.offset < resumed.to) {
      resumed.records -= await this.count(range, { ...resumed, to: from.offset });
    }
    return due;
  }

  private async *fetchParts(range: InputRange, parts: readonly PartitionRange[]): AsyncGenerator<RecordCursor, void> {
    let ahead = parts.length > 0 ? this.fetchPart(range, parts[0]) : undefined;
    for (let index = 0; ahead !== undefined; ) {
      const records: RecordCursor = await ahead;
      const next =
        records.nextOffset < parts[index].to ? { ...parts[index], from: records.nextOffset } : parts[++index];
      ahead = next === undefined ? undefined : this.fetchPart(range, next);
      ahead?.catch(() => {}); // Thrown where it is awaited, unless the caller has stopped by then.
      await nextTurn(); // Lets the request leave before the caller takes the thread.
      yield records;
    }
  }

  /** Reads on from the ends of a range's partitions as records arrive. Only each partition's own order is kept. */
  async *follow(range: InputRange, options: FollowOptions = {}): AsyncGenerator<RecordCursor, void> {
    const { signal, maxWaitMs = LONG_POLL_MS } = options;
    const offsets = new Map(range.offsets.map(({ partition, to }) => [partition, to]));
    // Brokers fill a response in the order asked, so a partition that was served goes to the back.
    const idle = new Set(offsets.keys());
    const polls = new Map<number, Promise<Poll>>();
    const pollOnce = async (): Promise<readonly FetchedPartition[]> => {
      const metadata = await this.describe(range);
      for (const partitions of groupByLeader(metadata, [...idle])) {
        const wanted = partitions.map((partition) => ({ partition, offset: offsets.get(partition) ?? 0 }));
        const fetching = this.fetch(range, metadata, wanted, { maxBytes: this.fetchBytes, maxWaitMs });
        polls.set(
          partitions[0],
          Promise.allSettled([fetching]).then(([outcome]) => ({ partitions, outcome })),
        );
      }
      idle.clear();
      const { partitions, outcome } = await Promise.race(polls.values());
      polls.delete(partitions[0]);
      for (const partition of partitions) idle.add(partition);
      if (outcome.status === "rejected") throw outcome.reason;
      return outcome.value;
    };
    while (offsets.size > 0 && !signal?.aborted) {
      for (const fetched of (await unlessAborted(this.retrying(range, pollOnce), signal)) ?? []) {
        const from = offsets.get(fetched.partition) ?? 0;
        const records = new RecordCursor(fetched, {
          topic: range.topic,
          from,
          to: Infinity,
          leaderEpoch: UNKNOWN_EPOCH,
        });
        if (records.nextOffset === from) continue;
        offsets.set(fetched.partition, records.nextOffset);
        idle.delete(fetched.partition);
        idle.add(fetched.partition);
        yield records;
      }
    }
  }

  /** A read that is still going on fails as "unavailable". */
  close(): Promise<void> {
    return this.cluster.close();
  }

  /** The next records of a part that is not empty. The cursor's `nextOffset` is always past `from`. */
  private fetchPart(range: InputRange, { partition, from, to }: PartitionRange): Promise<RecordCursor> {
    const window = { topic: range.topic, from, to, leaderEpoch: range.leaderEpochs[partition] ?? UNKNOWN_EPOCH };
    let maxBytes = this.fetchBytes;
    return this.retrying(range, async () => {
      const metadata = await this.describe(range);
      const [fetched] = await this.fetch(range, metadata, [{ partition, offset: from }], { maxBytes, maxWaitMs: 0 });
      if (fetched === undefined) throw new NotYet("the broker is enforcing a quota");
      const records = new RecordCursor(fetched, window);
      if (records.nextOffset > from) return records;
      // Kafka itself always sends the first batch whole; other brokers may not.
      maxBytes = Math.min(MAX_BATCH_BYTES, Math.max(maxBytes, batchLengthAt(fetched.batches, 0) ?? 0));
      // A new leader's high watermark lags for a moment.
      const lasting = fetched.highWatermark < to ? truncated(range.topic, partition, fetched.highWatermark) : undefined;
      throw new NotYet(`partition ${partition} gave nothing at offset ${from}`, lasting);
    });
  }

  /** One request, for partitions that share a leader. */
  private async fetch(
    { topic }: TopicIdentity,
    metadata: TopicMetadata,
    wanted: readonly PartitionOffset[],
    limits: FetchLimits,
  ): Promise<readonly FetchedPartition[]> {
    const gone = wanted.find(({ partition }) => partition >= metadata.leaders.length);
    if (gone !== undefined) throw inputChanged(topic, `it no longer has partition ${gone.partition}`);
    const call = fetchCall(topic, wanted, limits);
    const { errorCode, partitions } = await this.cluster.withLeader(metadata, wanted[0].partition, (link) =>
      link.send(call),
    );
    if (errorCode !== 0) throw errorOfCode(errorCode);
    const failed = partitions.find((each) => each.errorCode !== 0);
    if (failed === undefined) {
      await Promise.all(partitions.map(({ batches }) => loadCodecsOf(batches)));
      return partitions;
    }
    const error = errorOfCode(failed.errorCode);
    const place = wanted.find(({ partition }) => partition === failed.partition);
    if (protocolErrorOf(error) !== "OFFSET_OUT_OF_RANGE" || place === undefined) throw error;
    throw await this.whyOutOfRange({ topic, topicId: metadata.topicId }, place);
  }

  private async whyOutOfRange(identity: TopicIdentity, { partition, offset }: PartitionOffset): Promise<Error> {
    const { topic } = identity;
    checkSameTopic(identity, await this.cluster.describeAfresh(topic));
    const start = (await this.cluster.listOffsets(topic, EARLIEST))[partition].offset;
    if (offset < start) {
      const lost = `offsets ${offset} to ${start - 1} of partition ${partition}`;
      return inputChanged(topic, `${lost} were removed by retention or by a request to delete records`);
    }
    const end = (await this.cluster.listOffsets(topic, LATEST))[partition].offset;
    return offset > end
      ? truncated(topic, partition, end)
      : new NotYet(`offset ${offset} was out of range for a moment`);
  }

  private async describe(identity: TopicIdentity): Promise<TopicMetadata> {
    return checkSameTopic(identity, await this.cluster.describe(identity.topic));
  }

  private async checkIdentity(identity: TopicIdentity): Promise<void> {
    checkSameTopic(identity, await this.retrying(identity, () => this.cluster.describeAfresh(identity.topic)));
  }

  private async retrying<Value>({ topic }: TopicIdentity, attempt: () => Promise<Value>): Promise<Value> {
    try {
      return await this.cluster.retrying(`reading topic ${quoted(topic)}`, attempt);
    } catch (error) {
      throw error instanceof MaxcoverError && error.code === "unknown-topic"
        ? inputChanged(topic, "it was deleted")
        : error;
    }
  }
}

function checkSameTopic({ topic, topicId }: TopicIdentity, now: TopicMetadata): TopicMetadata {
  if (topicId === null || now.topicId === null || topicId === now.topicId) return now;
  throw inputChanged(topic, "it was deleted and created again");
}

function truncated(topic: string, partition: number, endOffset: number): MaxcoverError {
  return inputChanged(topic, `partition ${partition} was truncated, and now ends before offset ${endOffset}`);
}

function compacted(topic: string, { partition, from, to, records }: RecordsDue): MaxcoverError {
  const place = `offsets ${from} to ${to - 1} of partition ${partition}`;
  return inputChanged(topic, `compaction removed ${records} of the records at ${place}`);
}

/** The parts of a range from a position on, without the empty ones. */
function remainderOf({ offsets }: InputRange, from: PartitionOffset | null): PartitionRange[] {
  const first = from === null ? 0 : offsets.findIndex(({ partition }) => partition === from.partition);
  if (first < 0) throw new Error(`Partition ${from?.partition} is not in the range.`);
  return offsets
    .slice(first)
    .map((part) => (part.partition === from?.partition ? { ...part, from: Math.max(part.from, from.offset) } : part))
    .filter((part) => part.from < part.to);
}

function unlessAborted<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    signal?.addEventListener("abort", giveUp, { once: true });
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", giveUp));
  });
}
