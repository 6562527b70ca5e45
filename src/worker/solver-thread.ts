// The entry of a solver thread. It reads the input and writes checkpoints itself, so that no bulk data crosses threads.
import { parentPort, workerData } from "node:worker_threads";
import type { CheckpointStore } from "../engine/checkpoint-store.js";
import { type SolveRequest, solve } from "../engine/driver.js";
import { follow, type Paused } from "../engine/live-pass.js";
import type { InputRange } from "../kafka/input-range.js";
import { rangeWarnings } from "../kafka/job-range.js";
import { LiveTopic } from "../kafka/live-source.js";
import { TopicSource, type TopicSourceOptions } from "../kafka/topic-source.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import { RedisChunkStore } from "../redis/chunk-store.js";
import { RedisConnection } from "../redis/connection.js";
import { ChunkedCheckpoints } from "./checkpoints.js";
import type { Run, Turn } from "./ports.js";
import { throttled } from "./progress-throttle.js";
import { redisSettingsOf, type WorkerSettings } from "./settings.js";
import { systemClock as clock } from "./system-clock.js";
import { checkHeld, heldBytes } from "./thread-memory.js";
import { type FromThread, failureOf, type ToThread } from "./thread-protocol.js";

const settings: Required<WorkerSettings> = workerData;
const redis = new RedisConnection(redisSettingsOf(settings));
let controls = newControls();

function post(message: FromThread): void {
  parentPort?.postMessage(message);
}

function newControls(): Record<"abort" | "handOver" | "stop" | "makeWay", AbortController> {
  return {
    abort: new AbortController(),
    handOver: new AbortController(),
    stop: new AbortController(),
    makeWay: new AbortController(),
  };
}

function sourceOptionsOf({ job, range }: Run<InputRange>): TopicSourceOptions {
  return { settings: settings.kafka, jobId: job.jobId, input: job.input, range };
}

function progressListener(run: Run<InputRange>): (progress: Progress) => void {
  const report = throttled(clock, (progress) => post({ type: "progress", progress }));
  let phase: Progress["phase"] = "reading";
  return (progress: Progress): void => {
    if (progress.phase !== phase) post({ type: "phase", isFinishing: progress.phase === "finishing" });
    phase = progress.phase;
    checkHeld(run.job.problem.memoryBytes);
    report(progress);
  };
}

/** What solving and following both need. */
function requestOf(run: Run<InputRange>): Omit<SolveRequest<never>, "source"> & { checkpoints: CheckpointStore } {
  const { signal } = controls.abort;
  const log = { warn: (fields: object, message: string): void => post({ type: "warning", fields, message }) };
  const patience = { clock, log, signal };
  return {
    problem: run.job.problem,
    checkpoints: new ChunkedCheckpoints(new RedisChunkStore(redis), run, settings.checkpointIntervalMs, patience),
    onProgress: progressListener(run),
    onResume: ({ pass, eventsRead }) => post({ type: "resumed", pass, eventsRead }),
    signal,
    handOver: controls.handOver.signal,
  };
}

async function answer(run: Run<InputRange>): Promise<Answer> {
  const { input } = run.job;
  const source = new TopicSource(sourceOptionsOf(run));
  const liveRest = input.to?.kind === "seal" ? new LiveTopic(sourceOptionsOf(run)) : undefined;
  try {
    const found = await solve({ ...requestOf(run), source, liveRest });
    return { ...found, warnings: [...rangeWarnings(run.range, input.events), ...found.warnings] };
  } finally {
    await Promise.all([source.close(), liveRest?.close()]);
  }
}

function takeTurn(turn: Turn<InputRange>): Promise<Paused<InputRange>> {
  const source = new LiveTopic(sourceOptionsOf(turn));
  return follow({
    ...requestOf(turn),
    source,
    pacing: turn.pacing,
    maxCopyBytes: turn.maxCopyBytes,
    interimIntervalMs: settings.interimIntervalMs,
    nowMs: clock.nowMs,
    onInterim: (interim) => post({ type: "interim", answer: interim }),
    makeWay: controls.makeWay.signal,
    stop: controls.stop.signal,
  }).finally(() => source.close());
}

// If Redis is away, the connection keeps trying, and the first job waits for it.
await redis.connect().catch(() => {});

parentPort?.on("message", async (message: ToThread<InputRange>) => {
  if (message.type !== "run" && message.type !== "follow") return controls[message.type].abort();
  controls = newControls();
  try {
    const outcome = await (message.type === "run" ? answer(message.run) : takeTurn(message.run));
    post({ type: "answer", answer: outcome, heldBytes: heldBytes() });
  } catch (error) {
    post({ type: "failure", failure: failureOf(error), heldBytes: heldBytes() });
  }
});
post({ type: "ready" });
