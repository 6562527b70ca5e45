import { MaxcoverError } from "../../model/errors.js";
import type { KafkaClient } from "../connection/client.js";
import type { RecordHeader } from "../protocol/record-walker.js";
import { type InputRange, resolveRange } from "./input-range.js";
import { RangeReader, type ReaderOptions, type RecordCursor } from "./range-reader.js";

/** Retention may remove the start of a topic between listing its offsets and reading them. */
const MAX_ATTEMPTS = 3;
/** A job survives the restart of a broker, so whoever waits for the job should too. */
const FOLLOWING_RETRY_MS = 5 * 60_000;

export interface TopicRecord {
  readonly partition: number;
  readonly timestampMs: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly RecordHeader[];
}

/**
 * Reads one of maxcover's own topics, without a consumer group. Each call continues where the last one stopped, and
 * closes its connections when it ends. A record's buffers keep a whole fetch in memory, so do not hold on to them.
 */
export class TopicReader {
  /** By partition. */
  private readonly nextOffsets = new Map<number, number>();
  private readonly key: Buffer | null;

  /** With `key`, only the records with that key are returned. */
  constructor(
    private readonly kafka: KafkaClient,
    private readonly topic: string,
    key?: string,
  ) {
    this.key = key === undefined ? null : Buffer.from(key);
  }

  async skipToEnd(): Promise<void> {
    for (const { partition, to } of (await this.unread()).offsets) this.nextOffsets.set(partition, to);
  }

  /** Reads up to the present end. */
  async *catchUp(): AsyncGenerator<TopicRecord, void> {
    for (let attempt = 1; ; attempt++) {
      try {
        const range = await this.unread();
        return yield* this.recordsOf((reader) => reader.read(range));
      } catch (error) {
        const lostRecords = error instanceof MaxcoverError && error.code === "input-changed";
        if (!lostRecords || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  /** Reads records as they arrive, until the signal aborts. If a partition loses records, it reads those left. */
  async *follow(signal: AbortSignal): AsyncGenerator<TopicRecord, void> {
    const range = await this.unread();
    const starts = range.offsets.map(({ partition, from }) => ({ partition, offset: from }));
    const follow = (reader: RangeReader): AsyncIterable<RecordCursor> =>
      reader.follow(range, starts, { signal, onLoss: () => {} });
    yield* this.recordsOf(follow, { retryForMs: FOLLOWING_RETRY_MS });
  }

  private async unread(): Promise<InputRange> {
    const range = await resolveRange(this.kafka, this.topic);
    const offsets = range.offsets.map(({ partition, from, to }) => ({
      partition,
      from: Math.max(from, this.nextOffsets.get(partition) ?? 0),
      to,
    }));
    return { ...range, offsets };
  }

  private async *recordsOf(
    read: (reader: RangeReader) => AsyncIterable<RecordCursor>,
    options?: ReaderOptions,
  ): AsyncGenerator<TopicRecord> {
    const reader = new RangeReader(this.kafka, options);
    try {
      for await (const records of read(reader)) {
        const { partition } = records;
        while (records.next()) {
          const key = records.key();
          if (this.key !== null && !key?.equals(this.key)) continue;
          this.nextOffsets.set(partition, records.offset + 1);
          yield {
            partition,
            timestampMs: records.timestampMs(),
            key,
            value: records.value(),
            headers: records.headers(),
          };
        }
        this.nextOffsets.set(partition, records.nextOffset);
      }
    } finally {
      await reader.close();
    }
  }
}
