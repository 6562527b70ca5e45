import { expect, test } from "vitest";
import { Run } from "../../src/engine/run.js";
import { Random } from "../../src/sketches/random.js";
import { estimateCount } from "../../src/sketches/sampling.js";
import { problemOf, sourceOf } from "../support/in-memory.js";
import { range } from "../support/instances.js";

const SEEDS = range(1, 201);

async function solveWith(failureProbability, replayable, list, fields) {
  const problem = problemOf({ ...fields, verify: false });
  const run = new Run({ problem, events: "pairs", replayable, failureProbability });
  for (;;) {
    for await (const _ of sourceOf(list, { events: "pairs", step: 1e6 }).read(run.intake, { seed: problem.seed }));
    const answer = await run.endPass();
    if (answer !== null) return answer;
  }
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
    answers.push(await solveWith(failureProbability, false, list, { ...constraint, seed, memoryBytes: 20_000 }));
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

test("a shortlist that is sampled too gives a closer bound, which fails no more often than it says", async () => {
  const crowd = range(0, 60).map((at) => ({ set: `c${at}`, elements: range(1e6 + 300 * at, 1e6 + 300 * at + 300) }));
  const boundsOf = async (replayable) => {
    const bounds = [];
    for (const seed of SEEDS.slice(0, 80)) {
      const answer = await solveWith(0.25, replayable, [...list, ...crowd], { k: 3, seed, memoryBytes: 40_000 });
      bounds.push(answer.likelyBound.value);
    }
    return bounds.sort((a, b) => a - b);
  };
  const [ofSample, ofShortlist] = [await boundsOf(false), await boundsOf(true)];
  expect(ofShortlist[40]).toBeLessThan(0.95 * ofSample[40]);
  expect(ofShortlist[20]).toBeGreaterThanOrEqual(OPTIMUM);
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
