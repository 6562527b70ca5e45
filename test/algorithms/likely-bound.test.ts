import { expect, test } from "vitest";
import { Run } from "../../src/engine/run.js";
import { Random } from "../../src/sketches/random.js";
import { estimateCount } from "../../src/sketches/sampling.js";
import { problemOf, sourceOf } from "../support/in-memory.js";
import { range } from "../support/instances.js";

const SEEDS = range(1, 201);

async function solveOnce(list, fields, failureProbability) {
  const problem = problemOf(fields);
  const run = new Run({ problem, events: "pairs", replayable: false, failureProbability });
  for await (const _ of sourceOf(list, { events: "pairs", step: 1e6 }).read(run.intake, { seed: problem.seed }));
  return run.endPass();
}

// The sets are disjoint, and the best ones stand out, so the certificate is tight and only the sampling can err.
const sizes = [3000, 2000, 1000, ...range(0, 6).map(() => 100)];
const sets = sizes.map((size, at) => ({
  set: `s${at}`,
  cost: 1,
  group: "a",
  elements: range(1e4 * at, 1e4 * at + size),
}));
// Repeats make the counts, which give the certain bound, useless.
const list = [...sets, ...sets, ...sets];
const [OPTIMUM, UNIVERSE] = [6000, 6600];

test.each([
  [0.5, { k: 3 }],
  [0.1, { budget: 3 }],
  [0.02, { groupLimits: { a: 3 } }],
])("likelyBound and universe fail no more often than %d, under %o", async (failureProbability, constraint) => {
  const answers = [];
  for (const seed of SEEDS)
    answers.push(await solveOnce(list, { ...constraint, seed, memoryBytes: 20_000 }, failureProbability));
  const shareWith = (holds) => answers.filter(holds).length / answers.length;
  expect(shareWith(({ likelyBound }) => likelyBound.failureProbability === failureProbability)).toBe(1);
  expect(shareWith(({ likelyBound }) => likelyBound.value < OPTIMUM)).toBeLessThanOrEqual(failureProbability);
  expect(shareWith(({ universe }) => universe.low > UNIVERSE || universe.high < UNIVERSE)).toBeLessThanOrEqual(
    failureProbability,
  );
  // Without its margin, the bound would be the scaled-up sample, and that is too low in about every second run.
  expect(shareWith(({ coverage }) => coverage.value < OPTIMUM)).toBeGreaterThan(0.35);
  expect(shareWith(({ likelyBound }) => likelyBound.value < 1.4 * OPTIMUM)).toBeGreaterThan(0.9);
});

test.each([
  [0.5, 40, 0.1],
  [0.2, 300, 0.02],
  [0.05, 200, 0.5],
])("at one fixed rate, the upper end fails no more often than %d", (failureProbability, count, rate) => {
  const random = new Random(1);
  const highs = range(0, 4000).map(() => {
    const seen = range(0, count).filter(() => random.below(1e6) < 1e6 * rate).length;
    return estimateCount(seen, rate, Math.log(1 / failureProbability)).high;
  });
  expect(highs.filter((high) => high < count).length / highs.length).toBeLessThanOrEqual(failureProbability);
});
