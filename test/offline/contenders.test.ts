import { expect, test } from "vitest";
import { contendersAmong, unfixedSets } from "../../src/offline/contenders.js";
import { linearModel } from "../../src/offline/linear-model.js";
import { solveSets } from "../support/in-memory.js";
import { range, shuffled } from "../support/instances.js";
import { bruteForce } from "../support/judge.js";
import { evenSets, requestOf, standingOf } from "./cases.js";

function contendersOf(sets, fields) {
  const standing = standingOf(requestOf(sets, fields));
  return contendersAmong(standing, unfixedSets(standing), 1e9);
}

const fillersOf = (count, size) =>
  range(0, count).map((at) => ({ id: `f${at}`, elements: range(1e6 + size * at, 1e6 + size * (at + 1)) }));

test("HiGHS gets the same model in whatever order the elements came", () => {
  const sets = evenSets(2, 60, 400, 4);
  const [first, second] = [1, 2].map((seed) => {
    const { instance, rules } = contendersOf(
      sets.map((set) => ({ ...set, elements: shuffled(set.elements, seed) })),
      { k: 9 },
    );
    return linearModel(instance, rules);
  });
  expect(first.numRows).toBeGreaterThan(100);
  expect(first).toEqual(second);
});

test("of many equal fillers that are worth picking, only k contend", () => {
  const { sets } = contendersOf([...evenSets(5, 18, 150, 4), ...fillersOf(3000, 8)], { k: 9 });
  expect(sets.filter((set) => set >= 18).length).toBe(9);
});

test("the exact finish sees a small set that a long shortlist would hide from greedy", async () => {
  // The first two sets cover all of the next three. Greedy falls for those three, and never needs a set as small as
  // `small`, which completes the optimum.
  const core = Object.entries({
    left: range(0, 200),
    right: range(200, 400),
    first: [...range(0, 101), ...range(200, 300)],
    second: [...range(101, 170), ...range(300, 371)],
    third: [...range(170, 200), ...range(371, 400), ...range(500, 570)],
    small: range(600, 680),
  }).map(([id, elements]) => ({ id, elements }));
  const answer = await solveSets([...core, ...fillersOf(34_000, 75)], { k: 3, finish: "exact" });
  const optimum = bruteForce([...core, ...fillersOf(3, 75)], { k: 3 });
  expect(answer).toMatchObject({ coverage: { value: optimum }, upperBound: optimum, notices: [] });
  expect(answer.selected.map(({ id }) => id)).toContain("small");
});

test("the exact finish warns if sets that did not fit keep it from a proof", async () => {
  const sets = range(0, 300).map((at) => ({ id: `s${at}`, elements: [...range(0, 500), 1000 + at] }));
  const answer = await solveSets(sets, { k: 4, finish: "exact", memoryBytes: 400_000 }, { replayable: false });
  expect(answer.upperBound).toBeGreaterThan(answer.coverage.value);
  expect(answer.notices).toContainEqual({
    code: "finish-stopped",
    message: expect.stringMatching(/not proved the best/),
  });
});
