// The entry of a solver thread. It reads the input and writes checkpoints itself, so that no bulk data crosses threads.
import { getHeapStatistics } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { solve } from "../engine/driver.js";
import type { InputRange } from "../kafka/input-range.js";
import { TopicSource } from "../kafka/topic-source.js";
import type { Answer } from "../model/result.js";
import { RedisChunkStore } from "../redis/chunk-store.js";
import { RedisConnection } from "../redis/connection.js";
import { ChunkedCheckpoints } from "./checkpoints.js";
import type { Run } from "./ports.js";
import { throttled } from "./progress-throttle.js";
import { redisSettingsOf, type WorkerSettings } from "./settings.js";
import { systemClock as clock } from "./system-clock.js";
import { type FromThread, failureOf, type ToThread } from "./thread-protocol.js";

const settings: Required<WorkerSettings> = workerData;
const redis = new RedisConnection(redisSettingsOf(settings));
let current = new AbortController();

function post(message: FromThread): void {
  parentPort?.postMessage(message);
}

function heldBytes(): number {
  const { total_physical_size, external_memory } = getHeapStatistics();
  return total_physical_size + external_memory;
}

function answer(run: Run<InputRange>, signal: AbortSignal): Promise<Answer> {
  const { job, range } = run;
  const log = { warn: (fields: object, message: string): void => post({ type: "warning", fields, message }) };
  const patience = { clock, log, signal };
  const source = new TopicSource({ settings: settings.kafka, jobId: job.jobId, input: job.input, range });
  return solve({
    problem: job.problem,
    source,
    checkpoints: new ChunkedCheckpoints(new RedisChunkStore(redis), run, settings.checkpointIntervalMs, patience),
    onProgress: throttled(clock, (progress) => post({ type: "progress", progress })),
    onResume: ({ pass, eventsRead }) => post({ type: "resumed", pass, eventsRead }),
    signal,
  }).finally(() => source.close());
}

// If Redis is away, the connection keeps trying, and the first job waits for it.
await redis.connect().catch(() => {});

parentPort?.on("message", async (message: ToThread<InputRange>) => {
  if (message.type === "abort") return current.abort();
  current = new AbortController();
  try {
    post({ type: "answer", answer: await answer(message.run, current.signal), heldBytes: heldBytes() });
  } catch (error) {
    post({ type: "failure", failure: failureOf(error), heldBytes: heldBytes() });
  }
});
post({ type: "ready" });
