import { setTimeout as sleep } from "node:timers/promises";
import { quoted } from "../../model/text.js";
import type { KafkaClient } from "../connection/client.js";
import { explainKafkaError, isTransient, type Purpose, protocolErrorOf, RetriableError, rightOn } from "../errors.js";
import { OTHER_CODES, throwOnErrorCode } from "../protocol/error-codes.js";
import {
  heartbeatCall,
  joinGroupCall,
  leaveGroupCall,
  type Member,
  type Outcome,
  syncGroupCall,
} from "../protocol/group.js";
import { commitOffsetsCall, fetchOffsetsCall, type GroupOffset } from "../protocol/group-offsets.js";
import { Coordinator } from "./coordinator.js";

const FIRST_RETRY_MS = 100;
const MAX_HEARTBEAT_INTERVAL_MS = 1_000;
/** The first group on a cluster makes it set up its coordinator, which takes a moment and is no cause for a warning. */
const QUIET_START_MS = 5_000;
const WARN_AGAIN_MS = 30_000;
/** How long `leave` waits. LeaveGroup only speeds up the rebalance, so it is not worth a long wait. */
const LEAVE_TIMEOUT_MS = 3_000;
const NO_GENERATION = -1;

export interface GroupOptions {
  readonly groupId: string;
  readonly topic: string;
  /** How long the group waits for a silent member before it gives its partitions away. */
  readonly sessionTimeoutMs: number;
  readonly log: { warn(fields: object, message: string): void };
}

/** Assigns the partitions round-robin to the members, sorted by id. */
export function roundRobin(memberIds: readonly string[], partitionCount: number): Map<string, number[]> {
  const partitions = Array.from({ length: partitionCount }, (_, partition) => partition);
  return new Map(memberIds.toSorted().map((id, n) => [id, partitions.filter((each) => each % memberIds.length === n)]));
}

/**
 * This process's membership of a consumer group, and the group's committed offsets. One loop talks to the coordinator,
 * independently of how long a message takes to handle. In each round it:
 *
 * 1. commits the pending offsets;
 * 2. joins, if the group is rebalancing or has dropped this member, and otherwise sends a heartbeat;
 * 3. sleeps until the next heartbeat is due, or for less after a failure.
 */
export class GroupMembership {
  private readonly purpose: Purpose;
  private readonly coordinator: Coordinator;
  private readonly leaving = new AbortController();
  private loop: Promise<void> = Promise.resolve();
  private member: Member;
  private mustJoin = true;
  /** Set only on the group's leader: the number of partitions that it assigned. It rejoins if the topic gains any. */
  private assignedCount: number | undefined;
  private assigned: readonly number[] = [];
  private readonly uncommitted = new Map<number, GroupOffset>();
  private hasJoined = false;
  private isSuspended = false;
  private silenceTimer: NodeJS.Timeout | undefined;
  private readonly warnings = new Map<string, { readonly cause: string; readonly atMs: number }>();

  /**
   * `onPartitions` is called with every assignment. It is called with no partitions on leaving, and when the
   * coordinator has not confirmed the membership for two session time-outs.
   */
  constructor(
    private readonly kafka: KafkaClient,
    private readonly options: GroupOptions,
    private readonly onPartitions: (partitions: readonly number[]) => void,
  ) {
    const { groupId, topic } = options;
    this.purpose = { doing: `taking part in group ${quoted(groupId)}`, needs: rightOn("group", groupId, "Read") };
    this.coordinator = new Coordinator(kafka, groupId, topic);
    this.member = { groupId, memberId: "", generation: NO_GENERATION };
  }

  /** True also for a member that was given no partition. */
  get isInGroup(): boolean {
    return this.hasJoined && !this.isSuspended;
  }

