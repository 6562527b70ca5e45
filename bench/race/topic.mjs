// The race on a topic of clicks: a whole job, against programs that only read the topic.
import { ok, strictEqual } from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createKafka } from "../../dist/kafka/connection/client.js";
import { clickBatches, produceClicks } from "../clicks.mjs";
import { K } from "./files.mjs";
import { withServices, withWorker } from "./stack.mjs";
import { atLeast, inBench, maxcover, printTable, race } from "./track.mjs";

/** By default, kcat stops fetching for up to a second whenever 100,000 messages wait in its queue. */
const LONG_QUEUE = ["-X", "queued.min.messages=10000000", "-X", "queued.max.messages.kbytes=2097151"];

function usersOf(pages, scale) {
  const users = new Set();
  for (const clicks of clickBatches({ scale }))
    for (const { page, user } of clicks) if (pages.has(page)) users.add(user);
  return users.size;
}

async function raceWith(services, env, folder, settings) {
  const { scale } = settings;
  const kafka = createKafka({ brokers: services.brokers, topicPrefix: "bench" });
  const recounts = new Map();
  const read = (stdout) => {
    const { selected, coverage, upperBound, passes } = JSON.parse(stdout);
    const pages = selected.map(({ id }) => id);
    if (!recounts.has(pages.join())) recounts.set(pages.join(), usersOf(new Set(pages), scale));
    strictEqual(coverage.value, recounts.get(pages.join()));
    ok(coverage.exact && upperBound >= coverage.value);
    return { coverage: coverage.value, certified: coverage.value / upperBound, passes };
  };
  const jobs = [];
  let count = 0;
  for (const form of ["json", "avro"]) {
    const { input, events } = await produceClicks(kafka, `clicks-${form}`, { form, scale });
    const file = join(folder, `${form}.json`);
    writeFileSync(file, JSON.stringify({ k: K, input }));
    jobs.push({ name: `job on ${form}`, command: maxcover("submit", file, "--wait"), env, read });
    count = events;
  }
  const [broker] = services.brokers;
  const dump = ["kcat", "-b", broker, "-C", "-t", "clicks-json", "-e", "-q"];
  const consumer = [process.execPath, inBench("race/plain-consumer.mjs"), broker, "clicks-json", count];
  const results = await race(
    [
      { name: "kcat", command: dump, discardsOutput: true },
      { name: "kcat, long queue", command: [...dump, ...LONG_QUEUE], discardsOutput: true },
      ...jobs,
      ...["eachMessage", "eachBatch"].map((handler) => ({
        name: `kafkajs ${handler}`,
        command: [...consumer, handler],
        isPeer: true,
        rounds: settings.peerRounds,
      })),
    ],
    settings,
  );
  const job = results.get("job on json");
  const rows = [...results.values()].map(({ name, seconds, isStopped, failure, coverage, certified, passes }) => [
    name,
    failure ? "failed" : atLeast(isStopped, seconds.toFixed(2)),
    failure ? "" : atLeast(isStopped, (seconds / job.seconds).toFixed(2)),
    coverage ?? "",
    certified === undefined ? "" : `${(100 * certified).toFixed(1)}%`,
    passes ?? "",
  ]);
  printTable(["program", "seconds", "over the job on json", "users reached", "certified", "passes"], rows);
}

export function raceOnTopic(settings) {
  const folder = mkdtempSync(join(tmpdir(), "maxcover-race-"));
  return withServices((services) =>
    withWorker(services, [], ({ env }) => raceWith(services, env, folder, settings)),
  ).finally(() => rmSync(folder, { recursive: true }));
}
