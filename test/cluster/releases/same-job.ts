// One job, sent under one id by the clients of two builds, to the workers of both.
import { expect } from "vitest";
import { messagesOf } from "../../kafka/topic-tools.js";
import { waitFor } from "../../support/wait.js";
import { type Build, TODAY } from "./builds.js";
import { type MixedSite, newMixedSite, WAIT } from "./mixed-site.js";
import { K, linesOf, plantedQuarters } from "./planted.js";

/** Spelt out, because the name is part of what was released. */
const DIGEST_HEADER = "job-digest";
const JOB_PARTITIONS = [0, 1];

/** Jobs as flags and as the fields of a command. A budget and group limits each need a job of their own. */
function jobsOver(topic: string) {
  return [
    { name: "plain", flags: `-k ${K}`, fields: { k: K, input: { topic } } },
    {
      name: "options",
      flags: `-k ${K} --algorithm sieve --epsilon 0.25 --memory 48MB --seed 7 --sample-size 5000 --include decoy-2
        --exclude decoy-1,17 --no-verify --no-certify --on-bad-event fail --events sets --encoding json
        --from 2020-01-01T00:00:00Z --to 0=100`,
      fields: {
        ...{ k: K, algorithm: "sieve", epsilon: 0.25, memory: "48MB", seed: 7, sampleSize: 5_000 },
        ...{ include: ["decoy-2"], exclude: ["decoy-1", 17], verify: false, certify: false, onBadEvent: "fail" },
        input: { topic, events: "sets", encoding: "json", from: "2020-01-01T00:00:00Z", to: { 0: 100 } },
      },
    },
    {
      name: "budget",
      flags: "--budget 4.5 --fields id=id,elements=elements,cost=price",
      fields: { budget: 4.5, input: { topic, fields: { id: "id", elements: "elements", cost: "price" } } },
    },
    {
      name: "groups",
      flags: "--group-limits b=1,a=2 --finish lp",
      fields: { groupLimits: { b: 1, a: 2 }, finish: "lp", input: { topic } },
    },
  ].map((job) => ({ ...job, flags: ["--topic", topic, ...job.flags.split(/\s+/)] }));
}

type Job = ReturnType<typeof jobsOver>[number];

/** Submits with the command line. Before there is a result it sends the command, whether or not the id is known. */
const submitJson = (site: MixedSite, client: Build, jobId: string, job: Job, more: string[] = []) =>
  site.cli(client, ["submit", "--job-id", jobId, ...job.flags, ...more]);

const submitAvro = (site: MixedSite, client: Build, jobId: string, job: Job) =>
  site.send(jobId, client.avroCommand({ type: "submit", jobId, ...job.fields }));

/** Each job gets two ids. Under each, one client submits it and then the other, in JSON and in Avro. */
async function submitFromBoth(site: MixedSite, release: Build, jobs: Job[]) {
  const submits = jobs.flatMap((job) => [
    { job, jobId: `${job.name}-old-first`, clients: [release, TODAY] },
    { job, jobId: `${job.name}-new-first`, clients: [TODAY, release] },
  ]);
  const sending = submits.map(async ({ job, jobId, clients: [first, second] }) => {
    await submitJson(site, first, jobId, job);
    expect((await submitJson(site, second, jobId, job)).stderr).toContain("was submitted before");
    await submitAvro(site, first, jobId, job);
    await submitAvro(site, second, jobId, job);
  });
  await Promise.all(sending);
  return submits;
}

/**
 * Returns once the worker has handled every command so far. It sends a different job under a used id to each
 * partition and waits for the refusals, which also shows that the worker does compare jobs.
 */
async function drainCommands(site: MixedSite, topic: string) {
  const before = (await site.refusals("taken")).length;
  await site.submit("taken", topic, { k: 1 });
  await site.resultOf("taken");
  for (const partition of JOB_PARTITIONS) await site.submit("taken", topic, { k: 2 }, partition);
  const allRefused = async () => (await site.refusals("taken")).length >= before + JOB_PARTITIONS.length;
  await waitFor(allRefused, "the refusals of a different job");
}

/** Checks that the job was never refused and has one result, and returns the digest in that result's header. */
async function digestOfOnlyResult(site: MixedSite, jobId: string) {
  expect(await site.refusals(jobId), jobId).toEqual([]);
  expect(await site.resultOf(jobId), jobId).toMatchObject({ status: "succeeded", error: null });
  const results = (await messagesOf(site.kafka, site.topics.results)).filter(({ key }) => key === jobId);
  expect(results, jobId).toHaveLength(1);
  return results[0].headers[DIGEST_HEADER];
}

export async function sameJobFromBoth(release: Build) {
  // A digest covers the job's id, so it takes two deployments for each build's worker to record the same job.
  const [upgraded, fresh] = await Promise.all([newMixedSite(), newMixedSite()]);
  const sets = plantedQuarters("sets").flat();
  const topic = await fresh.newTopic(linesOf(sets.map((set, at) => ({ ...set, price: 1, group: at % 2 ? "a" : "b" }))));

  // No worker runs while the clients submit, because a client sends nothing for a job that has its result.
  const submits = await submitFromBoth(upgraded, release, jobsOver(topic));
  const sent = await messagesOf(upgraded.kafka, upgraded.topics.jobs);
  const commands = sent.map(({ key, value, partition }) => ({ key, value, partition }));
  expect(commands).toHaveLength(4 * submits.length);

  async function handleCommands(site: MixedSite, build: Build) {
    const worker = await site.startWorker(build, ["--threads", "1"]);
    for (const { jobId } of submits) await site.resultOf(jobId);
    await drainCommands(site, topic);
    worker.kill("SIGTERM");
    await worker.exited;
  }
  await handleCommands(upgraded, release);
  // In `upgraded`, the new worker has to match these commands with the records that the old one left in Redis.
  for (const site of [upgraded, fresh]) await site.publisher.send(site.topics.jobs, commands);
  await Promise.all([handleCommands(upgraded, TODAY), handleCommands(fresh, TODAY)]);

  for (const { jobId } of submits) {
    const byOldWorker = await digestOfOnlyResult(upgraded, jobId);
    expect(byOldWorker, jobId).toMatch(/^[0-9a-f]{64}$/);
    expect(await digestOfOnlyResult(fresh, jobId), jobId).toBe(byOldWorker);
  }

  // A client takes a result for its own only if the header holds the digest that the client itself computes.
  const rereads = submits.map(({ job, jobId, clients: [first] }) =>
    first === release ? submitJson(upgraded, TODAY, jobId, job, WAIT) : submitJson(fresh, release, jobId, job, WAIT),
  );
  await Promise.all(rereads);
}
