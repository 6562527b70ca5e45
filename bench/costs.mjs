// What an event costs in a pass, and a megabyte of state in a checkpoint and a merge, on real Kafka and Redis.
// Needs `npm run build`.
// usage: node bench/costs.mjs [--scale 1] [--rounds 3] [--memory 64MB]
import { deepStrictEqual, strictEqual } from "node:assert";
import { parseArgs } from "node:util";
import { readCheckpoint } from "../dist/checkpoints/read.js";
import { startServices } from "../dist/dev/index.js";
import { solve } from "../dist/engine/driver.js";
import { Run } from "../dist/engine/run.js";
import { loadSnapshot, saveSnapshot } from "../dist/engine/snapshot.js";
import { parseCommand } from "../dist/jobs/parse-command.js";
import { createKafka } from "../dist/kafka/connection/client.js";
import { TopicSource } from "../dist/kafka/input/topic-source.js";
import { resolveRange } from "../dist/kafka/read/input-range.js";
import { MB } from "../dist/model/limits.js";
import { RedisChunkStore } from "../dist/redis/chunk-store.js";
import { RedisConnection } from "../dist/redis/connection.js";
import { RedisJobStore } from "../dist/redis/job-store.js";
import { ChunkedCheckpoints } from "../dist/worker/adapters/checkpoints.js";
import { systemClock } from "../dist/worker/adapters/system-clock.js";
import { CLICK_FORMS, produceClicks } from "./clicks.mjs";
import { describeMachine, median } from "./lib/measure.mjs";
import { positiveNumber } from "./lib/options.mjs";

const K = 10;
const SAVES_PER_ROUND = 3;
const SHARDS = 4;
const { values: options } = parseArgs({
  options: {
    scale: { type: "string", default: "1" },
    rounds: { type: "string", default: "3" },
    // Too little for the pairs, as any limit is for a very large topic.
    memory: { type: "string", default: "64MB" },
  },
});
const [scale, rounds] = [positiveNumber(options, "scale"), positiveNumber(options, "rounds")];

/** Of all this process's threads, the kernel's share included. Waiting for a busy core does not count. */
function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function withSource(kafka, input, use) {
  const { job } = parseCommand({ type: "submit", jobId: "costs", k: K, memory: options.memory, input });
  const range = await resolveRange(kafka, input.topic);
  const source = new TopicSource({ kafka, jobId: job.jobId, input: job.input, range });
  return use(job, source).finally(() => source.close());
}

/** The time of each pass's reading, apart from what the solver does between passes. */
async function timePasses({ problem }, source) {
  const readingMs = [];
  async function* read(...inputs) {
    const startMs = cpuMs();
    yield* source.read(...inputs);
    readingMs.push(cpuMs() - startMs);
  }
  const answer = await solve({ problem, source: { events: source.events, replayable: true, read } });
  return { answer, readingMs };
}

async function measurePasses(kafka, form, { input, events, bytes }) {
  const runs = [];
  // The first round is for the compiler, which a long pass would not notice.
  for (let round = 0; round <= rounds; round++) runs.push(await withSource(kafka, input, timePasses));
  const { answer } = runs.shift();
  deepStrictEqual(answer.events, { read: events, rejected: 0 });
  const perEvent = (times) => (times.length === 0 ? "none" : `${Math.round((1e6 * median(times)) / events)} ns`);
  const first = perEvent(runs.map(({ readingMs }) => readingMs[0]));
  const later = perEvent(runs.flatMap(({ readingMs }) => readingMs.slice(1)));
  const size = `${(bytes / events).toFixed(1)} bytes`;
  console.log(`${form.padEnd(8)} an event: ${size}, first pass ${first}, later ${later}; ${answer.passes} passes`);
  return answer.selected;
}

async function redisUse(redis) {
  const info = await redis.send((client) => client.info());
  const field = (name) => Number(info.match(new RegExp(`^${name}:(.*)$`, "m"))[1]);
  return { cpuMs: 1000 * (field("used_cpu_sys") + field("used_cpu_user")), bytes: field("used_memory") };
}

