// The entry point of a solver thread. The thread reads Kafka and writes checkpoints to Redis itself, so that no bulk
// data passes between threads.
import { parentPort, workerData } from "node:worker_threads";
import type { CheckpointStore } from "../../engine/checkpoint-store.js";
import { type SolveRequest, solve } from "../../engine/driver.js";
import { collectIfLarge, collectingBetweenPhases, heldBytes } from "../../engine/garbage.js";
import { follow, type Paused } from "../../engine/live-pass.js";
import { createKafka } from "../../kafka/connection/client.js";
import { rangeNotices } from "../../kafka/input/job-range.js";
import { LiveTopicSource } from "../../kafka/input/live-source.js";
import { type TopicPosition, TopicSource, type TopicSourceOptions } from "../../kafka/input/topic-source.js";
import type { InputRange } from "../../kafka/read/input-range.js";
import type { Progress } from "../../model/progress.js";
import type { Answer } from "../../model/result.js";
import { RedisChunkStore } from "../../redis/chunk-store.js";
import { RedisConnection } from "../../redis/connection.js";
import { ChunkedCheckpoints } from "../adapters/checkpoints.js";
import { systemClock as clock } from "../adapters/system-clock.js";
import { NO_INPUT, Waits } from "../lifecycle/waits.js";
import { redisSettingsOf, type WorkerSettings } from "../settings.js";
import { runShard, type TaskAdapters, takeStep } from "../shards/shard-tasks.js";
import type { Run, ShardRead, ShardRun, Step, StepOutcome, Turn } from "../solver-runner.js";
import { throttled } from "./progress-throttle.js";
import { checkThreadMemory } from "./thread-memory.js";
import { type FromThread, failureOf, type Measure, type Task, type ToThread } from "./thread-protocol.js";

const settings: Required<WorkerSettings> = workerData;
const redis = new RedisConnection(redisSettingsOf(settings));
const log = { warn: (fields: object, message: string): void => post({ type: "warning", fields, message }) };
/** Shared by all tasks of this thread, so that each starts out knowing which brokers answer. */
const kafka = createKafka(settings.kafka, { log: { ...log, debug: (): void => {} } });
let controls = newControls();
/** What the current task is waiting on. */
let waits = newWaits();

function post(message: FromThread): void {
  parentPort?.postMessage(message);
}

function measure(measure: Measure<InputRange>): void {
  post({ type: "measure", measure });
}

function newControls(): Record<"abort" | "handOver" | "stop" | "yieldRequested", AbortController> {
  return {
    abort: new AbortController(),
    handOver: new AbortController(),
    stop: new AbortController(),
    yieldRequested: new AbortController(),
  };
}

/** Only the current task's `Waits` posts messages, so a late call from an ended task is not credited to the next. */
function newWaits(): Waits {
  const own: Waits = new Waits((wait) => {
    if (waits === own) post({ type: "wait", wait });
  });
  return own;
}

function sourceOptionsOf({ job, range }: Run<InputRange>): TopicSourceOptions {
  return { kafka: kafka.with({ onWait: waits.open("service") }), jobId: job.jobId, input: job.input, range };
}

function progressListener(run: Run<InputRange>, live?: LiveTopicSource): (progress: Progress) => void {
  const report = throttled(clock, (progress) => post({ type: "progress", progress }));
  const collectGarbage = collectingBetweenPhases();
  let phase: Progress["phase"] = "reading";
  return (progress: Progress): void => {
    if (progress.phase !== phase) post({ type: "phase", isFinishing: progress.phase === "finishing" });
    phase = progress.phase;
    collectGarbage(progress);
    checkThreadMemory(run.job.problem.memoryBytes);
    measure({ kind: "progress", progress, reached: live?.reached });
    report(progress);
  };
}

