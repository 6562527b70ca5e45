import { checkProblem } from "../../algorithms/table.js";
import { type Claim, isLive } from "../../jobs/job-store.js";
import { Fenced, type Lease } from "../../jobs/lease.js";
import { type ShardSettings, type ShardStore, shardLimitsOf } from "../../jobs/shard-store.js";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { Job } from "../../model/job.js";
import { type Answer, type Result, resultOf } from "../../model/result.js";
import type { Ports, WorkPorts } from "../ports.js";
import type { RecordLosses } from "../recovery/state-loss.js";
import { SplitJob } from "../shards/split-job.js";
import { HandOver, type RunEvent } from "../solver-runner.js";
import { Attempts } from "./attempts.js";
import { type Capacity, checkFits } from "./capacity.js";
import { checkAllowed, checkPicked, withinCaps } from "./guards.js";
import { type LiveJob, takeTurns } from "./live-turns.js";
import { ProgressReporter } from "./progress-reporter.js";
import { hasCode, retryWhileUnavailable } from "./retry.js";
import { Waits } from "./waits.js";

/**
 * Runs one job on the worker that owns it:
 * 1. Claim the job.
 * 2. Fix its input range. A live job follows its input until it is sealed, which fixes the end.
 * 3. Wait for capacity, and solve.
 * 4. Save the result in the store, publish it, and mark it as published.
 * It may be stopped at any step, and the next owner continues from what the store holds.
 */
export class JobLifecycle<Range> {
  /** Aborted when this worker gives the job up. All steps stop, and the job stays open. */
  private readonly owning = new AbortController();
  /** Aborted to stop the solver. After a cancel, a result is still published. */
  private readonly solving = new AbortController();
  /** Aborted to make a live job stop following its input. */
  private readonly following = new AbortController();
  readonly waits = new Waits((wait) => this.progress.waitOn(wait));
  private readonly ports: WorkPorts<Range>;
  private readonly progress: ProgressReporter;
  /** The fields of the result that are known so far. A failed or cancelled job reports them too. */
  private known: Partial<Result>;

  constructor(
    private readonly id: string,
    readonly partition: number,
    ports: Ports<Range>,
    private readonly capacity: Capacity,
    private readonly shardSettings: ShardSettings,
    private readonly losses: RecordLosses,
  ) {
    this.ports = { ...ports, waits: this.waits };
    this.progress = new ProgressReporter(id, ports);
    this.known = { jobId: id };
  }

  cancel(): void {
    this.solving.abort();
    this.following.abort();
  }

  seal(): void {
    this.following.abort();
  }

  release(): void {
    this.owning.abort();
    this.progress.close();
    this.cancel();
  }

  /** Like `release`, but a solver that is reading saves a checkpoint first. */
  handOver(): void {
    this.solving.abort(new HandOver("the worker is stopping"));
    this.release();
  }

  /**
   * Never rejects. `left`: the job was released or fenced. `stuck`: this worker cannot run it, however often it tries.
   */
  async run(): Promise<"done" | "left" | "stuck"> {
    const { store, log } = this.ports;
    try {
      const claim = await this.whileOwning(() => this.claim());
      if (claim !== null) await this.publish(claim, claim.result ?? (await this.produceAndSaveResult(claim)));
      await this.whileOwning(() => store.unlist(this.partition, this.id));
      this.progress.close();
      return "done";
    } catch (error) {
      if (error instanceof Fenced || this.owning.signal.aborted) {
        this.progress.close();
        log.info({ fenced: error instanceof Fenced }, "job left to its next owner");
        return "left";
      }
      log.error({ cause: messageOf(error) }, "job left untouched: this worker cannot run it");
      this.waits.open("upgrade")(`its worker cannot run it: ${messageOf(error)}`);
      return "stuck";
    }
  }

  private async claim(): Promise<Claim<Range> | null> {
    const { store } = this.ports;
    try {
      const claim = await store.claim(this.id);
      this.progress.identify(claim?.digest ?? null);
      return claim;
    } catch (error) {
      // A store that refuses the claim may still allow reads. With the digest, the job's wait can be published.
      this.progress.identify(await store.digestOf(this.id).catch(() => null));
      throw error;
    }
  }

  private async produceAndSaveResult(claim: Claim<Range>): Promise<Uint8Array> {
    const { store, outbox, log } = this.ports;
    const result = await this.produceResult(claim).finally(() => this.progress.dropUnsent());
    const bytes = outbox.encodeResult(result);
    const saved = await this.whileOwning(() => store.saveResult(claim.lease, bytes));
    log.info({ status: result.status, passes: result.passes, error: result.error ?? undefined }, "job ended");
    this.ports.onJobEnded?.(result);
    return saved;
  }

  private async publish({ lease, digest }: Claim<Range>, result: Uint8Array): Promise<void> {
    await this.dropShards(lease);
    await this.whileOwning(() => this.ports.outbox.publishResult(this.id, result, digest));
    await this.whileOwning(() => this.ports.store.markPublished(lease));
    this.ports.log.info({}, "result published");
  }

  private async produceResult(claim: Claim<Range>): Promise<Result> {
    const { work } = claim;
    if (claim.cancelled) this.cancel();
    if (claim.sealed) this.seal();
    try {
      if (work.kind === "invalid") throw new MaxcoverError(work.code, work.message);
      const answer = await this.answer(claim, withinCaps(work.job, this.ports.guards));
      checkPicked(answer.selected.length, this.ports.guards);
      return resultOf({ ...this.known, ...answer, status: "succeeded" });
    } catch (error) {
      if (this.owning.signal.aborted || error instanceof Fenced) throw error;
      if (this.solving.signal.aborted) return resultOf({ ...this.known, status: "cancelled" });
      if (!(error instanceof MaxcoverError) || error.code === "newer-format") throw error;
      return resultOf({ ...this.known, status: "failed", error: { code: error.code, message: error.message } });
    }
  }

