import { setTimeout as sleep } from "node:timers/promises";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { KafkaClient } from "../connection/client.js";
import { useAndClose, withCluster } from "../connection/cluster.js";
import type { GroupOffset } from "../protocol/group-offsets.js";
import { UNKNOWN_EPOCH } from "../protocol/wire.js";
import type { FollowOptions, FollowStart } from "../read/follower.js";
import { describeExistingTopic } from "../read/input-changes.js";
import { RangeReader, type RecordCursor } from "../read/range-reader.js";
import { GroupMembership, type GroupOptions } from "./group-membership.js";

const RETRY_DELAY_MS = 1_000;

export interface GroupMessage {
  readonly partition: number;
  readonly offset: number;
  readonly key: Buffer | null;
  /** An error in place of the value means that the record's batch cannot be decoded. */
  readonly value: Buffer | MaxcoverError | null;
}

export interface GroupHandlers {
  /** Called at each change of assignment, with all the partitions that this member then holds. */
  onPartitions(partitions: readonly number[]): void;
  /** The message's offset is committed only after this resolves. The signal aborts when the assignment changes. */
  onMessage(message: GroupMessage, signal: AbortSignal): Promise<void>;
}

/** One assignment of partitions to this member. */
interface Assignment {
  /** Aborts when the partitions change. */
  readonly signal: AbortSignal;
  /** For each partition, the `performance.now()` of its last answered fetch. `stalledForMs` counts from it. */
  readonly progressAtMs: Map<number, number>;
  /** The next offset to handle in each partition. Null until the group's offsets are known. */
  offsets: Map<number, GroupOffset> | null;
}

function startAt({ partition, offset, leaderEpoch }: GroupOffset): FollowStart {
  return { partition, offset, point: { partition, offset, leaderEpoch, hasRecord: true } };
}

/**
 * Reads a topic as a member of a consumer group. Delivers each committed message at least once, in the order of its
 * partition. Workers read their commands with it.
 */
export class GroupConsumer {
  private readonly membership: GroupMembership;
  private assignmentAbort = new AbortController();
  private assignment: Assignment = { signal: this.assignmentAbort.signal, progressAtMs: new Map(), offsets: null };
  private reading: Promise<void> = Promise.resolve();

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
    const { offsets } = this.assignment;
    return offsets && new Map([...offsets.values()].map(({ partition, offset }) => [partition, offset]));
  }

  /** The longest time for which an assigned partition has gone unread. On an idle topic, at most about a long poll. */
  get stalledForMs(): number {
    const nowMs = performance.now();
    return nowMs - Math.min(nowMs, ...this.assignment.progressAtMs.values());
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
    this.assignmentAbort.abort();
    this.assignmentAbort = new AbortController();
    // A partition that stays assigned keeps its `progressAtMs`. Otherwise repeated rebalances would hide a stall.
    const before = this.assignment.progressAtMs;
    const assignment: Assignment = {
      signal: this.assignmentAbort.signal,
      progressAtMs: new Map(partitions.map((partition) => [partition, before.get(partition) ?? performance.now()])),
      offsets: partitions.length === 0 ? new Map() : null,
    };
    this.assignment = assignment;
    this.handlers.onPartitions(partitions);
    if (partitions.length > 0) this.reading = this.reading.then(() => this.keepReading(assignment));
  }

  private async keepReading(assignment: Assignment): Promise<void> {
    const { signal } = assignment;
    while (!signal.aborted) {
      try {
        assignment.offsets ??= await this.committedOffsets([...assignment.progressAtMs.keys()]);
        await this.read(assignment, assignment.offsets);
      } catch (error) {
        if (signal.aborted) return;
        // The topic was deleted or replaced, so its offsets no longer apply. Ask the group for them again.
        if (error instanceof MaxcoverError && error.code === "input-changed") assignment.offsets = null;
        this.options.log.warn({ cause: messageOf(error) }, "commands cannot be read; trying again");
        await sleep(RETRY_DELAY_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  private async committedOffsets(partitions: readonly number[]): Promise<Map<number, GroupOffset>> {
    const committed = await this.membership.committedOffsets(partitions).catch((error: unknown) => {
      throw this.membership.explained(error);
    });
    const starts = partitions.map((partition) => ({ partition, offset: 0, leaderEpoch: UNKNOWN_EPOCH }));
    return new Map([...starts, ...committed].map((offset) => [offset.partition, offset]));
  }

  /** Reads until the assignment changes, or until just after an offset in a batch that cannot be decoded. */
  private async read(assignment: Assignment, offsets: Map<number, GroupOffset>): Promise<void> {
    const { signal, progressAtMs } = assignment;
    const { topic, log } = this.options;
    // The pause that a quota imposes does not count as a stall.
    const onAnswer: FollowOptions["onAnswer"] = (partition, throttleMs) =>
      void progressAtMs.set(partition, performance.now() + throttleMs);
    const moveTo = (offset: GroupOffset): void => {
      signal.throwIfAborted();
      offsets.set(offset.partition, offset);
      this.membership.commitSoon(offset);
    };
    const onLoss: FollowOptions["onLoss"] = ({ partition, offset }, { message: cause, resumeAt: from }) => {
      // Offset 0 is only the default for a group that has read nothing. Skipping to the oldest record is then normal.
      if (offset > 0) {
        log.warn(
          { partition, offset, from, cause },
          "the topic no longer holds the group's offset; commands may be lost",
        );
      }
      moveTo({ partition, offset: from, leaderEpoch: UNKNOWN_EPOCH });
    };
    const identity = await withCluster(
      this.kafka,
      (cluster) => describeExistingTopic(cluster, { topic, topicId: null }),
      signal,
    );
    const follow = async (reader: RangeReader): Promise<void> => {
      const starts = [...offsets.values()].map(startAt);
      for await (const records of reader.follow(identity, starts, { signal, onLoss, onAnswer })) {
        const { partition, lastLeaderEpoch: leaderEpoch } = records;
        const offset = await this.handleAll(records, offsets.get(partition)?.offset ?? 0, assignment);
        moveTo({ partition, offset, leaderEpoch });
        if (offset < records.nextOffset) return;
      }
    };
    // An offline partition is retried for ever, while the others are still read.
    await useAndClose(new RangeReader(this.kafka, { retryForMs: Number.POSITIVE_INFINITY }), follow);
  }

  /**
   * Passes each record to `onMessage`, and returns the next offset to read. At a batch that cannot be decoded it
   * reports one offset as an error and returns, so such a batch is skipped one offset per call.
   */
  private async handleAll(records: RecordCursor, from: number, assignment: Assignment): Promise<number> {
    const { signal, progressAtMs } = assignment;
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
      const startMs = performance.now();
      await this.handlers.onMessage(message, signal);
      // No partition is read while a message is handled. Once the handler returns, that time is taken off every
      // partition's stall, so that a long backlog does not look like one.
      const spentMs = performance.now() - startMs;
      for (const [each, atMs] of progressAtMs) progressAtMs.set(each, atMs + spentMs);
    }
  }
}
