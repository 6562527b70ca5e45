import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ALGORITHMS } from "../../src/algorithms/table.js";
import { greedyTrap, HOSTILE_ORDERS, randomPartitions, setsOfGraph, starGadget } from "../support/hard-instances.js";
import { solveSets, solveWithCrashes, sourceOf } from "../support/in-memory.js";
import { constraintFields, randomSets, smallSets } from "../support/instances.js";
import { bruteForce, expectTruthful } from "../support/judge.js";

const GREEDY = 1 - 1 / Math.E;
const EPSILON = 0.1;
const groupCount = ({ groupLimits }) => Object.values(groupLimits).filter(Boolean).length;

/** The paper's ratios, before ε. An algorithm that is missing here fails. */
const PROMISES = {
  auto: (fields) => (fields.k ? GREEDY : fields.budget ? GREEDY / 2 : 1 / 2),
  "one-pass": () => GREEDY,
  "near-optimal": () => 1,
  "multi-pass": () => GREEDY,
  sieve: () => 1 / 2,
  "group-sieve": (fields) => 1 / (groupCount(fields) + 1),
  "group-multi-pass": () => 1 / 2,
  "budget-sieve": () => 1 / 3,
};

const FOUR_PICKS = { k: { k: 4 }, budget: { budget: 4 }, groups: { groupLimits: { a: 2, b: 2 } } };

const HARD_INSTANCES = {
  "random partitions with a perfect answer": randomPartitions(1, 10, 4, 200, true),
  "random partitions without one": randomPartitions(2, 12, 4, 200, false),
  "the star gadget": setsOfGraph(starGadget(1, 2, 4, 2)),
  "a trap for greedy": greedyTrap(4, 64),
};

const rows = ALGORITHMS.flatMap((row) => row.constraints.map((kind) => [row.name, kind, row]));

describe.each(rows)("%s under %s", (algorithm, kind, row) => {
  const base = { algorithm, epsilon: EPSILON, verify: false };
  const four = { ...base, ...FOUR_PICKS[kind] };
  // `auto` samples when its memory is short, the others when their sample size is.
  const sampled = algorithm === "auto" ? { memoryBytes: 100_000 } : { sampleSize: 4000 };
  const large = randomSets(5, 14, 12_000, 60_000);

  async function expectGuarantee(sets, fields) {
    const answer = await solveSets(sets, fields);
    const optimum = bruteForce(sets, fields);
    const truth = expectTruthful(answer, sets, fields, optimum);
    const promised = PROMISES[algorithm](fields) - EPSILON;
    expect(truth).toBeGreaterThanOrEqual(promised * optimum);
    expect(answer.guarantee.ratio).toBeGreaterThanOrEqual(promised);
    return answer;
  }

  test("keeps its guarantee on random instances", async () => {
    const orders = fc.constantFrom(...Object.values(HOSTILE_ORDERS));
    const property = fc.asyncProperty(smallSets, constraintFields[kind], orders, async (sets, some, order) => {
      const answer = await expectGuarantee(order(sets), { ...base, ...some });
      if (!row.needsReplay) expect(answer.passes).toBe(1);
    });
    await fc.assert(property, { seed: 11, numRuns: 150 });
  });

  test.each(Object.keys(HARD_INSTANCES))("keeps its guarantee on %s, in hostile orders", async (name) => {
    for (const order of Object.values(HOSTILE_ORDERS)) await expectGuarantee(order(HARD_INSTANCES[name]), four);
  });

  test("keeps its guarantee with included and excluded sets, and verifies", async () => {
    const property = fc.asyncProperty(smallSets, constraintFields[kind], fc.nat(10), async (others, some, at) => {
      const sets = others.toSpliced(at, 0, { id: "must", elements: [1, 2, 3, 99], cost: 0.5, group: "a" });
      const answer = await expectGuarantee(sets, {
        ...base,
        ...some,
        verify: true,
        include: ["must"],
        exclude: ["s1"],
      });
      expect(answer).toMatchObject({ coverage: { exact: true }, upperBound: expect.any(Number) });
    });
    await fc.assert(property, { seed: 12, numRuns: 80 });
  });

  test("is truthful with sampling really on, and verification narrows the interval", async () => {
    const fields = { ...four, ...sampled };
    const optimum = bruteForce(large, fields);
    const answer = await solveSets(large, fields);
    expect(expectTruthful(answer, large, fields, optimum)).toBeGreaterThanOrEqual(
      (PROMISES[algorithm](fields) - EPSILON) * optimum,
    );
    expect(answer.coverage.exact).toBe(false);
    expect(answer.guarantee.failureProbability).toBeGreaterThan(0);
    const verified = await solveSets(large, { ...fields, verify: true });
    expectTruthful(verified, large, fields, optimum);
    expect(verified.selected.map(({ id }) => id)).toEqual(answer.selected.map(({ id }) => id));
    expect(verified.coverage.high - verified.coverage.low).toBeLessThan(answer.coverage.high - answer.coverage.low);
    expect(verified.upperBound).not.toBeNull();
  });

  test("claims nothing false on a sample too small to prove anything", async () => {
    const property = fc.asyncProperty(
      smallSets,
      constraintFields[kind],
      fc.integer({ min: 1, max: 8 }),
      fc.nat(),
      async (sets, some, sampleSize, seed) => {
        const fields = { ...base, ...some, sampleSize, seed };
        expectTruthful(await solveSets(sets, fields), sets, fields, bruteForce(sets, fields));
      },
    );
    await fc.assert(property, { seed: 13, numRuns: 100 });
  });

  test("restored from a snapshot at every event, gives the undisturbed answer", async () => {
    const sets = [
      ...randomSets(3, 25, 300, 2000),
      { id: "free", elements: [1, 2, 5000], cost: 0, group: "a" },
    ].toReversed();
    const few = algorithm === "auto" ? { memoryBytes: 8000 } : { sampleSize: 100 };
    for (const fields of [
      four,
      { ...four, ...few, verify: true, include: ["s7"], ...(kind === "budget" && { budget: 9 }) },
    ]) {
      const includable = sets.map((set) => (set.id === "s7" ? { ...set, group: "a" } : set));
      expect(await solveWithCrashes(sourceOf(includable), fields)).toEqual(await solveSets(includable, fields));
    }
  });

  test("succeeds on empty input", async () => {
    const answer = await solveSets([], { ...four, verify: true });
    expect(answer).toMatchObject({ selected: [], coverage: { value: 0, exact: true }, upperBound: 0 });
  });

  test("is not moved by repeated events", async () => {
    const property = fc.asyncProperty(smallSets, constraintFields[kind], async (sets, some) => {
      const { selected } = await solveSets(sets, { ...base, ...some });
      const doubled = sets.flatMap((set) => [set, set]);
      expect((await solveSets(doubled, { ...base, ...some })).selected).toEqual(selected);
      const replayed = await solveSets([...sets, ...sets], { ...base, ...some });
      expectTruthful(replayed, sets, some, bruteForce(sets, some));
    });
    await fc.assert(property, { seed: 14, numRuns: 50 });
  });
});