  private async answer(claim: Claim<Range>, job: Job): Promise<Answer> {
    const { algorithm, seed, memoryBytes } = job.problem;
    this.known = { ...this.known, algorithm, seed };
    checkAllowed(job, this.ports.guards);
    checkProblem(job.problem, job.input.events);
    const { lease } = claim;
    if (claim.range === null) this.losses.noteNoRange();
    let range = claim.sealedRange ?? claim.range ?? (await this.fixRange(lease, job));
    this.losses.noteRange();
    this.known = { ...this.known, input: this.ports.ranges.describe(range) };
    checkFits(memoryBytes, this.capacity.limits);
    this.solving.signal.throwIfAborted();
    this.ports.log.info({ epoch: claim.lease.epoch }, "job queued");
    this.progress.queued();
    const { signal } = this.solving;
    const attempts = new Attempts(this.ports, lease, claim.crashes, signal);
    if (isLive(claim.work) && claim.sealedRange === null) {
      range = await this.followUntilSealed({ lease, job, range }, attempts);
      this.known = { ...this.known, input: this.ports.ranges.describe(range) };
    }
    return this.solve({ lease, job, range }, attempts);
  }

  private async solve(run: LiveJob<Range>["run"], attempts: Attempts): Promise<Answer> {
    const { ports, capacity, partition: jobPartition } = this;
    const { shards } = ports.store;
    const { signal } = this.solving;
    const observe = (event: RunEvent): void => this.observe(event);
    const plan = shards === undefined ? [] : await this.planOf(shards, run);
    if (shards !== undefined && plan.length > 0) {
      return new SplitJob(ports, capacity, { ...run, shards, plan, jobPartition, attempts, observe, signal }).answer();
    }
    return attempts.admit(capacity, run.job.problem.memoryBytes, signal, () =>
      attempts.run((resume, onEvent) => ports.runner.run({ ...run, resume }, onEvent, signal), observe),
    );
  }

  /**
   * The ranges of the job's shards, or none. The plan is stored, so that a later owner with other settings keeps to it.
   */
  private async planOf(
    shards: ShardStore<Range>,
    { lease, job, range }: LiveJob<Range>["run"],
  ): Promise<readonly Range[]> {
    const stored = await this.whileSolving(() => shards.readPlan(lease));
    const limits = shardLimitsOf(this.shardSettings, job);
    if (stored !== null || limits.maxShards === 1) return stored ?? [];
    const plan = await this.whileSolving(() => this.ports.ranges.split(range, limits, this.solving.signal, this.waits));
    return this.whileSolving(() => shards.fixPlan(lease, plan));
  }

  /** Deletes the shards' keys. That also stops shards that are still being read, as their next write is fenced. */
  private async dropShards(lease: Lease): Promise<void> {
    const { shards } = this.ports.store;
    if (shards === undefined) return;
    const plan = await this.whileOwning(() => shards.readPlan(lease)).catch((error: unknown) => {
      // If the plan is damaged, the result that reports this must still be published.
      if (!hasCode(error, "internal")) throw error;
    });
    // Without a plan, try every index: a lost record may have had a plan whose shards remain.
    const count = plan?.length ?? this.shardSettings.maxShards ?? 0;
    for (let index = 0; index < count; index++) await this.whileOwning(() => shards.drop(lease, index));
  }

  private async fixRange(lease: Lease, job: Job): Promise<Range> {
    const range = await this.whileSolving(() => this.ports.ranges.resolve(job, this.solving.signal, this.waits));
    return this.whileSolving(() => this.ports.store.fixRange(lease, range));
  }

  /**
   * Returns a live job's final range. Reading stops before the end is looked up, so the range includes all that was
   * read.
   */
  private async followUntilSealed(run: LiveJob<Range>["run"], attempts: Attempts): Promise<Range> {
    const { ranges, store, log } = this.ports;
    const { signal } = this.solving;
    const observe = (event: RunEvent): void => this.observe(event);
    await takeTurns(this.ports, this.capacity, { run, attempts, observe, stop: this.following.signal, signal });
    log.info({}, "job sealed; its end is fixed once no earlier transaction is open");
    const range = await this.whileSolving(() => ranges.seal(run.range, signal, this.waits));
    return this.whileSolving(() => store.fixSealedRange(run.lease, range));
  }

  private observe(event: RunEvent): void {
    const { log } = this.ports;
    if (event.type === "progress") this.progress.report(event.progress);
    else if (event.type === "interim") this.showInterim(event.answer);
    else if (event.type === "warning") log.warn(event.fields, event.message);
    else if (event.type === "resumed")
      log.info({ pass: event.pass, eventsRead: event.eventsRead }, "job resumed from its checkpoint");
  }

  /** Drops an interim answer with more picks than `maxK` allows, which can happen under a budget. */
  private showInterim(answer: Answer): void {
    if (answer.selected.length <= (this.ports.guards.maxK ?? Number.POSITIVE_INFINITY)) this.progress.interim(answer);
  }

  private whileOwning<T>(action: () => Promise<T>): Promise<T> {
    return retryWhileUnavailable({ ...this.ports, signal: this.owning.signal }, action);
  }

  private whileSolving<T>(action: () => Promise<T>): Promise<T> {
    return retryWhileUnavailable({ ...this.ports, signal: this.solving.signal }, action);
  }
}
