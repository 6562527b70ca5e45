import { setTimeout as sleep } from "node:timers/promises";
import type { Consumer } from "kafkajs";
import type { KafkaClient } from "./client.js";
import { explainKafkaError, protocolErrorOf } from "./errors.js";

const REJOIN_DELAY_MS = 1_000;
/** The first group on a cluster makes it set up its coordinator, which takes a moment and is no cause for a warning. */
const QUIET_FIRST_TRIES = 10;
const QUIET_DELAY_MS = 100;
const MAX_HEARTBEAT_INTERVAL_MS = 1_000;
/** What no retry can mend. They fail the first join; later they are logged and tried again, like any other fault. */
const REFUSALS = /^(INVALID_SESSION_TIMEOUT|INVALID_GROUP_ID|INCONSISTENT_GROUP_PROTOCOL|.*_AUTHORIZATION_FAILED)$/;

export interface GroupOptions {
  readonly groupId: string;
  readonly topic: string;
  /** How long the group waits for a silent member before it gives its partitions away. */
  readonly sessionTimeoutMs: number;
  readonly log: { warn(fields: object, message: string): void };
}

/**
 * A place in a consumer group, and nothing else: the kafkajs consumer is paused for good, so that all it does is send
 * heartbeats, however long a message takes to handle.
 */
export class GroupMembership {
  private readonly leaving = new AbortController();
  private consumer: Consumer | undefined;
  private staying: Promise<void> = Promise.resolve();
  private assigned: readonly number[] = [];
  private hasJoined = false;
  private lapsed = false;
  private silenceTimer: NodeJS.Timeout | undefined;

  /** `onPartitions` hears of every assignment, and of an empty one whenever the place is in doubt. */
  constructor(
    private readonly kafka: KafkaClient,
    private readonly options: GroupOptions,
    private readonly onPartitions: (partitions: readonly number[]) => void,
  ) {}

  /** True also for a member that was given no partition. */
  get isInGroup(): boolean {
    return this.hasJoined && !this.lapsed;
  }

  /** Resolves at the first assignment. From then on it rejoins after every failure. */
  join(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.staying = this.stay(resolve).then(resolve, reject);
    });
  }

  async commit(partition: number, nextOffset: number): Promise<void> {
    await this.consumer?.commitOffsets([{ topic: this.options.topic, partition, offset: String(nextOffset) }]);
  }

  /** Tells the group, so that it need not wait out the session. */
  async leave(): Promise<void> {
    this.leaving.abort();
    this.lapse();
    await this.staying;
  }

  private async stay(onJoined: () => void): Promise<void> {
    const { signal } = this.leaving;
    for (let tries = 1; !signal.aborted; tries++) {
      try {
        await this.session(onJoined);
      } catch (error) {
        const explained = explainKafkaError(error, this.kafka.settings, `in group ${this.options.groupId}`);
        if (!this.hasJoined && REFUSALS.test(protocolErrorOf(error) ?? "")) throw explained;
        const isEarly = !this.hasJoined && tries <= QUIET_FIRST_TRIES;
        if (!isEarly) this.options.log.warn({ cause: explained.message }, "not in the consumer group; joining again");
        await sleep(isEarly ? tries * QUIET_DELAY_MS : REJOIN_DELAY_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** Lasts until leaving, or throws. kafkajs restarts after some crashes and not others, so here it never does. */
  private async session(onJoined: () => void): Promise<void> {
    const { topic } = this.options;
    const consumer = this.createConsumer();
    const crashed = new AbortController();
    const over = AbortSignal.any([crashed.signal, this.leaving.signal]);
    const ended = new Promise((resolve) => over.addEventListener("abort", resolve));
    consumer.on(consumer.events.CRASH, ({ payload }) => crashed.abort(payload.error));
    consumer.on(consumer.events.HEARTBEAT, () => over.aborted || this.renew());
    consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
      consumer.pause([{ topic }]);
      if (over.aborted) return;
      this.assigned = (payload.memberAssignment[topic] ?? []).toSorted((a, b) => a - b);
      this.hasJoined = true;
      this.lapsed = true;
      this.renew();
      onJoined();
    });
    try {
      this.consumer = consumer;
      await consumer.connect();
      await consumer.subscribe({ topics: [topic], fromBeginning: true });
      // This resolves even if the join fails; only the events tell.
      await consumer.run({ autoCommit: false, eachBatchAutoResolve: false });
      await ended;
      crashed.signal.throwIfAborted();
    } finally {
      this.lapse();
      await consumer.disconnect().catch(() => {});
    }
  }

  private createConsumer(): Consumer {
    const { groupId, sessionTimeoutMs } = this.options;
    const heartbeatInterval = Math.min(MAX_HEARTBEAT_INTERVAL_MS, Math.floor(sessionTimeoutMs / 5));
    return this.kafka.consumer({
      groupId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: sessionTimeoutMs,
      heartbeatInterval,
      // How long a paused consumer sleeps before it looks whether a heartbeat is due.
      maxWaitTimeInMs: Math.ceil(heartbeatInterval / 4),
      retry: { retries: 5, restartOnFailure: async (): Promise<boolean> => false },
    });
  }

  /** A member that cannot reach the group is never told that it was dropped, so it must assume so in time. */
  private renew(): void {
    clearTimeout(this.silenceTimer);
    // A rebalance takes up to one session, with no heartbeats.
    this.silenceTimer = setTimeout(() => this.lapse(), 2 * this.options.sessionTimeoutMs);
    if (this.lapsed) this.onPartitions(this.assigned);
    this.lapsed = false;
  }

  private lapse(): void {
    clearTimeout(this.silenceTimer);
    if (this.hasJoined && !this.lapsed) this.onPartitions([]);
    this.lapsed = true;
  }
}