  /** Resolves at the first assignment, and rejects if the group refuses this member. After that, retries for ever. */
  join(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.loop = this.runLoop(resolve).then(resolve, reject);
    });
  }

  /** Queues an offset without blocking. It is committed before the next heartbeat, or when the coordinator is back. */
  commitSoon(offset: GroupOffset): void {
    this.uncommitted.set(offset.partition, offset);
  }

  /** Does not retry. Leaves out the partitions in which the group has committed nothing. */
  async committedOffsets(partitions: readonly number[]): Promise<readonly GroupOffset[]> {
    const { groupId, topic } = this.options;
    return throwOnErrorCode(await this.coordinator.send(fetchOffsetsCall(groupId, topic, partitions))).offsets;
  }

  /** Commits the pending offsets and sends LeaveGroup, so that the group need not wait for the session to time out. */
  async leave(): Promise<void> {
    this.leaving.abort();
    this.suspend();
    const commitAndLeave = async (): Promise<void> => {
      await this.loop;
      await this.commit();
      if (this.member.memberId !== "") await this.coordinator.send(leaveGroupCall(this.member));
    };
    await Promise.race([commitAndLeave().catch(() => {}), sleep(LEAVE_TIMEOUT_MS, undefined, { ref: false })]);
    await this.coordinator.close();
  }

  private async runLoop(onJoined: () => void): Promise<void> {
    const { signal } = this.leaving;
    const intervalMs = Math.min(MAX_HEARTBEAT_INTERVAL_MS, this.options.sessionTimeoutMs / 5);
    const startMs = performance.now();
    for (let failures = 0; !signal.aborted; ) {
      let pauseMs: number;
      try {
        await this.commit();
        await (this.mustJoin ? this.rejoin() : this.heartbeat());
        if (this.hasJoined) onJoined();
        failures = 0;
        pauseMs = this.mustJoin ? 0 : intervalMs;
      } catch (error) {
        if (!this.hasJoined && !isTransient(error) && !signal.aborted) throw this.explained(error);
        if (this.hasJoined || performance.now() - startMs > QUIET_START_MS) {
          this.warn("the consumer group cannot be reached; looking for its coordinator again", error);
        }
        pauseMs = Math.min(FIRST_RETRY_MS * 2 ** failures++, intervalMs);
      }
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  }

  private async rejoin(): Promise<void> {
    const { topic, sessionTimeoutMs } = this.options;
    const joined = await this.coordinator.send(joinGroupCall(this.member, topic, sessionTimeoutMs));
    const { errorCode, memberId, generation, memberIds } = joined;
    if (errorCode === OTHER_CODES.MEMBER_ID_REQUIRED) this.member = { ...this.member, memberId };
    if (!this.isAccepted(joined)) return;
    this.member = { ...this.member, memberId, generation };
    this.assignedCount = memberIds.length > 0 ? await this.coordinator.countPartitions() : undefined;
    const assignments = roundRobin(memberIds, this.assignedCount ?? 0);
    const synced = await this.coordinator.send(syncGroupCall(this.member, topic, assignments));
    if (!this.isAccepted(synced) || this.leaving.signal.aborted) return;
    this.mustJoin = false;
    this.assigned = synced.partitions.toSorted((a, b) => a - b);
    // Another member may have committed later offsets in the meantime.
    this.uncommitted.clear();
    this.hasJoined = true;
    // Makes `confirmMembership` announce the assignment.
    this.isSuspended = true;
    this.confirmMembership();
  }

  private async heartbeat(): Promise<void> {
    if (this.isAccepted(await this.coordinator.send(heartbeatCall(this.member)))) this.confirmMembership();
    if (this.assignedCount === undefined) return;
    // In the background, so that a slow look-up delays no heartbeat.
    this.coordinator.countPartitions().then(
      (count) => {
        this.mustJoin ||= count > (this.assignedCount ?? count);
      },
      () => {},
    );
  }

  /** Never throws. If a commit is lost, the partition's next consumer merely handles some commands again. */
  private async commit(): Promise<void> {
    const offsets = [...this.uncommitted.values()];
    if (offsets.length === 0 || this.member.generation === NO_GENERATION) return;
    try {
      if (!this.isAccepted(await this.coordinator.send(commitOffsetsCall(this.member, this.options.topic, offsets))))
        return;
      for (const offset of offsets) {
        if (this.uncommitted.get(offset.partition) === offset) this.uncommitted.delete(offset.partition);
      }
    } catch (error) {
      this.warn("the group's offsets cannot be committed; commands are still taken", error);
    }
  }

  /** False if the response says that this member must rejoin, which the loop then does. */
  private isAccepted({ errorCode }: Outcome): boolean {
    if (errorCode === 0) return true;
    this.mustJoin = true;
    if (errorCode === OTHER_CODES.UNKNOWN_MEMBER_ID) {
      this.warn(
        "not in the consumer group; joining again",
        new RetriableError("the coordinator has dropped this member"),
      );
      this.member = { ...this.member, memberId: "", generation: NO_GENERATION };
    }
    return false;
  }

  explained(error: unknown): Error {
    const isAboutTopic = protocolErrorOf(error) === "TOPIC_AUTHORIZATION_FAILED";
    const needs = isAboutTopic ? rightOn("topic", this.options.topic, "Read") : this.purpose.needs;
    // Until the first join, nothing has shown that the settings work for the group.
    const settings = { ...this.kafka.settings, hasConnected: this.hasJoined };
    return explainKafkaError(error, settings, { ...this.purpose, needs });
  }

  /** Logs a failure when its cause is new, and again from time to time. */
  private warn(message: string, error: unknown): void {
    const warning = { cause: this.explained(error).message, atMs: performance.now() };
    const last = this.warnings.get(message);
    const isRepeat = last?.cause === warning.cause && warning.atMs - last.atMs < WARN_AGAIN_MS;
    if (isRepeat || this.leaving.signal.aborted) return;
    this.warnings.set(message, warning);
    this.options.log.warn({ cause: warning.cause }, message);
  }

  /**
   * Restarts the silence timer, and announces the assignment if it was suspended. A member that cannot reach the
   * coordinator is never told that it was dropped, so it gives its partitions up when the timer fires.
   */
  private confirmMembership(): void {
    if (this.leaving.signal.aborted) return;
    clearTimeout(this.silenceTimer);
    // Two sessions, because a rebalance can take a whole one, during which there are no heartbeats.
    this.silenceTimer = setTimeout(() => this.suspend(), 2 * this.options.sessionTimeoutMs);
    if (this.isSuspended) this.onPartitions(this.assigned);
    this.isSuspended = false;
  }

  private suspend(): void {
    clearTimeout(this.silenceTimer);
    if (this.hasJoined && !this.isSuspended) this.onPartitions([]);
    this.isSuspended = true;
  }
}