/** The stores, callbacks and signals that every kind of task needs. */
function adaptersOf(run: Run<InputRange>): Omit<TaskAdapters<never>, "source"> {
  const { signal } = controls.abort;
  return {
    chunks: new RedisChunkStore(redis),
    checkpointIntervalMs: settings.checkpointIntervalMs,
    retryContext: { clock, log, signal, waits },
    onProgress: progressListener(run),
    onResume: ({ pass, eventsRead }, events) => {
      measure({ kind: "resumed", pass, events });
      post({ type: "resumed", pass, eventsRead });
    },
    onSaved: (saved) => measure({ kind: "checkpoint", ...saved }),
    makeRoom: collectIfLarge,
    signal,
    handOver: controls.handOver.signal,
  };
}

function requestOf(run: Run<InputRange>): Omit<SolveRequest<never>, "source"> & { checkpoints: CheckpointStore } {
  const { chunks, checkpointIntervalMs, retryContext, onSaved, ...rest } = adaptersOf(run);
  const checkpoints = new ChunkedCheckpoints(chunks, run, checkpointIntervalMs, retryContext, onSaved);
  return { ...rest, problem: run.job.problem, checkpoints };
}

async function withSources<T>(
  run: Run<InputRange>,
  use: (sources: Pick<SolveRequest<TopicPosition>, "source" | "sealedLiveSource">) => Promise<T>,
): Promise<T> {
  const source = new TopicSource(sourceOptionsOf(run));
  const sealedLiveSource = run.job.input.to?.kind === "seal" ? new LiveTopicSource(sourceOptionsOf(run)) : undefined;
  try {
    return await use({ source, sealedLiveSource });
  } finally {
    await Promise.all([source.close(), sealedLiveSource?.close()]);
  }
}

function withRangeNotices({ range, job }: Run<InputRange>, found: Answer): Answer {
  return { ...found, notices: [...rangeNotices(range, job.input.events), ...found.notices] };
}

async function answer(run: Run<InputRange>): Promise<Answer> {
  return withRangeNotices(run, await withSources(run, (sources) => solve({ ...requestOf(run), ...sources })));
}

async function step(run: Step<InputRange>): Promise<StepOutcome> {
  const outcome = await withSources(run, (sources) => takeStep(run, { ...adaptersOf(run), ...sources }));
  return outcome.kind === "answer" ? { ...outcome, answer: withRangeNotices(run, outcome.answer) } : outcome;
}

async function shard(run: ShardRun<InputRange>): Promise<ShardRead> {
  const source = new TopicSource(sourceOptionsOf(run));
  const read = await runShard(run, { ...adaptersOf(run), source }).finally(() => source.close());
  return { ...read, bytesRead: source.bytesRead };
}

function takeTurn(turn: Turn<InputRange>): Promise<Paused<InputRange>> {
  const source = new LiveTopicSource(sourceOptionsOf(turn));
  const onNoInput = waits.open("input");
  return follow({
    ...requestOf(turn),
    source,
    onProgress: progressListener(turn, source),
    pacing: turn.pacing,
    maxCopyBytes: turn.maxCopyBytes,
    interimIntervalMs: settings.interimIntervalMs,
    nowMs: clock.nowMs,
    onInterim: (interim) => post({ type: "interim", answer: interim }),
    onIdle: (isIdle) => onNoInput(isIdle ? NO_INPUT : null),
    yieldRequested: controls.yieldRequested.signal,
    stop: controls.stop.signal,
  }).finally(() => source.close());
}

function perform(task: Task<InputRange>): Promise<unknown> {
  if (task.type === "step") return step(task.run);
  if (task.type === "shard") return shard(task.run);
  return task.type === "run" ? answer(task.run) : takeTurn(task.run);
}

// If Redis does not answer, the connection keeps trying, and the first job waits for it.
await redis.connect().catch(() => {});

parentPort?.on("message", async (message: ToThread<InputRange>) => {
  if (!("run" in message)) return controls[message.type].abort();
  controls = newControls();
  waits = newWaits();
  try {
    const outcome = await perform(message);
    post({ type: "answer", answer: outcome, heldBytes: heldBytes() });
  } catch (error) {
    post({ type: "failure", failure: failureOf(error), heldBytes: heldBytes() });
  }
});
post({ type: "ready" });
