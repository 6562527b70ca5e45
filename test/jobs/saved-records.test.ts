import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { decodeResult } from "../../src/codecs/control/results.js";
import { digestOf } from "../../src/jobs/digest.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { DAMAGED, RECORD_FORMAT, RecordFormat } from "../../src/jobs/saved/format.js";
import { MIGRATIONS } from "../../src/jobs/saved/migrations.js";
import { openJobRecord } from "../../src/jobs/saved/records.js";
import { declareShapes, sinceFor } from "../../src/jobs/saved/shapes.js";
import { RECORD_VERSION } from "../../src/jobs/saved/version.js";
import { openPosition } from "../../src/kafka/input/saved-position.js";

const SAMPLES = new URL("../samples/", import.meta.url);
const sampleOf = (name) => JSON.parse(readFileSync(new URL(name, SAMPLES), "utf8"));

/** The submits that the first release's worker was sent, the fields that it set in Redis, and its last positions. */
const { commands, records, positions } = sampleOf("job-records/first-release.json");
const JOB_SHAPES = { work: "work", range: "range", sealedRange: "range", plan: "plan" };
const SHARD_SHAPES = { work: "shardWork", progress: "shardProgress", result: "shardOutcome" };
const recordOf = (jobId) => records[`maxcover:job:{${jobId}}`];
const openJob = (fields) => openJobRecord("a", { range: null, sealedRange: null, ...fields });
const newer = (text) => expect.objectContaining({ code: "newer-format", message: expect.stringContaining(text) });

describe("what the first release stored", () => {
  test.each(Object.keys(records))("%s opens whole, and is written again byte for byte", (key) => {
    const shapes = Object.entries(key.includes(":shard:") ? SHARD_SHAPES : JOB_SHAPES);
    for (const [field, name] of shapes.filter(([each]) => each in records[key])) {
      const text = records[key][field];
      expect(RECORD_FORMAT.write(name, RECORD_FORMAT.open(name, text, key))).toEqual([text, 1]);
    }
  });

  test.each(commands.filter(({ k }) => k !== 0))("job $jobId is the job that its submit gives today", (command) => {
    const { job } = parseCommand(command);
    const record = recordOf(job.jobId);
    expect(openJob(record).work).toEqual({ kind: "job", job });
    expect(RECORD_FORMAT.write("work", { kind: "job", job })).toEqual([record.work, 1]);
    expect(digestOf(job)).toBe(record.digest);
    expect(decodeResult(Buffer.from(record.result))).toMatchObject(JSON.parse(record.result));
  });

  test("its positions open whole, as do live positions with epochs", async () => {
    const withEpochs = sampleOf("input-ranges/live-position-with-epochs-v1.json");
    for (const position of [...Object.values(positions), withEpochs]) {
      expect(await openPosition("topic" in position ? "range" : "position", position)).toEqual(position);
    }
  });
});

test.each(Array.from({ length: RECORD_VERSION }, (_, at) => at + 1))(
  "the shapes of version %i are frozen",
  (version) => {
    const shapes = Object.keys(declareShapes(sinceFor(version))).flatMap((name) =>
      RECORD_FORMAT.writableShapes(name)
        .filter(([each]) => each === version)
        .map(([, shape]) => [name, z.toJSONSchema(shape)]),
    );
    const name = `job-records/shapes-v${version}.json`;
    const wasThere = existsSync(new URL(name, SAMPLES));
    if (!wasThere) writeFileSync(new URL(name, SAMPLES), `${JSON.stringify(Object.fromEntries(shapes))}\n`);
    expect(wasThere, "the file was missing and has been written: commit it, and never change it once released").toBe(
      true,
    );
    const frozen = sampleOf(name);
    for (const [each, shape] of shapes)
      expect(shape, `${each} has changed without a new version`).toEqual(frozen[each]);
  },
);

test("RECORD_VERSION is the highest version that a shape or migration names, and migrations are in order", () => {
  const migrated = MIGRATIONS.map(({ version }) => version);
  const named = [1, ...migrated];
  declareShapes((version, additions) => named.push(version) && additions);
  expect(Math.max(...named)).toBe(RECORD_VERSION);
  expect(migrated).toEqual([...new Set(migrated)].sort((a, b) => a - b));
});

