import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { Run } from "../../src/engine/run.js";
import { problemOf, solveInShards, solveSets, solveWithCrashes, sourceOf } from "../support/in-memory.js";
import { constraintFields, randomSets, range, shuffled, smallSets } from "../support/instances.js";
import { bruteForce, expectTruthful, greedyCoverage } from "../support/judge.js";

// A trial and a head of about three small sets, so that brute force can judge them.
vi.mock("../../src/algorithms/auto/memory-shares.js", async (original) => ({
  ...(await original<object>()),
  TRIAL_BYTES: 700,
  trialFor: (k: number) => ({ bytes: 700, sets: 2 * k }),
}));

/** A trial's picks may fall short of greedy's by ε/5 of the coverage. */
const CLOSE = 0.98;

async function livePass(sets, fields): Promise<Run> {
  const problem = problemOf(fields);
  const run = new Run({ problem, events: "sets", replayable: true, isLive: true });
  for await (const _ of sourceOf(sets).read(run.intake, { seed: problem.seed }));
  return run;
}

describe("a trial", () => {
  test("makes true claims, whatever the order, shards and crashes, and more memory changes nothing", async () => {
    const passes = new Set();
    const property = fc.asyncProperty(smallSets, fc.integer({ min: 1, max: 4 }), fc.nat(), async (sets, k, seed) => {
      const fields = { k, memory: "1MB" };
      const answer = await solveSets(sets, fields);
      expectTruthful(answer, sets, fields, bruteForce(sets, fields));
      expect((await solveSets(shuffled([...sets, ...sets], seed), fields)).selected).toEqual(answer.selected);
      expect(await solveInShards("sets", sets, fields, 3)).toEqual(answer);
      expect(await solveWithCrashes(sourceOf(sets), fields, 3)).toEqual(answer);
      expect(await solveSets(sets, { k, memory: "64MB" })).toEqual(answer);
      passes.add(answer.passes);
    });
    await fc.assert(property, { seed: 9, numRuns: 200 });
    expect([...passes].sort()).toEqual([1, 2, 3]);
  });

  test("ends the job where the largest sets are enough", async () => {
    const sets = randomSets(1, 300, 200, 10_000_000);
    const answer = await solveSets(sets, { k: 10 });
    expect(answer).toMatchObject({ passes: 1, universe: null });
    expect(answer.coverage.value).toBeGreaterThanOrEqual(greedyCoverage(sets, { k: 10 }));
  });

  const copies = range(0, 20).map((at) => ({ id: `copy${at}`, elements: range(0, 25) }));
  const misleading = [...copies, ...range(0, 9).map((at) => ({ id: `small${at}`, elements: [100 + at, 200 + at] }))];

  test("is followed by a pass with all the memory where they are not", async () => {
    expect(await solveSets(misleading, { k: 4 })).toMatchObject({
      passes: 2,
      coverage: { value: 31 },
      upperBound: 31,
      universe: { value: 43 },
    });
  });

  test("does not shorten the list behind a live job's interim answers, or change its result", async () => {
    const fields = { k: 4 };
    const live = await livePass(misleading, fields);
    const once = { problem: problemOf(fields), events: "sets", replayable: false } as const;
    expect((await new Run(once, structuredClone(live.save())).endPass()).coverage.value).toBe(31);
    const sets = randomSets(1, 300, 200, 10_000_000);
    expect(await (await livePass(sets, fields)).endPass()).toEqual(await solveSets(sets, fields));
  });
});

describe.each(Object.entries(constraintFields))("the head of a long shortlist under %s", (_, anyFields) => {
  test("makes true claims without a warning, in any order", async () => {
    const include = fc.constantFrom([], ["must"]);
    const property = fc.asyncProperty(smallSets, anyFields, include, async (others, some, ids) => {
      const sets = [...others, { id: "must", elements: [1, 2, 99], cost: 0.5, group: "a" }];
      const fields = { ...some, include: ids };
      const answer = await solveSets(sets, fields, { replayable: false });
      expectTruthful(answer, sets, fields, bruteForce(sets, fields));
      expect(answer.notices).toEqual([]);
      expect(await solveSets(sets.toReversed(), fields, { replayable: false })).toEqual(answer);
    });
    await fc.assert(property, { seed: 10, numRuns: 300 });
  });
});

test.each([{ k: 10 }, { budget: 25 }, { groupLimits: { a: 6, b: 3, c: 1 } }])(
  "under %o, a head is solved in place of the list only where it does nearly as well",
  async (fields) => {
    const [apart, overlapping] = [10_000_000, 500].map((universe) => randomSets(2, 300, 200, universe));
    for (const sets of [apart, overlapping]) {
      const answer = await solveSets(sets, fields, { replayable: false });
      expect(answer.coverage.value).toBeGreaterThanOrEqual(CLOSE * greedyCoverage(sets, fields));
      // Only a finish on the whole list learns the universe.
      expect(answer.universe === null).toBe(sets === apart);
    }
  },
);
