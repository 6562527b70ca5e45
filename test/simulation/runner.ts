import { solve } from "../../src/engine/driver.js";
import { follow } from "../../src/engine/live-pass.js";
import { ChunkedCheckpoints } from "../../src/worker/adapters/checkpoints.js";
import { runShard, takeStep } from "../../src/worker/shards/shard-tasks.js";
import { HandOver, type Run, type SolverRunner } from "../../src/worker/solver-runner.js";
import { throttled } from "../../src/worker/threads/progress-throttle.js";
import { type Range, rangeAt, readOn, replayOf } from "./inputs.js";
import type { SimulatedWorker } from "./worker.js";

const IDLE_MARK_MS = 300;

type Ends = Record<"signal" | "handOver", AbortSignal>;

/** What a solver thread does, over the simulated topics. It also keeps watch on the worker's limits. */
export class SimulatedRunner implements SolverRunner<Range> {
  private readonly running = new Set<Run<Range>>();

  constructor(private readonly worker: SimulatedWorker) {}

  get isIdle() {
    return this.running.size === 0;
  }

  run(run: Run<Range>, observe, signal: AbortSignal) {
    return this.inThread(run, signal, (ends) =>
      solve({ ...this.requestOf(run, observe, ends), ...this.sourcesOf(run) }),
    );
  }

  step(step, observe, signal: AbortSignal) {
    return this.inThread(step, signal, (ends) =>
      takeStep(step, { ...this.endsOf(observe, ends), ...this.sourcesOf(step) }),
    );
  }

  readShard(run, observe, signal: AbortSignal) {
    const { source } = this.sourcesOf(run);
    return this.inThread(run, signal, (ends) => runShard(run, { ...this.endsOf(observe, ends), source }));
  }

  follow(turn, observe, signals) {
    const source = {
      events: turn.job.input.events,
      follow: (sink, { from }) => this.paced(turn, this.arrivals(turn, sink, from ?? turn.range)),
    };
    return this.inThread(turn, signals.signal, (ends) =>
      follow({
        ...signals,
        ...this.requestOf(turn, observe, ends),
        source,
        pacing: turn.pacing,
        maxCopyBytes: turn.maxCopyBytes,
        interimIntervalMs: 2_000,
        nowMs: this.worker.clock.nowMs,
        onInterim: (answer) => observe({ type: "interim", answer }),
      }),
    );
  }

  private sourcesOf(run: Run<Range>) {
    const replay = replayOf(run.job, run.range);
    const source = { ...replay, read: (sink, request) => this.paced(run, replay.read(sink, request)) };
    const sealedLiveSource = {
      sharesWithReplay: run.range.offsets.length === 1 ? ("order" as const) : ("events" as const),
      read: (sink, { from }) => this.paced(run, this.rest(run, sink, from)),
    };
    return { source, sealedLiveSource };
  }

  private endsOf(observe, ends: Ends) {
    const { chunks, clock, log, checkpointIntervalMs } = this.worker;
    return {
      ...ends,
      chunks,
      checkpointIntervalMs,
      retryContext: { clock, log, signal: ends.signal },
      onProgress: throttled(clock, (progress) => observe({ type: "progress", progress })),
      onResume: (resumed) => observe({ type: "resumed", ...resumed }),
    };
  }

  private requestOf(run: Run<Range>, observe, ends: Ends) {
    const { chunks, checkpointIntervalMs, retryContext, ...rest } = this.endsOf(observe, ends);
    const checkpoints = new ChunkedCheckpoints(chunks, run, checkpointIntervalMs, retryContext);
    return { ...rest, problem: run.job.problem, checkpoints };
  }

  private async inThread<T>(run: Run<Range>, signal: AbortSignal, task: (ends: Ends) => Promise<T>): Promise<T> {
    const { limits, name, world } = this.worker;
    signal.throwIfAborted();
    this.running.add(run);
    const bytes = [...this.running].reduce((sum, { job }) => sum + job.problem.memoryBytes, 0);
    if (this.running.size > limits.threads || bytes > limits.memoryBytes) {
      world.scheduler.violate(`${name} is past its limits, with ${this.running.size} threads and ${bytes} bytes`);
    }
    const [abort, handOver] = [new AbortController(), new AbortController()];
    // A thread hears of it by a message, and works on until then.
    const tell = () =>
      world.scheduler.after(world.scheduler.between(0, 10), this.worker, () =>
        (signal.reason instanceof HandOver ? handOver : abort).abort(signal.reason),
      );
    signal.addEventListener("abort", tell);
    try {
      return await task({ signal: abort.signal, handOver: handOver.signal });
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      signal.removeEventListener("abort", tell);
      this.running.delete(run);
    }
  }

  /** Makes a step of every mark: a fetch, which may fail, or the place where the thread crashes. */
  private async *paced<T>({ job, lease }: Run<Range>, marks: AsyncIterable<T>) {
    const { kafka, world, name } = this.worker;
    for await (const mark of marks) {
      await kafka(`fetch for ${lease.id}`, () => {});
      if (world.solverCrashes(job.jobId, name)) throw new Error("the thread died");
      yield mark;
    }
  }

  private async *rest({ job, range }: Run<Range>, sink, from: Range) {
    for (let position = from; ; ) {
      position = await readOn(job, sink, position, range, ([first]) => first);
      if (position === null) return;
      yield { position, fraction: null };
    }
  }

  private async *arrivals({ job, range }: Run<Range>, sink, from: Range) {
    const { scheduler } = this.worker.world;
    for (let position = from; ; ) {
      yield { position, fraction: null };
      const end = rangeAt(range.topic, scheduler.nowMs);
      const next = await readOn(job, sink, position, end, (behind) => scheduler.pick(behind));
      if (next === null) await scheduler.sleep(IDLE_MARK_MS, this.worker);
      position = next ?? position;
    }
  }
}
