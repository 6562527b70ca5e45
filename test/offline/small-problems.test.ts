import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dominatedSets } from "../../src/offline/dominance.js";
import { proveIfSmall } from "../../src/offline/small-proof.js";
import { solveEvents, solveSets } from "../support/in-memory.js";
import { range } from "../support/instances.js";
import { bruteForce, expectTruthful, isFeasible } from "../support/judge.js";
import { CONSTRAINTS, evenSets, isHonest, requestOf, standingOf } from "./cases.js";

/** Sets with shared and own elements, so that both kinds of dominance occur, and costs that binary cannot hold. */
const mixedSets = fc
  .array(
    fc.record({
      shared: fc.uniqueArray(fc.nat(17), { maxLength: 8 }),
      own: fc.constantFrom(0, 0, 0, 1, 2, 4),
      cost: fc.constantFrom(0, 0.1, 0.1, 0.2, 0.2, 0.3, 0.3, 1 / 3, 0.7),
      group: fc.constantFrom("a", "b", "c"),
    }),
    { minLength: 4, maxLength: 11, size: "max" },
  )
  .map((sets) =>
    sets.map(({ shared, own, ...terms }, at) => ({
      id: `s${at}`,
      elements: [...shared, ...range(100 + 10 * at, 100 + 10 * at + own)],
      ...terms,
    })),
  );

const LIMITS = {
  k: fc.record({ k: fc.integer({ min: 1, max: 5 }) }),
  budget: fc.record({ budget: fc.constantFrom(0.3, 0.6, 0.9, 1) }),
  groups: fc.record({ groupLimits: fc.record({ a: fc.integer({ min: 1, max: 2 }), b: fc.nat(2), c: fc.nat(1) }) }),
};

/** As the budget's policy does, this allows for rounding in the sum of the costs. */
const withTolerance = (limits) => (limits.budget ? { budget: limits.budget * (1 + 1e-12) } : limits);

describe.each(Object.entries(CONSTRAINTS))("under %s", (kind, fields) => {
  test("the sets that are not dominated hold an optimum", () => {
    let dropped = 0;
    fc.assert(
      fc.property(mixedSets, LIMITS[kind], (sets, limits) => {
        const { instance, rules } = requestOf(sets, withTolerance(limits));
        const isDominated = dominatedSets(instance, rules);
        const kept = sets.filter((_, at) => isDominated[at] === 0);
        dropped += sets.length - kept.length;
        expect(bruteForce(kept, limits)).toBe(bruteForce(sets, limits));
      }),
      { seed: 1, numRuns: 200 },
    );
    expect(dropped).toBeGreaterThan(100);
  });

  test("the search alone finds the optimum, from no picks and no bound", () => {
    fc.assert(
      fc.property(mixedSets, LIMITS[kind], (sets, limits) => {
        const { instance, rules } = requestOf(sets, withTolerance(limits));
        const boundWith = rules.costOf.map((cost, set) => (cost <= rules.room[rules.groupOf[set]] ? 1e9 : 0));
        const certificate = { bound: 1e9, score: boundWith, boundWith };
        const best = { sets: [], gains: [], value: 0 };
        const searched = proveIfSmall({ instance, rules, best, certificate }, 1e9);
        expect([searched.isOptimal, searched.best.value]).toEqual([true, bruteForce(sets, limits)]);
        expect(isHonest(searched.best, sets, limits)).toBe(true);
      }),
      { seed: 2, numRuns: 200 },
    );
  });

  test("the default finish proves the optimum, with and without an included set", async () => {
    await fc.assert(
      fc.asyncProperty(mixedSets, LIMITS[kind], fc.boolean(), async (sets, limits, includes) => {
        const job = { ...limits, include: includes && isFeasible([sets[0]], limits) ? ["s0"] : [] };
        const optimum = bruteForce(sets, job);
        const answer = await solveSets(sets, job);
        expect([expectTruthful(answer, sets, job, optimum), answer.upperBound]).toEqual([optimum, optimum]);
      }),
      { seed: 3, numRuns: 40 },
    );
  });

  test.each([[[]], [["s1"]]])("sets and pairs are proved where the certificate is loose (%j)", async (include) => {
    const sets = evenSets(5, 18, 150, 4);
    const job = { ...fields, include };
    const optimum = bruteForce(sets, job);
    expect(standingOf(requestOf(sets, fields)).certificate.bound).toBeGreaterThan(bruteForce(sets, fields));
    const pairs = sets.map(({ id, ...rest }) => ({ set: id, ...rest }));
    for (const answer of [await solveSets(sets, job), await solveEvents("pairs", pairs, job)]) {
      expect([expectTruthful(answer, sets, job, optimum), answer.upperBound]).toEqual([optimum, optimum]);
    }
  });
});

test("a search that runs out of work claims nothing, and loses nothing", () => {
  const [sets, fields] = [evenSets(1, 48, 500, 6), { k: 10 }];
  const standing = standingOf(requestOf(sets, fields));
  const { best, isOptimal } = proveIfSmall(standing, 1e9);
  expect(isOptimal).toBe(false);
  expect(best.value).toBeGreaterThan(standing.best.value);
  expect(isHonest(best, sets, fields)).toBe(true);
});
