import { expect, test } from "vitest";
import { runHighs } from "../../src/offline/highs.js";
import { linearModel } from "../../src/offline/linear-model.js";
import { roundByPipage } from "../../src/offline/pipage.js";
import { Random } from "../../src/sketches/random.js";
import { bruteForce } from "../support/judge.js";
import { CONSTRAINTS, evenSets, isHonest, requestOf, roomyLimits } from "./cases.js";

const ratioAt = (depth) => 1 - (1 - 1 / depth) ** depth;

/** The coverage on average, if each set were taken with its share. */
function expectationOf(sets, shares) {
  const missed = new Map();
  sets.forEach(({ elements }, set) => {
    for (const element of elements) missed.set(element, (missed.get(element) ?? 1) * (1 - shares[set]));
  });
  return [...missed.values()].reduce((sum, chance) => sum + 1 - chance, 0);
}

test.each(Object.entries(CONSTRAINTS))("rounding any shares keeps their expectation under %s", (kind, fields) => {
  for (let seed = 1; seed <= 200; seed++) {
    const random = new Random(seed);
    const sets = evenSets(seed, 18, 40, 2 + (seed % 3));
    const { instance, rules } = requestOf(sets, fields);
    const wishes = rules.costOf.map(() => (1 + random.below(100)) ** 3);
    const spent = rules.room.map(() => 0);
    for (const [set, wish] of wishes.entries()) spent[rules.groupOf[set]] += wish * rules.costOf[set];
    const shares = wishes.map((wish, set) =>
      Math.min(1, (wish * rules.room[rules.groupOf[set]]) / spent[rules.groupOf[set]]),
    );
    const rounded = roundByPipage(instance, rules, shares);
    const lastSet = kind === "budget" ? Math.max(...instance.setWeight) : 0;
    expect(isHonest(rounded, sets, fields)).toBe(true);
    expect(rounded.value + lastSet).toBeGreaterThanOrEqual(expectationOf(sets, shares) - 1e-6);
  }
});

test.each(Object.entries(CONSTRAINTS))("rounding the relaxation reaches its ratio under %s", async (kind, fields) => {
  for (const depth of [2, 3, 5]) {
    const sets = evenSets(depth, 16, 150, depth);
    const { instance, rules } = requestOf(sets, fields);
    const model = linearModel(instance, rules);
    const { columnValues } = await runHighs({ model, iterationLimit: 1e6 }, roomyLimits());
    const relaxed = columnValues.reduce((sum, value, column) => sum + value * model.colCost[column], 0);
    const rounded = roundByPipage(instance, rules, columnValues);
    expect(columnValues.some((share) => share > 0.01 && share < 0.99)).toBe(true);
    expect(relaxed).toBeGreaterThanOrEqual(bruteForce(sets, fields) - 1e-6);
    expect(isHonest(rounded, sets, fields)).toBe(true);
    expect(rounded.value).toBeGreaterThanOrEqual((ratioAt(depth) * relaxed) / (kind === "budget" ? 2 : 1));
  }
});

test("the last fractional set wins if it is worth more than the whole ones", () => {
  const sets = [
    { id: "cheap", elements: [0, 1], cost: 1 },
    { id: "large", elements: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11], cost: 10 },
  ];
  const { instance, rules } = requestOf(sets, { budget: 10 });
  expect(roundByPipage(instance, rules, Float64Array.of(1, 0.9)).sets).toEqual([1]);
});
