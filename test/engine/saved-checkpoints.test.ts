import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { z } from "zod";
import { ALGORITHMS } from "../../src/algorithms/table.js";
import { CHECKPOINT_VERSION, decodeCheckpoint, encodeCheckpoint } from "../../src/checkpoints/container.js";
import { MIGRATIONS } from "../../src/checkpoints/migrations/index.js";
import { readCheckpoint } from "../../src/checkpoints/read.js";
import { checkpoint } from "../../src/checkpoints/shapes/run.js";
import { solve } from "../../src/engine/driver.js";
import { problemOf, sourceOf } from "../support/in-memory.js";
import { nearCopies, randomSets } from "../support/instances.js";
import { bruteForce, bruteForceCost, expectTruthful } from "../support/judge.js";
import { streamOf } from "../support/streams.js";
import { WEIGHINGS, weightedStreamOf } from "../support/weights.js";

const SAMPLES = new URL("../samples/checkpoints/", import.meta.url);
const CONSTRAINTS = {
  k: { k: 4 },
  budget: { budget: 7 },
  groups: { groupLimits: { a: 2, b: 2 } },
  target: { target: "99%", minimize: "cost" },
};
const LINE_UPS = { compare: ["s1", "s2"], exclude: ["s3", "none"], alternatives: 2 };

/** Jobs that save fields which the plain ones do not. */
const VARIANTS = {
  "line-ups": { asked: { ...LINE_UPS, memoryBytes: 1e6 } },
  weighted: { asked: { ...LINE_UPS, weightField: "weight", exclude: ["none"] }, weighing: "cents" },
  "many-weighted": {
    asked: { weightField: "weight", memoryBytes: 20_000 },
    weighing: "cents",
    given: randomSets(3, 500, 10, 700),
  },
  filtered: { leavesOneOut: true },
  many: { asked: { memoryBytes: 30_000 }, given: nearCopies(3, 6, 30, 60) },
  contradicting: {
    asked: { weightField: "weight" },
    list: randomSets(3, 40, 150, 700).map(({ elements }, at) => ({
      id: `s${at % 7}`,
      elements,
      weights: elements.map(() => 1 + at),
      more: at % 5 === 4 && at < 30,
    })),
  },
};

/** A source whose condition leaves out one record at the start of each pass. */
function filtering(source, leavesOneOut) {
  const read = (sink, request) => {
    if (request.from === null) sink.filter();
    return source.read(sink, request);
  };
  return leavesOneOut ? { ...source, read } : source;
}

/** The input, the problem, and a checkpoint from the middle of every pass, with sampling on. */
async function newSample(algorithm, events, kind, variant) {
  const {
    asked,
    weighing,
    list: written,
    leavesOneOut,
    given = randomSets(3, events === "edges" ? 9 : 14, 150, 700),
  } = VARIANTS[variant] ?? {};
  const stream = weighing ? weightedStreamOf(events, given, WEIGHINGS[weighing]) : streamOf(events, given);
  const { list, sets } = written ? { list: written } : stream;
  const few = algorithm === "auto" ? { memoryBytes: 8000 } : { sampleSize: events === "edges" ? 8 : 50 };
  const fields = { algorithm, ...CONSTRAINTS[kind], ...few, ...asked };
  const checkpoints = [];
  let progress = null;
  const answer = await solve({
    problem: problemOf(fields),
    source: filtering(sourceOf(list, { events }), leavesOneOut),
    onProgress: (latest) => (progress = latest),
    checkpoints: {
      load: async () => null,
      isDue: (moment) => moment === "mark" && progress.events.read === list.length >> 1,
      save: async (buffers) => {
        checkpoints.push({
          pass: progress.pass,
          eventsRead: progress.events.read,
          bytes: Buffer.concat(buffers).toString("base64"),
        });
      },
    },
  });
  const { coverage, totalCost } = answer;
  return {
    events,
    list,
    sets,
    fields,
    weighing,
    leavesOneOut,
    problem: problemOf(fields),
    checkpoints,
    coverage,
    totalCost,
  };
}

const rows = ALGORITHMS.flatMap(({ name, events, constraints }) =>
  events.flatMap((kind) => (kind === "edges" ? ["k"] : constraints).map((constraint) => [name, kind, constraint])),
);

const VARIANT_ROWS = [
  ["auto", "sets", "k", "line-ups"],
  ["auto", "sets", "k", "contradicting"],
  ["auto", "sets", "k", "many"],
  ["auto", "pairs", "k", "many"],
  ["auto", "pairs", "k", "filtered"],
  ["auto", "pairs", "k", "line-ups"],
  ["auto", "pairs", "k", "weighted"],
  ["auto", "sets", "target", "weighted"],
  ["auto", "sets", "budget", "many-weighted"],
];

