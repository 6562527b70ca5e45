// The work that a worker is measured under. Each load checks that what it is named for did happen.
import { equal, ok } from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { PAIRS_PER_MB } from "./inputs.mjs";

const K = 10;
const PATIENCE_MS = 15 * 60_000;

async function until(condition, what, pollMs) {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await condition())) {
    ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(pollMs);
  }
}

/** One job for each thread, so that together they take all of the worker's memory. */
async function submitAll({ client, threads, jobMB, inputOf }, inputName, { k = K, to } = {}) {
  const { input } = await inputOf(inputName, jobMB);
  const job = { k, memory: `${jobMB}MB`, input: { ...input, to } };
  return Promise.all(Array.from({ length: threads }, () => client.submit(job)));
}

async function resultsOf(jobs) {
  const results = await Promise.all(jobs.map((job) => job.result({ signal: AbortSignal.timeout(PATIENCE_MS) })));
  for (const { status, error } of results) equal(status, "succeeded", error?.message);
  return results;
}

async function expectOverflow(jobs) {
  for (const { passes } of await resultsOf(jobs)) ok(passes > 1, "the input fitted in the job's memory");
}

async function runInShards(bench, inputName) {
  const splits = () => bench.worker.timesLogged("pass split");
  const before = splits();
  await expectOverflow(await submitAll(bench, inputName));
  ok(splits() - before >= bench.threads, "a job was not split");
}

export const LOADS = {
  async resumed(bench) {
    const { worker, threads, jobMB } = bench;
    const before = await worker.eventsRead();
    const jobs = await submitAll(bench, "pairs");
    const fullAt = before + 0.9 * threads * PAIRS_PER_MB * jobMB;
    await until(async () => (await worker.eventsRead()) >= fullAt, "the states to fill", 100);
    await worker.restart();
    await expectOverflow(jobs);
    ok(worker.timesLogged("job resumed from its checkpoint") > 0, "no job was resumed");
  },

  async sets(bench) {
    // So many picks cover enough elements to fill the memory for those too.
    await expectOverflow(await submitAll(bench, "sets", { k: 20 * bench.jobMB }));
  },

  async pairs(bench) {
    await expectOverflow(await submitAll(bench, "pairs"));
  },

  "merged-pairs": (bench) => runInShards(bench, "split-pairs"),

  "merged-counts": (bench) => runInShards(bench, "split-counts"),

  async live(bench) {
    const { client, inputOf, jobMB } = bench;
    const { events } = await inputOf("fitting-pairs", jobMB);
    const jobs = await submitAll(bench, "fitting-pairs", { to: "seal" });
    for (const { jobId } of jobs) {
      const interim = async () => (await client.lookUp(jobId)).status.interim;
      await until(async () => (await interim())?.events.read === events, "an interim answer", 2000);
      const { selected, warnings } = await interim();
      // A job that has all of the worker's memory may be refused the copy.
      if (bench.threads > 1) equal(selected.length, K, warnings.join(" "));
    }
    for (const { jobId } of jobs) await client.seal(jobId);
    await resultsOf(jobs);
  },
};
