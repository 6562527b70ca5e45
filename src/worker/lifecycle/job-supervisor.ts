import { type ShardSettings, shardNameOf } from "../../jobs/shard-store.js";
import { messageOf } from "../../model/errors.js";
import type { Ports } from "../ports.js";
import { RecordLosses } from "../recovery/state-loss.js";
import { ShardLifecycle } from "../shards/shard-lifecycle.js";
import { Capacity, type Limits } from "./capacity.js";
import { JobLifecycle } from "./job-lifecycle.js";
import { retryWhileUnavailable } from "./retry.js";

const SWEEP_INTERVAL_MS = 500;
/** Jobs beyond this number stay in the store only. Their input range is not fixed until the worker takes them on. */
const MAX_HELD_PER_PARTITION = 1_000;

/** The jobs and shards that a worker holds. */
export interface WorkCounts {
  /** Running, or waiting only for a thread or memory. */
  readonly open: number;
  /** Waiting on something that more workers would not change. */
  readonly idle: number;
  /** The part of `idle` that waits on Kafka, Redis or the schema registry. */
  readonly blocked: number;
  /** This worker cannot run them. */
  readonly stuck: number;
}

interface Held<Range> {
  readonly lifecycle: JobLifecycle<Range> | ShardLifecycle<Range>;
  readonly ended: Promise<void>;
}

/**
 * Runs a `JobLifecycle` or `ShardLifecycle` for each open job and shard of the jobs-topic partitions assigned to this
 * worker. The store is the source of truth, so its open lists are polled ("swept") regularly. A sweep finds jobs after
 * a rebalance, commands that another worker received, and jobs that a stalled former owner has claimed back.
 */
export class JobSupervisor<Range> {
  private readonly held = new Map<string, Held<Range>>();
  /** By job id. An entry outlives a fenced `JobLifecycle`, because a lost record shows up as `Fenced`. */
  private readonly losses = new Map<string, { readonly partition: number; readonly losses: RecordLosses }>();
  /** For each assigned partition, how many of its jobs and shards are held. */
  private counts = new Map<number, number>();
  private readonly capacity: Capacity;
  private readonly running = new AbortController();
  private readonly sweeping: Promise<void>;

  constructor(
    private readonly ports: Ports<Range>,
    private readonly limits: Limits & ShardSettings,
  ) {
    this.capacity = new Capacity(limits, (used) => ports.log.info(used, "capacity in use"));
    this.sweeping = this.keepSweeping();
  }

  get work(): WorkCounts {
    const counts = { open: 0, idle: 0, blocked: 0, stuck: 0 };
    for (const { lifecycle } of this.held.values()) {
      const on = lifecycle.waits.current?.on ?? "capacity";
      counts[on === "capacity" ? "open" : on === "upgrade" ? "stuck" : "idle"]++;
      if (on === "service") counts.blocked++;
    }
    return counts;
  }

  holds(id: string): boolean {
    return this.held.has(id);
  }

  /** Sets the assigned partitions. Work of other partitions is released, and the rest runs on undisturbed. */
  assign(partitions: readonly number[]): void {
    this.counts = new Map(this.running.signal.aborted ? [] : partitions.map((partition) => [partition, 0]));
    for (const { lifecycle } of this.held.values()) {
      if (this.counts.has(lifecycle.partition)) this.count(lifecycle.partition, 1);
      else lifecycle.release();
    }
    for (const [id, { partition }] of this.losses) if (!this.counts.has(partition)) this.losses.delete(id);
  }

  /** Starts an open job or shard without waiting for the next sweep. */
  adopt(partition: number, id: string, cancelled = false): void {
    const count = this.counts.get(partition);
    // Cancels and shards bypass the limit. Otherwise all held jobs could be waiting for shards that never start.
    const isUrgent = cancelled || shardNameOf(id) !== null;
    if (count === undefined || this.held.has(id) || (count >= MAX_HELD_PER_PARTITION && !isUrgent)) return;
    const lifecycle = this.lifecycleOf(partition, id);
    const ended = lifecycle.run().then((outcome) => {
      // A job that is stuck stays held, so that it is not tried on every sweep.
      if (outcome === "stuck") return;
      if (outcome === "done") this.losses.delete(id);
      this.held.delete(id);
      this.count(partition, -1);
    });
    this.held.set(id, { lifecycle, ended });
    this.count(partition, 1);
  }

  /** Acts on a cancel that is already recorded in the store. */
  cancel(id: string): void {
    this.jobOf(id)?.cancel();
  }

  /** Acts on a seal that is already recorded in the store. */
  seal(id: string): void {
    this.jobOf(id)?.seal();
  }

  /** Leaves all jobs open for their next owner. Resolves once those that are reading have saved a checkpoint. */
  async stop(): Promise<void> {
    this.running.abort();
    for (const { lifecycle } of this.held.values()) lifecycle.handOver();
    this.assign([]);
    await Promise.all([this.sweeping, ...[...this.held.values()].map(({ ended }) => ended)]);
  }

  private jobOf(id: string): JobLifecycle<Range> | null {
    const lifecycle = this.held.get(id)?.lifecycle;
    return lifecycle instanceof JobLifecycle ? lifecycle : null;
  }

  private lifecycleOf(partition: number, id: string): Held<Range>["lifecycle"] {
    const { ports, capacity } = this;
    const { shards } = ports.store;
    const shard = shardNameOf(id);
    if (shard === null || shards === undefined) {
      const losses = this.losses.get(id)?.losses ?? new RecordLosses();
      this.losses.set(id, { partition, losses });
      return new JobLifecycle(
        id,
        partition,
        { ...ports, log: ports.log.child({ jobId: id }) },
        capacity,
        this.limits,
        losses,
      );
    }
    const log = ports.log.child({ jobId: shard.jobId, shard: shard.index });
    return new ShardLifecycle(shard, partition, { ...ports, shards, log }, capacity);
  }

  private count(partition: number, change: number): void {
    const count = this.counts.get(partition);
    if (count !== undefined) this.counts.set(partition, count + change);
  }

  private async keepSweeping(): Promise<void> {
    const { clock, log } = this.ports;
    const { signal } = this.running;
    while (!signal.aborted) {
      try {
        await clock.sleep(SWEEP_INTERVAL_MS, signal);
        await retryWhileUnavailable({ clock, log, signal }, () => this.sweep());
      } catch (error) {
        if (!signal.aborted) log.error({ cause: messageOf(error) }, "open jobs could not be listed");
      }
    }
  }

  private async sweep(): Promise<void> {
    for (const partition of this.counts.keys()) {
      for (const { id, cancelled, sealed } of await this.ports.store.listOpen(partition, MAX_HELD_PER_PARTITION)) {
        this.adopt(partition, id, cancelled);
        if (cancelled) this.cancel(id);
        if (sealed) this.seal(id);
      }
    }
  }
}