test.each([...rows, ...VARIANT_ROWS])("%s on %s under %s has a sample of the current format", async (...row) => {
  const file = new URL(`v${CHECKPOINT_VERSION}/${row.join(".")}.json.gz`, SAMPLES);
  const wasThere = existsSync(file);
  if (!wasThere) {
    mkdirSync(new URL(".", file), { recursive: true });
    writeFileSync(file, gzipSync(JSON.stringify(await newSample(...row))));
  }
  expect(wasThere, "the sample was missing and has been written: commit it, and never change it").toBe(true);
});

const saved = readdirSync(SAMPLES, { recursive: true }).filter((name) => name.endsWith(".gz"));
const sampleOf = (name) => JSON.parse(gunzipSync(readFileSync(new URL(name, SAMPLES))).toString());
const shape = z.toJSONSchema(checkpoint, { unrepresentable: "any", reused: "ref" });

// The samples named "rare" hold the fields that only some runs save. One whose input contradicts itself has no `sets`.
test.each(saved)("every checkpoint in %s resumes to the answer of its release, or a better one", async (name) => {
  const sample = sampleOf(name);
  const weightOf = WEIGHINGS[sample.weighing];
  const hasTarget = sample.fields?.target !== undefined;
  const bestOf = hasTarget ? bruteForceCost : bruteForce;
  const reachable = sample.sets?.length < 32 ? bestOf(sample.sets, sample.fields, weightOf) : sample.coverage.low;
  expect(sample.checkpoints).not.toEqual([]);
  for (const { bytes, ...place } of sample.checkpoints) {
    const resumed = [];
    const source = sourceOf(sample.list, { events: sample.events, replayable: !name.includes(".once.") });
    const answer = await solve({
      problem: sample.problem,
      source: filtering(source, sample.leavesOneOut),
      sealedLiveSource: name.includes(".live.") ? { sharesWithReplay: "order", read: source.read } : undefined,
      checkpoints: { load: async () => [Buffer.from(bytes, "base64")], isDue: () => false },
      onResume: (at) => resumed.push(at),
    });
    expect(resumed).toEqual([place]);
    expect(answer.events.read + answer.events.rejected).toBe(sample.list.filter(({ more }) => !more).length);
    if (sample.sets) expectTruthful(answer, sample.sets, sample.fields, reachable, weightOf);
    if (hasTarget) expect(answer.totalCost).toBeLessThanOrEqual(sample.totalCost);
    else expect(answer.coverage.low).toBeGreaterThanOrEqual(sample.coverage.low);
    expect(answer.events.filtered).toBe(sample.leavesOneOut ? 1 : undefined);
    if (sample.warnings) expect(answer.notices).toHaveLength(sample.warnings.length);
    expect(answer.notices.map(({ code }) => code)).not.toContain("unspecified");
  }
});

test("the saved shape changes only with the version, and every older version has a migration", () => {
  const frozen = JSON.parse(readFileSync(new URL(`v${CHECKPOINT_VERSION}/shape.json`, SAMPLES), "utf8"));
  expect(shape).toEqual(frozen);
  expect(MIGRATIONS).toHaveLength(CHECKPOINT_VERSION - 1);
});

test("every field of the saved shape has a value in some sample", async () => {
  const objectsIn = (value) =>
    value === null || typeof value !== "object" || ArrayBuffer.isView(value)
      ? []
      : [value, ...Object.values(value).flatMap(objectsIn)];
  const unseen = new Set(objectsIn(shape).flatMap(({ properties }) => Object.keys(properties ?? {})));
  expect(unseen.size).toBeGreaterThan(80);
  for (const { bytes } of saved.flatMap((name) => sampleOf(name).checkpoints)) {
    const state = await readCheckpoint([Buffer.from(bytes, "base64")]);
    for (const [name, value] of objectsIn(state).flatMap(Object.entries)) if (value !== null) unseen.delete(name);
  }
  expect([...unseen]).toEqual([]);
});

test("a checkpoint with a sound checksum but another shape is damaged, and the field is named", async () => {
  const [{ bytes }] = sampleOf(`v${CHECKPOINT_VERSION}/auto.sets.k.json.gz`).checkpoints;
  const state = decodeCheckpoint([Buffer.from(bytes, "base64")]);
  state.run.intake.read = "many";
  await expect(readCheckpoint(encodeCheckpoint(state))).rejects.toMatchObject({
    code: "damaged-checkpoint",
    message: expect.stringContaining("run.intake.read"),
  });
});