async function timeStep(redis, name, megabytes, step) {
  const count = rounds * SAVES_PER_ROUND;
  const before = { redisMs: (await redisUse(redis)).cpuMs, cpuMs: cpuMs(), wallMs: performance.now() };
  for (let done = 0; done < count; done++) await step();
  const perMb = (ms) => `${(ms / count / megabytes).toFixed(1)} ms`;
  const own = `worker ${perMb(cpuMs() - before.cpuMs)}, wall ${perMb(performance.now() - before.wallMs)}`;
  console.log(`${name.padEnd(8)} a MB: ${own}, Redis ${perMb((await redisUse(redis)).cpuMs - before.redisMs)}`);
}

/** The state at the end of a first pass, as a shard hands it back. */
async function firstPassOf(job, source) {
  const context = { problem: job.problem, events: source.events, replayable: true };
  const run = new Run(context);
  for await (const _ of source.read(run.intake, { from: null, pass: 1, seed: job.problem.seed }));
  return { job, context, snapshot: { run, position: null } };
}

/** Saves and loads one shard's state. Then merges those of all the shards, and ends the pass, as a job's owner does. */
async function measureStates(redis, shards) {
  const [{ job, context, snapshot }] = shards;
  const store = new RedisJobStore(redis, 60_000);
  await store.submit({ id: job.jobId, work: { kind: "job", job }, digest: "-", origin: { partition: 0, offset: 0 } });
  const { lease } = await store.claim(job.jobId);
  const retryContext = { clock: systemClock, log: console, signal: new AbortController().signal };
  const checkpoints = new ChunkedCheckpoints(new RedisChunkStore(redis), { lease, resume: true }, 0, retryContext);

  const emptyBytes = (await redisUse(redis)).bytes;
  await saveSnapshot(checkpoints, snapshot);
  const storedMb = ((await redisUse(redis)).bytes - emptyBytes) / MB;
  const megabytes = (await checkpoints.load()).reduce((sum, { length }) => sum + length, 0) / MB;
  console.log(`state    ${megabytes.toFixed(1)} MB, which take ${storedMb.toFixed(1)} MB in Redis`);
  await timeStep(redis, "save", megabytes, () => saveSnapshot(checkpoints, snapshot));
  await timeStep(redis, "load", megabytes, async () => {
    const { run } = await loadSnapshot(context, { checkpoints });
    strictEqual(run.intake.counts.read, snapshot.run.intake.counts.read);
  });

  const merged = new Run(context);
  for (const [index, shard] of shards.entries()) {
    await saveSnapshot(checkpoints, shard.snapshot);
    const saved = await readCheckpoint(await checkpoints.load());
    const startMs = cpuMs();
    merged.merge(saved.run);
    console.log(`merge ${index + 1}  a MB: worker ${((cpuMs() - startMs) / megabytes).toFixed(1)} ms`);
  }
  strictEqual(merged.intake.counts.read, shards.length * snapshot.run.intake.counts.read);
  const startMs = cpuMs();
  await merged.endPass();
  console.log(`finish   a MB: worker ${((cpuMs() - startMs) / megabytes).toFixed(1)} ms`);
}

console.log(`machine  ${describeMachine()}`);
const services = await startServices({ onProgress: console.error });
const redis = new RedisConnection({ url: services.redisUrl, keyPrefix: "bench" });
try {
  await redis.connect();
  const kafka = createKafka({ brokers: services.brokers, topicPrefix: "bench" });
  let first;
  for (const form of Object.keys(CLICK_FORMS)) {
    const topic = await produceClicks(kafka, `clicks-${form}`, { form, scale });
    if (first === undefined) console.log(`input    ${topic.events} clicks, k = ${K}, memory ${options.memory}`);
    const picks = await measurePasses(kafka, form, topic);
    first ??= picks;
    deepStrictEqual(picks, first, "the forms gave different picks");
  }
  const shards = [];
  for (let seed = 1; seed <= SHARDS; seed++) {
    const { input } = await produceClicks(kafka, `shard-${seed}`, { form: "batched", scale, seed });
    shards.push(await withSource(kafka, input, firstPassOf));
  }
  await measureStates(redis, shards);
} finally {
  redis.close();
  await services.stop();
}
