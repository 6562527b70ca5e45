// How a job's time grows with ten times the clicks, and what checkpoints take of it by the worker's own metrics.
import { ok } from "node:assert";
import { createKafka } from "../../dist/kafka/connection/client.js";
import { produceClicks } from "../clicks.mjs";
import { K } from "./files.mjs";
import { withServices, withWorker } from "./stack.mjs";
import { maxcover, printTable, race } from "./track.mjs";

const TIMES_THE_CLICKS = 10;

async function checkpointTotalsOf(port) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  const sample = (name) => Number(new RegExp(`^maxcover_checkpoint_${name} (.*)`, "m").exec(text)[1]);
  return {
    count: sample("size_bytes_count"),
    bytes: sample("size_bytes_sum"),
    seconds: sample("duration_seconds_sum"),
  };
}

async function measure({ env, port }, { name, topic, threads, rounds }) {
  const read = (stdout) => {
    const { selected, passes } = JSON.parse(stdout);
    return { picks: JSON.stringify(selected), passes };
  };
  const command = maxcover("submit", "--topic", topic, "--events", "pairs", "-k", K, "--wait");
  const before = await checkpointTotalsOf(port);
  const run = (await race([{ name, command, env, read }], { rounds })).get(name);
  const after = await checkpointTotalsOf(port);
  const [count, bytes, seconds] = ["count", "bytes", "seconds"].map((total) => (after[total] - before[total]) / rounds);
  return { ...run, threads, saved: { count, bytes, seconds } };
}

function rowOf({ name, seconds, passes, threads, saved }, shortSeconds) {
  return [
    name,
    seconds.toFixed(1),
    (seconds / shortSeconds).toFixed(1),
    passes,
    saved.count.toFixed(0),
    (saved.bytes / 2 ** 20).toFixed(0),
    saved.seconds.toFixed(2),
    `${((100 * saved.seconds) / seconds / threads).toFixed(1)}%`,
  ];
}

export function timeLongJob({ scale, rounds }) {
  return withServices(async (services) => {
    const kafka = createKafka({ brokers: services.brokers, topicPrefix: "bench" });
    await produceClicks(kafka, "short", { form: "batched", scale });
    await produceClicks(kafka, "long", { form: "batched", scale: TIMES_THE_CLICKS * scale });
    const [short, whole] = await withWorker(services, ["--max-shards", "1"], async (worker) => [
      await measure(worker, { name: "1×", topic: "short", threads: 1, rounds }),
      await measure(worker, { name: "10×, whole", topic: "long", threads: 1, rounds }),
    ]);
    const inShards = await withWorker(services, ["--threads", "2"], (worker) =>
      measure(worker, { name: "10×, in shards", topic: "long", threads: 2, rounds }),
    );
    ok(whole.picks === inShards.picks, "shards changed the answer");
    printTable(
      ["job", "seconds", "over 1×", "passes", "checkpoints", "MB saved", "seconds saving", "of its threads' time"],
      [short, whole, inShards].map((run) => rowOf(run, short.seconds)),
    );
  });
}
