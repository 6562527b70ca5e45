import { setTimeout as sleep } from "node:timers/promises";
import { MaxcoverError, messageOf } from "../model/errors.js";
import type { KafkaClient } from "./client.js";
import { GroupMembership, type GroupOptions } from "./group-membership.js";
import { type InputRange, resolveRange } from "./input-range.js";
import { RangeReader, type RecordCursor } from "./range-reader.js";

const RETRY_DELAY_MS = 1_000;

export interface GroupMessage {
  readonly partition: number;
  readonly offset: number;
  readonly key: Buffer | null;
  /** An error stands for a record in a batch that cannot be opened. */
  readonly value: Buffer | MaxcoverError | null;
}

export interface GroupHandlers {
  /** All the partitions that are held from now on. */
  onPartitions(partitions: readonly number[]): void;
  /** The offset is committed only after this resolves. The signal tells that the partitions have changed. */
  onMessage(message: GroupMessage, signal: AbortSignal): Promise<void>;
}

/**
 * Hands over each committed message of a topic at least once, in its partition's order. kafkajs only keeps the place
 * in the group. The range reader does the reading, because the kafkajs consumer lets aborted records through, crashes
 * on large batches, and passes over lost offsets in silence.
 */
export class GroupConsumer {
  private readonly membership: GroupMembership;
  private assignment = new AbortController();
  private reading: Promise<void> = Promise.resolve();
  private handled: ReadonlyMap<number, number> | null = null;

  constructor(
    private readonly kafka: KafkaClient,
    private readonly options: GroupOptions,
    private readonly handlers: GroupHandlers,
  ) {
    this.membership = new GroupMembership(kafka, options, (partitions) => this.reassign(partitions));
  }

  get isInGroup(): boolean {
    return this.membership.isInGroup;
  }

  /** The next offset to handle in each partition that is held. Null until the group's offsets are known. */
  get positions(): ReadonlyMap<number, number> | null {
    return this.handled;
  }

  /** Resolves once the group has been joined. */
  start(): Promise<void> {
    return this.membership.join();
  }

  async stop(): Promise<void> {
    await this.membership.leave();
    await this.reading;
  }

  private reassign(partitions: readonly number[]): void {
    this.assignment.abort();
    this.assignment = new AbortController();
    const { signal } = this.assignment;
    this.handled = partitions.length === 0 ? new Map() : null;
    this.handlers.onPartitions(partitions);
    if (partitions.length > 0) this.reading = this.reading.then(() => this.keepReading(partitions, signal));
  }

  private async keepReading(partitions: readonly number[], signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        await this.read(await this.committedPositions(partitions), signal);
      } catch (error) {
        if (signal.aborted) return;
        this.options.log.warn({ cause: messageOf(error) }, "commands cannot be read; trying again");
        await sleep(RETRY_DELAY_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** A range that ends, in each of the partitions, where the group has come to. */
  private async committedPositions(partitions: readonly number[]): Promise<InputRange> {
    const { groupId, topic, log } = this.options;
    const admin = this.kafka.admin();
    const [committed] = await admin
      .connect()
      .then(() => admin.fetchOffsets({ groupId, topics: [topic] }))
      .finally(() => admin.disconnect());
    const range = await resolveRange(this.kafka, topic);
    const offsets = partitions.map((partition) => {
      const { from, to } = range.offsets[partition];
      const offset = Number(committed.partitions.find((each) => each.partition === partition)?.offset ?? -1);
      const isHeld = offset >= from && offset <= to;
      if (offset >= 0 && !isHeld) {
        log.warn({ partition, offset, from }, "the topic no longer holds the group's offset; commands may be lost");
      }
      return { partition, from, to: isHeld ? offset : from };
    });
    return { ...range, offsets };
  }

  /** Ends with the signal, or after a batch that cannot be opened. */
  private async read(start: InputRange, signal: AbortSignal): Promise<void> {
    const positions = new Map(start.offsets.map(({ partition, to }) => [partition, to]));
    if (!signal.aborted) this.handled = positions;
    const reader = new RangeReader(this.kafka);
    try {
      for await (const records of reader.follow(start, { signal })) {
        const { partition } = records;
        const nextOffset = await this.handleAll(records, positions.get(partition) ?? 0, signal);
        signal.throwIfAborted();
        await this.membership.commit(partition, nextOffset);
        positions.set(partition, nextOffset);
        if (nextOffset < records.nextOffset) return;
      }
    } finally {
      await reader.close();
    }
  }

  /** Returns the offset to go on from. A batch that cannot be opened is passed one offset at a time. */
  private async handleAll(records: RecordCursor, from: number, signal: AbortSignal): Promise<number> {
    const { partition } = records;
    for (let offset = from; ; offset = records.offset + 1) {
      signal.throwIfAborted();
      try {
        if (!records.next()) return records.nextOffset;
      } catch (error) {
        if (!(error instanceof MaxcoverError) || error.code !== "unreadable-input") throw error;
        await this.handlers.onMessage({ partition, offset, key: null, value: error }, signal);
        return offset + 1;
      }
      const message = { partition, offset: records.offset, key: records.key(), value: records.value() };
      await this.handlers.onMessage(message, signal);
    }
  }
}
