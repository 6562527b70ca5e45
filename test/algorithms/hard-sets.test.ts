import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { commitmentOf } from "../../src/algorithms/auto/commitment.js";
import { SizeHistogram } from "../../src/algorithms/auto/size-histogram.js";
import { Random } from "../../src/sketches/random.js";
import { solveInShards, solveSets, solveWithCrashes, sourceOf } from "../support/in-memory.js";
import { constraintFields, randomSets, range, shuffled, smallSets, type TestSet } from "../support/instances.js";
import { bruteForce, coverageOf, expectTruthful } from "../support/judge.js";

const KB = 2 ** 10;
const MB = 2 ** 20;
const ONCE = { replayable: false };
const SEEDS = [1, 2, 3];

/** Sets of random elements that seldom overlap. */
function scattered(seed: number, prefix: string, count: number, size: number, terms = {}): TestSet[] {
  const random = new Random(seed);
  return range(0, count).map((at) => ({
    id: `${prefix}${at}`,
    elements: range(0, size).map(() => random.below(50_000_000)),
    ...terms,
  }));
}

const codesOf = ({ notices }) => notices.map(({ code }) => code);

async function expectSameEveryWay(sets, fields, answer, options = {}) {
  expect(await solveSets(shuffled(sets, 5), fields, options)).toEqual(answer);
  expect(await solveInShards("sets", sets, fields, 3, options)).toEqual(answer);
}

describe.each(SEEDS)("auto past its memory, seed %i", (seed) => {
  const cheapCopies = range(0, 400).map((at) => ({ id: `c${at}`, cost: 0.05, elements: range(at % 9, 40 + (at % 9)) }));

  test.each([{}, ONCE])(
    "finds the set that adds most to an included one, behind cheap copies (%o)",
    async (options) => {
      const sets = [
        { id: "must", cost: 2, elements: range(10_000, 11_500) },
        { id: "twin", cost: 40, elements: range(10_000, 11_600) },
        { id: "too-dear", cost: 41, elements: range(20_000, 21_400) },
        { id: "best", cost: 40, elements: range(30_000, 31_200) },
        ...cheapCopies,
      ];
      const fields = { budget: 42, include: ["must"], memoryBytes: 300 * KB, seed };
      const answer = await solveSets(sets, fields, options);
      expect(expectTruthful(answer, sets, fields, 2700)).toBe(2700);
      await expectSameEveryWay(sets, fields, answer, options);
      if (options !== ONCE) expect(await solveWithCrashes(sourceOf(sets), fields, 101)).toEqual(answer);
    },
  );

  test.each([0, 1e-9])("proves its answer when more sets of cost %d come than it can hold", async (cost) => {
    const sets = [...scattered(seed, "f", 900, 30, { cost }), ...scattered(seed + 9, "p", 30, 900, { cost: 1 })];
    const fields = { budget: 10.5, memoryBytes: 400 * KB, seed };
    const known = coverageOf(sets.slice(0, 910));
    const answer = await solveSets(sets, fields);
    expect(expectTruthful(answer, sets, fields, known)).toBeGreaterThan(0.95 * known);
    expect(answer.upperBound).toBeLessThan(1.05 * known);
  });

  test.each([
    [1, 60_000],
    [1, 23_000],
    [3, 60_000],
    [30, 6_000],
  ])("picks %i sets of %i elements that crowd out all others, and proves it", async (count, size) => {
    const sets = [...scattered(seed, "s", 100, 150), ...scattered(seed + 9, "giant", count, size)];
    const fields = { k: 20, memoryBytes: 512 * KB, seed };
    const known = coverageOf(sets.slice(-20));
    for (const options of [{}, ONCE]) {
      const answer = await solveSets(sets, fields, options);
      expect(expectTruthful(answer, sets, fields, known)).toBeGreaterThan(0.98 * known);
      expect(answer.upperBound).toBeLessThan(1.02 * known);
      if (options === ONCE) await expectSameEveryWay(sets, fields, answer, options);
    }
  });

  test("fills a group of small sets in one pass, though another group fills the shortlist", async () => {
    const sets = [
      ...scattered(seed, "a", 500, 70, { group: "large" }),
      ...scattered(seed + 8, "b", 200, 50, { group: "middle" }),
      ...scattered(seed + 9, "c", 30, 5, { group: "small" }),
    ];
    const fields = { groupLimits: { large: 2, middle: 9, small: 6 }, memoryBytes: 256 * KB, seed };
    const answer = await solveSets(sets, fields, ONCE);
    expect(expectTruthful(answer, sets, fields, 620)).toBe(620);
    expect(answer).toMatchObject({ upperBound: 620, coverage: { exact: true } });
    await expectSameEveryWay(sets, fields, answer, ONCE);
  });

  test.each([
    ["an early pick", "s0", 400],
    ["a pick of the last pass", "s11", 2500],
  ])("counts one version of %s whose id came twice, and warns", async (_, id, size) => {
    const picks = range(0, 12).map((at) => ({ id: `s${at}`, elements: range(5000 * at, 5000 * at + size - at) }));
    const copies = range(0, 60).map((at) => ({ id: `t${at}`, elements: picks[3].elements.slice(1 + (at % 2)) }));
    const sets = [...picks, ...copies, ...scattered(seed, "u", 600, 100)];
    const fields = { k: 12, memoryBytes: 256 * KB, finish: "lp", seed };
    const answer = await solveSets([...sets, { id, elements: range(1e8, 1e8 + 30) }], fields);
    expectTruthful(answer, sets, fields, coverageOf(picks));
    expect(codesOf(answer)).toEqual(["set-versions-differ"]);
  });
});