describe("a record that this release did not write", () => {
  const { work, range } = recordOf("pairs");

  test.each([
    ['"seed":', '"fromTheFuture":1,"seed":', "job.problem.fromTheFuture"],
    ['"set":', '"fromTheFuture":["w"],"set":', "job.input.fields.fromTheFuture"],
    ['"kind":"groups"', '"kind":"matroid"', "job.problem.constraint.kind"],
    ['"kind":"time"', '"kind":"tag"', "job.input.from.kind"],
    ['"finish":"greedy"', '"finish":"annealing"', "job.problem.finish"],
  ])("is newer if %s has become %s", (before, after, path) => {
    expect(() => openJob({ work: work.replace(before, after) })).toThrow(newer(path));
  });

  test("is newer if any of its values is, even if another is damaged", () => {
    const later = JSON.stringify({ version: RECORD_VERSION + 1, value: JSON.parse(range) });
    expect(() => openJob({ work: "{", range: later })).toThrow(newer('job "a" was written by a newer release'));
    expect(() => openJob({ work, sealedRange: range.replace("{", '{"rack":1,') })).toThrow(newer("rack"));
  });

  test.each([
    { work: null },
    { work: "{" },
    { work: "null" },
    { work: '{"kind":"job"}' },
    { work: work.replace('"seed":1', '"seed":"1"') },
    { work, range: "[]" },
  ])("fails its job if it is damaged (%#)", (fields) => {
    expect(openJob(fields)).toMatchObject({ work: { kind: "invalid", code: "internal" }, range: null });
  });

  test("a checkpoint's position is newer or damaged in the same way", async () => {
    await expect(openPosition("position", { partition: 0, offset: 1, rack: 1 })).rejects.toEqual(newer("rack"));
    await expect(openPosition("position", { partition: 0 })).rejects.toMatchObject({ code: "damaged-checkpoint" });
  });
});

describe("later versions", () => {
  const withAdditions = (since) => ({
    work: z.strictObject({
      finish: z.enum(["greedy", ...since(3, ["lp"])]),
      ...since(2, { minGain: z.number().optional() }),
    }),
  });

  test.each([
    [{ finish: "greedy", minGain: undefined }, 1],
    [{ finish: "greedy", minGain: 5 }, 2],
    [{ finish: "lp", minGain: 5 }, 3],
  ])("%j is written in version %i, which only releases that know it open", (value, version) => {
    const [text, written] = new RecordFormat(3, withAdditions, []).write("work", value);
    expect(written).toBe(version);
    for (const release of [1, 2, 3]) {
      const open = () => new RecordFormat(release, withAdditions, []).open("work", text, "it");
      if (release < version) expect(open).toThrow(newer("newer release"));
      else expect(open()).toEqual(value);
    }
  });

  test("a field without a saved shape is not written", () => {
    const write = () => new RecordFormat(3, withAdditions, []).write("work", { finish: "lp", renamed: 1 });
    expect(write).toThrow(/saved shape.*renamed/);
  });

  test("migrations run step by step from the stored version, and leave other shapes in their old version", () => {
    const format = new RecordFormat(
      3,
      () => ({ work: z.strictObject({ bytes: z.number() }), plan: z.array(z.number()) }),
      [
        { version: 2, steps: { work: ({ mb }) => ({ kb: 1024 * mb }) } },
        { version: 3, steps: { work: ({ kb }) => ({ bytes: 1024 * kb }) } },
      ],
    );
    const [current, version] = format.write("work", { bytes: 2 ** 20 });
    expect(version).toBe(3);
    for (const text of ['{"mb":1}', '{"version":2,"value":{"kb":1024}}', current]) {
      expect(format.open("work", text, "it")).toEqual({ bytes: 2 ** 20 });
    }
    expect(format.open("work", "null", "it")).toBe(DAMAGED);
    expect(format.write("plan", [1])).toEqual(["[1]", 1]);
  });
});
