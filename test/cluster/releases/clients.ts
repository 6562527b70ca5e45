// A client of one build against a worker of another.
import { expect } from "vitest";
import { messagesOf } from "../../kafka/topic-tools.js";
import { uniqueName } from "../../support/services.js";
import { waitFor } from "../../support/wait.js";
import { type Build, type ReleasedBuild, TODAY } from "./builds.js";
import { type MixedSite, newMixedSite, WAIT } from "./mixed-site.js";
import { type EventKind, expectOptimum, K, linesOf, plantedQuarters } from "./planted.js";
import { publishedSchema } from "./published-schema.js";

type Encoding = "json" | "avro";

/** The client sends events and a job in this encoding, and reads the result. Returns the input. */
async function runPlainJob(site: MixedSite, client: Build, kind: EventKind, encoding: Encoding) {
  const events = plantedQuarters(kind).flat();
  const topic = uniqueName(kind);
  const produce = ["produce", "-", "--format", "jsonl", "--topic", topic, "--encoding", encoding];
  await site.cli(client, produce, { input: linesOf(events).join("\n") });
  const job = { k: K, input: { topic, events: kind } };
  if (encoding === "avro") await site.send(kind, client.avroCommand({ type: "submit", jobId: kind, ...job }));
  else await site.cli(client, ["submit", "--job-id", kind, "--topic", topic, "--events", kind, "-k", `${K}`]);
  const result = await site.json(client, ["result", kind, ...WAIT]);
  expectOptimum(result, events);
  return { topic, events };
}

/** The client reads a live job's progress and interim answer, and ends one such job by a seal and one by a cancel. */
async function steerLiveJobs(
  site: MixedSite,
  client: Build,
  { topic, events }: Awaited<ReturnType<typeof runPlainJob>>,
) {
  const endings = ["seal", "cancel"].map(async (command) => {
    const jobId = `to-${command}`;
    await site.cli(client, ["submit", "--job-id", jobId, "--topic", topic, "-k", `${K}`, "--to", "seal"]);
    await site.waitForInterim(jobId, events.length);
    expect(await site.json(client, ["status", jobId])).toMatchObject({
      status: "running",
      progress: { pass: 1, phase: "reading" },
      interim: { events: { read: events.length } },
    });
    await site.cli(client, [command, jobId]);
    return site.json(client, ["result", jobId, ...WAIT], { code: command === "seal" ? 0 : 1 });
  });
  const [sealed, cancelled] = await Promise.all(endings);
  expectOptimum(sealed, events);
  expect(cancelled).toMatchObject({ jobId: "to-cancel", status: "cancelled" });
}

/** The client reads a failed result, and the refusal of a seal for a job that is not live. */
async function readErrors(site: MixedSite, client: Build) {
  const submit = ["submit", "--job-id", "failing", "--topic", uniqueName("missing"), "-k", "1", ...WAIT];
  const failed = await site.json(client, submit, { code: 1 });
  expect(failed).toMatchObject({ jobId: "failing", status: "failed", error: { code: "unknown-topic" } });
  await site.send("failing", { type: "seal", jobId: "failing" });
  await waitFor(async () => (await site.refusals("failing")).length, "the refusal");
  expect(await site.json(client, ["status", "failing"])).toMatchObject({ refused: { code: "invalid-job" } });
}

/** A consumer that has only the release's schema files must be able to read every record. */
async function expectReleasedSchemas(site: MixedSite, release: ReleasedBuild) {
  const read = async (name: "result" | "progress", topic: string) => {
    const { header, decode } = publishedSchema(release.directory, name);
    return (await messagesOf(site.kafka, topic)).map(({ value }) => {
      expect(value.toString("hex", 0, header.length), `the header of a ${name} record`).toBe(header.toString("hex"));
      return decode(value);
    });
  };
  const statuses = (await read("result", site.topics.results)).map(({ status }) => status);
  expect(new Set(statuses)).toEqual(new Set(["succeeded", "failed", "cancelled"]));
  const types = (await read("progress", site.topics.progress)).map(({ type }) => type);
  expect(types).toEqual(expect.arrayContaining(["progress", "interim", "refused"]));
}

export async function oldClientOnNewWorker(release: ReleasedBuild, encoding: Encoding) {
  const site = await newMixedSite();
  await site.startWorker(TODAY, ["--threads", "2", "--output-encoding", encoding, "--interim-interval", "100ms"]);
  const [sets] = await Promise.all([
    runPlainJob(site, release, "sets", encoding),
    runPlainJob(site, release, "pairs", encoding),
  ]);
  await Promise.all([steerLiveJobs(site, release, sets), readErrors(site, release)]);
  if (encoding === "avro") await expectReleasedSchemas(site, release);
}

export async function newClientOnOldWorker(release: ReleasedBuild, encoding: Encoding) {
  const site = await newMixedSite();
  await site.startWorker(release, ["--threads", "1", "--output-encoding", encoding]);
  await Promise.all([runPlainJob(site, TODAY, "sets", encoding), runPlainJob(site, TODAY, "pairs", encoding)]);
}
