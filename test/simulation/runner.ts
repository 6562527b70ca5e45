import { solve } from "../../src/engine/driver.js";
import { follow } from "../../src/engine/live-pass.js";
import { ChunkedCheckpoints } from "../../src/worker/checkpoints.js";
import type { Run, SolverRunner } from "../../src/worker/ports.js";
import { type Range, rangeAt, readOn, replayOf } from "./inputs.js";
import type { SimulatedWorker } from "./worker.js";

const IDLE_MARK_MS = 300;

/** What a solver thread does, over the simulated topics. It also keeps watch on the worker's limits. */
export class SimulatedRunner implements SolverRunner<Range> {
  private readonly running = new Set<Run<Range>>();

  constructor(private readonly worker: SimulatedWorker) {}

  get isIdle() {
    return this.running.size === 0;
  }

  run(run: Run<Range>, observe, signal: AbortSignal) {
    const replay = replayOf(run.job, run.range);
    const source = { ...replay, read: (sink, request) => this.paced(run, replay.read(sink, request)) };
    const liveRest = {
      sharesWithReplay: run.range.offsets.length === 1 ? ("order" as const) : ("events" as const),
      read: (sink, { from }) => this.paced(run, this.rest(run, sink, from)),
    };
    return this.inThread(run, signal, () => solve({ ...this.requestOf(run, observe, signal), source, liveRest }));
  }

  follow(turn, observe, signals) {
    const source = {
      events: turn.job.input.events,
      follow: (sink, { from }) => this.paced(turn, this.arrivals(turn, sink, from ?? turn.range)),
    };
    return this.inThread(turn, signals.signal, () =>
      follow({
        ...this.requestOf(turn, observe, signals.signal),
        ...signals,
        source,
        pacing: turn.pacing,
        maxCopyBytes: turn.maxCopyBytes,
        interimIntervalMs: 2_000,
        nowMs: this.worker.clock.nowMs,
        onInterim: (answer) => observe({ type: "interim", answer }),
      }),
    );
  }

  private requestOf(run: Run<Range>, observe, signal: AbortSignal) {
    const { chunks, clock, log, checkpointIntervalMs } = this.worker;
    return {
      problem: run.job.problem,
      checkpoints: new ChunkedCheckpoints(chunks, run, checkpointIntervalMs, { clock, log, signal }),
      onProgress: (progress) => progress.phase === "finishing" && observe({ type: "progress", progress }),
      onResume: (resumed) => observe({ type: "resumed", ...resumed }),
      signal,
    };
  }

  private async inThread<T>(run: Run<Range>, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
    const { limits, name, world } = this.worker;
    signal.throwIfAborted();
    this.running.add(run);
    const bytes = [...this.running].reduce((sum, { job }) => sum + job.problem.memoryBytes, 0);
    if (this.running.size > limits.threads || bytes > limits.memoryBytes) {
      world.scheduler.violate(`${name} is past its limits, with ${this.running.size} threads and ${bytes} bytes`);
    }
    try {
      return await task();
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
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