describe.each(Object.entries(constraintFields))("auto under %s", (_, anyFields) => {
  test("makes true claims from one pass in little memory, whatever the order and the shards", async () => {
    const kinds = new Set();
    const memory = fc.integer({ min: 1200, max: 9000 });
    const copies = fc.constantFrom(1, 40);
    const property = fc.asyncProperty(smallSets, anyFields, memory, copies, async (few, some, memoryBytes, times) => {
      const widened = (elements) => elements.flatMap((element) => range(times * element, times * (element + 1)));
      const sets = few.map((set) => ({ ...set, elements: widened(set.elements) }));
      const fields = { ...some, memoryBytes };
      const answer = await solveSets(sets, fields, ONCE);
      expectTruthful(answer, sets, fields, bruteForce(sets, fields));
      await expectSameEveryWay(sets, fields, answer, ONCE);
      kinds.add(answer.coverage.exact);
    });
    await fc.assert(property, { seed: 6, numRuns: 300 });
    expect(kinds.size).toBe(2);
  });

  test("gives a true universe or none, and no bound above it", async () => {
    const kinds = new Set();
    const memory = fc.constantFrom(2000, MB);
    const exclude = fc.constantFrom([], [], ["s0"]);
    const property = fc.asyncProperty(smallSets, anyFields, memory, exclude, async (sets, some, memoryBytes, ids) => {
      const { universe, upperBound } = await solveSets(sets, { ...some, memoryBytes, exclude: ids });
      const all = coverageOf(sets);
      if (universe) expect(universe).toEqual({ value: all, exact: true, low: all, high: all });
      if (universe || memoryBytes === MB) expect(upperBound).toBeLessThanOrEqual(all);
      kinds.add(Boolean(universe));
    });
    await fc.assert(property, { seed: 7, numRuns: 200 });
    expect(kinds.size).toBe(2);
  });
});

test("sets that all fit give the universe, with included sets too", async () => {
  const sets = randomSets(1, 60, 40, 900);
  for (const include of [[], ["s3"]])
    expect((await solveSets(sets, { k: 4, include })).universe.value).toBe(coverageOf(sets));
});

test("the bound from sizes is never below the best total size, and within 1% of it under k", () => {
  const property = fc.property(smallSets, fc.integer({ min: 1, max: 3000 }), fc.nat(9), (sets, scale, room) => {
    const apart = sets.map((set, at) => ({ ...set, elements: range(100 * at, 100 * at + set.elements.length) }));
    const [byCost, byCount] = [new SizeHistogram(), new SizeHistogram()];
    for (const { elements, cost } of apart) {
      byCost.add(scale * elements.length, cost);
      byCount.add(scale * elements.length, 1);
    }
    expect(new SizeHistogram(byCost.save()).bound(room)).toBeGreaterThanOrEqual(
      scale * bruteForce(apart, { budget: room }),
    );
    const best = scale * bruteForce(apart, { k: room });
    expect(byCount.bound(room)).toBeGreaterThanOrEqual(best);
    expect(byCount.bound(room)).toBeLessThanOrEqual(1.01 * best);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});

test("judging picks reads each group's τ a few times, not once for each pick", () => {
  const groups = 2000;
  let reads = 0;
  const counted = new Proxy(new Float64Array(groups).fill(1), {
    get(target, key) {
      reads++;
      return target[key];
    },
  });
  const sets = range(0, groups);
  const ones = new Float64Array(groups).fill(1);
  const commitment = commitmentOf({
    ranking: { sets, gains: sets.map(() => 2), value: 2 * groups },
    rules: { groupOf: Int32Array.from(sets), costOf: ones, room: ones },
    leftOut: { density: counted, leastCost: 1 },
    epsilon: 0.1,
    ceiling: Number.MAX_VALUE,
    covered: 0,
    mustFinish: false,
  });
  expect(commitment).toEqual({ count: groups, isFinal: true, regret: 0 });
  expect(reads).toBeLessThan(40 * groups);
});

test("picks that alone exceed the memory limit are refused, with a limit that would do", async () => {
  const sets = range(0, 6000).map((at) => ({ id: `s${at}`, elements: [at] }));
  await expect(solveSets(sets, { k: 6000, memory: "1MB" })).rejects.toThrow(/picks do not fit in 1 ?MB.*raise/);
  expect((await solveSets(sets, { k: 6000, memory: "4MB" })).coverage.value).toBe(6000);
});
