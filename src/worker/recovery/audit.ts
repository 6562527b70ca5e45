import { shardNameOf } from "../../jobs/shard-store.js";
import { messageOf } from "../../model/errors.js";
import type { RecoveryStore } from "../../redis/recovery-store.js";
import { retryWhileUnavailable } from "../lifecycle/retry.js";
import type { Clock, Log } from "../ports.js";
import type { History } from "./history.js";
import type { LostJob, Recovery } from "./recovery.js";

const LEAST_INTERVAL_MS = 2_000;
/** The pause between two audits is at least this many times as long as the last one spent querying Redis. */
const PAUSE_FACTOR = 20;
const LOOKUPS_AT_ONCE = 200;

export interface AuditAdapters {
  readonly store: RecoveryStore;
  readonly history: Pick<History, "submitsBetween">;
  readonly recovery: Pick<Recovery<unknown>, "ensure" | "restore">;
  /** For each partition of the jobs topic that this worker holds, the offset before which all commands are recorded. */
  readonly positions: () => ReadonlyMap<number, number> | null;
  readonly retentionMs: number;
  readonly clock: Clock;
  readonly log: Log;
}

/** What the audit knows of one partition of the jobs topic. */
interface WatchedPartition {
  readUpTo: number;
  /** The jobs that are not known to have a result, by id. */
  readonly jobs: Map<string, LostJob>;
}

/**
 * Notices single keys that Redis has evicted, or that someone has deleted. Any key can be lost, so the audit keeps its
 * own list of the open jobs of this worker's partitions, read from the jobs topic. Every few seconds it checks that
 * each job still has its record and its entry in the partition's open list. This also covers jobs that write nothing,
 * such as paused live jobs, and jobs that had no owner when their keys were lost.
 */
export class OpenJobAudit {
  private readonly watches = new Map<number, WatchedPartition>();

  constructor(private readonly adapters: AuditAdapters) {}

  /** Never rejects. */
  async run(signal: AbortSignal): Promise<void> {
    const { clock, log } = this.adapters;
    let spentMs = 0;
    while (!signal.aborted) {
      try {
        await clock.sleep(Math.max(LEAST_INTERVAL_MS, PAUSE_FACTOR * spentMs), signal);
        spentMs = await retryWhileUnavailable({ clock, log, signal }, () => this.checkAll());
      } catch (error) {
        if (!signal.aborted) log.warn({ cause: messageOf(error) }, "open jobs could not be compared with Kafka");
      }
    }
  }

  /** Runs one audit. Returns the milliseconds spent checking the jobs in Redis. */
  private async checkAll(): Promise<number> {
    const { recovery, clock } = this.adapters;
    await this.readSubmits();
    await recovery.ensure();
    const startMs = clock.nowMs();
    const lost: LostJob[] = [];
    for (const [partition, { jobs }] of this.watches) lost.push(...(await this.check(partition, jobs)));
    const spentMs = clock.nowMs() - startMs;
    if (lost.length > 0) await recovery.restore(lost);
    return spentMs;
  }

  private async readSubmits(): Promise<void> {
    const held = new Map(this.adapters.positions());
    for (const partition of this.watches.keys()) if (!held.has(partition)) this.watches.delete(partition);
    const spans = [...held].map(([partition, to]) => ({
      partition,
      from: this.watches.get(partition)?.readUpTo ?? 0,
      to,
    }));
    const submits = await this.adapters.history.submitsBetween(spans.filter(({ from, to }) => from < to));
    for (const { partition, from, to } of spans) {
      const jobs = this.watches.get(partition)?.jobs ?? new Map<string, LostJob>();
      this.watches.set(partition, { readUpTo: Math.max(from, to), jobs });
      for (const submit of submits) {
        if (submit.partition === partition && !jobs.has(submit.id)) jobs.set(submit.id, { ...submit, wasOpen: false });
      }
    }
  }

  /** Puts back the jobs that are missing from the partition's open list, and returns those that have no record. */
  private async check(partition: number, jobs: Map<string, LostJob>): Promise<LostJob[]> {
    const { store, log } = this.adapters;
    const listed = new Set(await store.listed(partition));
    for (const id of listed) {
      // A shard's keys are repaired by the worker that owns its job (see `SplitJob`).
      if (shardNameOf(id) !== null) continue;
      jobs.set(id, { id, partition, digest: "", timeMs: null, ...jobs.get(id), wasOpen: true });
    }
    const lost: LostJob[] = [];
    const checkJob = async (job: LostJob): Promise<void> => {
      const record = await store.openRecordOf(job.id);
      if (record === "missing" && !this.mayHaveExpired(job)) lost.push(job);
      else if (typeof record === "string") jobs.delete(job.id);
      else {
        jobs.set(job.id, { ...job, digest: record.digest, wasOpen: true });
        if (await store.relist(record))
          log.warn({ jobId: job.id }, "Redis lost a job from its list; it is listed again");
      }
    };
    const all = [...jobs.values()];
    for (let start = 0; start < all.length; start += LOOKUPS_AT_ONCE) {
      await Promise.all(all.slice(start, start + LOOKUPS_AT_ONCE).map(checkJob));
    }
    return lost;
  }

  /**
   * A missing record is no loss if the job may have finished and its record expired. The jobs topic can keep a submit
   * for longer than that.
   */
  private mayHaveExpired({ wasOpen, timeMs }: LostJob): boolean {
    return !wasOpen && timeMs !== null && timeMs + this.adapters.retentionMs <= Date.now();
  }
}
