// Pairs and edges that do not fit in memory, in the shapes that mislead a shortlist or a sample.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/sketches/random.js";
import { setsOfGraph } from "../support/hard-instances.js";
import { solveEvents } from "../support/in-memory.js";
import { constraintFields, randomSets, range } from "../support/instances.js";
import { bruteForce, coverageOf, expectTruthful, greedyCoverage } from "../support/judge.js";
import { insertsOf, randomGraph, streamOf } from "../support/streams.js";

const memoryBytes = 250_000;
const pairsOf = (sets) => sets.map(({ id, ...terms }) => ({ set: id, ...terms }));
const provedShare = ({ coverage, upperBound, likelyBound }) => coverage.low / (likelyBound?.value ?? upperBound);

/** A few large sets and a long tail of small ones. */
function fallingSets(seed, count, largest, least) {
  const random = new Random(seed);
  return range(0, count).map((at) => ({
    id: `p${at}`,
    elements: range(0, least + Math.floor(largest / (1 + at / 10))).map(() => random.below(60_000)),
  }));
}

async function expectNearGreedy(sets, list, fields, share, options = {}) {
  const answer = await solveEvents("pairs", list, { memoryBytes, ...fields }, options);
  const greedy = greedyCoverage(sets, fields);
  expect(expectTruthful(answer, sets, fields, greedy)).toBeGreaterThanOrEqual(share * greedy);
  expect(answer.passes).toBeLessThanOrEqual(6);
  return answer;
}

describe.each([1, 2])("with the seed %d", (seed) => {
  const large = { id: "large", cost: 50, elements: range(1000, 21_000) };

  test.each([
    ["one cheap set", [{ id: "cheap", cost: 0.5, elements: range(0, 400) }]],
    ["a crowd of cheap copies", range(0, 400).map((at) => ({ id: `c${at}`, cost: 0.01, elements: range(at % 9, 70) }))],
  ])("a budget goes to one large set, and not to %s", async (_, cheap) => {
    const sets = [...cheap, large];
    const answer = await solveEvents("pairs", pairsOf(sets), { budget: 50, memoryBytes, seed });
    expect(expectTruthful(answer, sets, { budget: 50 }, 20_000)).toBe(20_000);
  });

  test("repeated rows do not mislead the ranking", async () => {
    const sets = fallingSets(seed, 1500, 200, 20);
    const list = pairsOf([...sets, ...range(0, 9).flatMap(() => sets.slice(700))]);
    await expectNearGreedy(sets, list, { k: 8, seed }, 0.95);
  });

  test("rows that were deleted again do not mislead it", async () => {
    const sets = fallingSets(seed, 500, 300, 5);
    const passing = sets.map(({ id }, at) => ({ set: id, elements: range(1e6 + 100 * at, 1e6 + 101 * at) }));
    const list = [...passing, ...pairsOf(sets), ...passing.map((event) => ({ ...event, change: -1 }))];
    await expectNearGreedy(sets, list, { k: 8, seed }, 0.95);
  });

  test("deletes that match nothing do not push out the sets", async () => {
    const sets = range(0, 30).map((at) => ({ id: `s${at}`, elements: range(100 * at, 101 * at + 20) }));
    const list = [...pairsOf(sets), { set: "s29", elements: range(1e6, 1e6 + 15_000), change: -1 }];
    const { notices } = await expectNearGreedy(sets, list, { k: 4, seed }, 0.95);
    expect(notices.map(({ code }) => code)).toContain("excess-deletes");
  });

  test("many rows of few elements get a bound within the universe", async () => {
    const random = new Random(seed);
    const sets = range(0, 300).map((at) => ({
      id: `p${at}`,
      elements: range(0, Math.floor(40_000 / (1 + at))).map(() => random.below(40_000)),
    }));
    const answer = await expectNearGreedy(sets, pairsOf(sets), { k: 6, seed }, 0.97);
    expect(answer.likelyBound.value).toBeLessThanOrEqual(answer.universe.high);
    expect(provedShare(answer)).toBeGreaterThan(0.6);
  });

  test("input that can be read only once gets its answer from the sample", async () => {
    const sets = fallingSets(seed, 200, 3000, 20);
    const list = pairsOf([...sets, ...sets]);
    const answer = await expectNearGreedy(sets, list, { k: 8, seed }, 0.9, { replayable: false });
    expect(answer).toMatchObject({ passes: 1, coverage: { exact: false }, notices: [{ code: "passes-exhausted" }] });
    expect(answer.likelyBound.value).toBeLessThan(answer.upperBound);
  });
});

test("a graph that is read once has the answer that a replayed one has, at 60 bytes for an edge", async () => {
  const edges = randomGraph(1, 500, 30_000, 2);
  const fields = { k: 10, memoryBytes: 60 * edges.length };
  const once = await solveEvents("edges", insertsOf(edges), fields, { replayable: false });
  expect(once).toEqual(await solveEvents("edges", insertsOf(edges), fields));
  expect(once).toMatchObject({ passes: 1, likelyBound: null, universe: { value: edges.length, exact: true } });
  expectTruthful(once, setsOfGraph(edges), fields, greedyCoverage(setsOfGraph(edges), fields));
});

test("pairs that fit at 8 bytes each take one pass", async () => {
  const sets = range(0, 100).map((at) => ({ id: `s${at}`, elements: range(5 * at, 5 * at + 1500) }));
  const answer = await solveEvents("pairs", pairsOf(sets), { k: 2, memoryBytes: 8 * 100 * 1500 });
  expect(answer).toMatchObject({ passes: 1, coverage: { exact: true }, universe: { value: coverageOf(sets) } });
});

test.each(Object.entries(constraintFields))(
  "under %s, every claim holds at any memory limit",
  async (_, constraint) => {
    const limit = fc.integer({ min: 6000, max: 120_000 });
    const property = fc.asyncProperty(
      fc.nat(),
      constraint,
      limit,
      fc.boolean(),
      async (seed, fields, bytes, replayable) => {
        const { list, sets } = streamOf("pairs", randomSets(seed, 11, 700, 2500));
        const job = { ...fields, exclude: ["s3"], seed };
        const answer = await solveEvents("pairs", list, { ...job, memoryBytes: bytes }, { replayable });
        expectTruthful(answer, sets, job, bruteForce(sets, job));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 25 });
  },
);

test("more picks than the memory limit can hold give a shorter answer, and a warning", async () => {
  const sets = range(0, 1200).map((at) => ({ id: `s${at}`, elements: [at] }));
  const answer = await solveEvents("pairs", pairsOf(sets), { k: 1200, memoryBytes });
  expect(expectTruthful(answer, sets, { k: 1200 }, 1200)).toBeLessThan(memoryBytes / 256);
  expect(answer.notices.map(({ code }) => code)).toEqual(["element-sample-too-small"]);
});

test.each([
  ["of one size", () => 40, 0.9],
  ["that are tiny", (at) => 1 + (at % 5), 0.85],
])("hundreds of picks among sets %s still come near greedy", async (_, sizeOf, share) => {
  const random = new Random(1);
  const sets = range(0, 1500).map((at) => ({
    id: `s${at}`,
    elements: range(0, sizeOf(at)).map(() => random.below(2e5)),
  }));
  const answer = await solveEvents("pairs", pairsOf(sets), { k: 400, memoryBytes });
  const { coverage } = await solveEvents("pairs", pairsOf(sets), { k: 400 });
  expect(expectTruthful(answer, sets, { k: 400 }, coverage.value)).toBeGreaterThan(share * coverage.value);
});
