import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { finish } from "../../src/offline/finish.js";
import { runHighs, STOPS } from "../../src/offline/highs.js";
import { linearModel } from "../../src/offline/linear-model.js";
import { branchAndBound, optimize } from "../../src/offline/optimize.js";
import { solveSets } from "../support/in-memory.js";
import { constraintFields, smallSets } from "../support/instances.js";
import { bruteForce, expectTruthful, isFeasible } from "../support/judge.js";
import { CONSTRAINTS, evenSets, isHonest, requestOf, roomyLimits, standingOf } from "./cases.js";

// These problems are small enough for brute force, so the search for small problems would leave HiGHS nothing to do.
vi.mock("../../src/offline/small-proof.js", () => ({ proveIfSmall: ({ best }) => ({ best, isOptimal: false }) }));

const effortOf = (method, rest = {}) => ({ method, limitBytes: 256e6, ...rest });

describe.each(Object.entries(CONSTRAINTS))("under %s", (kind, fields) => {
  test("the bound with a set holds for every choice with that set", () => {
    fc.assert(
      fc.property(smallSets, constraintFields[kind], (sets, limits) => {
        const { boundWith } = standingOf(requestOf(sets, limits)).certificate;
        sets.forEach((set, at) => {
          const best = isFeasible([set], limits) ? bruteForce(sets, { ...limits, include: [set.id] }) : 0;
          expect(boundWith[at]).toBeGreaterThanOrEqual(best);
        });
      }),
      { seed: 4, numRuns: 150 },
    );
  });

  test("the MIP finds and proves the optimum where greedy and the certificate do not", async () => {
    let improved = 0;
    for (let seed = 1; seed <= 60 && improved < 3; seed++) {
      const sets = evenSets(seed, 16, 90, 3);
      const weight = [1, 7, 1000][improved];
      const standing = standingOf(requestOf(sets, fields, weight));
      const optimum = weight * bruteForce(sets, fields);
      if (standing.best.value === optimum || standing.certificate.bound === optimum) continue;
      const { best, bound, stop } = await branchAndBound(standing, roomyLimits());
      expect([best.value, bound, stop]).toEqual([optimum, optimum, null]);
      expect(isHonest(best, sets, fields, weight)).toBe(true);
      improved++;
    }
    expect(improved).toBe(3);
  });

  test("each finish of auto is truthful, and proves at least as much as the one before", async () => {
    const sets = evenSets(5, 18, 150, 4);
    const optimum = bruteForce(sets, fields);
    const answers = [];
    for (const method of ["greedy", "lp", "exact"]) answers.push(await solveSets(sets, { ...fields, finish: method }));
    const values = answers.map((answer) => expectTruthful(answer, sets, fields, optimum));
    expect(values).toEqual(values.toSorted((a, b) => a - b));
    expect(answers[0].upperBound).toBeGreaterThan(optimum);
    expect(answers[1].upperBound).toBeLessThanOrEqual(answers[0].upperBound);
    expect(answers[2]).toMatchObject({ upperBound: optimum, guarantee: { ratio: 1 }, notices: [] });
  });

  test("what is proved of the held sets does not tighten the bound on more", async () => {
    const request = requestOf(evenSets(5, 18, 150, 4), fields);
    for (const more of [
      { leftOut: request.leftOut.map(() => 20) },
      { boundRoom: request.boundRoom.map((room) => room + 1) },
    ]) {
      const { bound } = await finish({ ...request, ...more }, effortOf("greedy"));
      expect(await finish({ ...request, ...more }, effortOf("exact"))).toMatchObject({ bound, provedRatio: 1 });
    }
  });
});

describe("limits", () => {
  const fields = { k: 12 };
  const sets = evenSets(1, 80, 500, 5);
  const request = requestOf(sets, fields);
  const standing = standingOf(request);

  test("an answer that the certificate proves needs no memory for HiGHS", async () => {
    const disjoint = requestOf(evenSets(1, 20, 100, 1), fields);
    expect(await finish(disjoint, effortOf("exact", { limitBytes: 0 }))).toMatchObject({
      provedRatio: 1,
      notices: [],
    });
  });

  test("a model too large for memory is refused with a warning", async () => {
    const { notices, ...refused } = await finish(request, effortOf("exact", { limitBytes: 10_000 }));
    expect(await finish(request, effortOf("greedy"))).toEqual({ ...refused, notices: [] });
    expect(notices).toEqual([
      {
        code: "finish-stopped",
        message: expect.stringMatching(/^The exact finish needs more memory .* reach \d\d(\.\d)?%/),
      },
    ]);
  });

  test("HiGHS is stopped when its heap outgrows the limit", async () => {
    const large = requestOf(evenSets(1, 100, 9000, 5), fields);
    const model = linearModel(large.instance, large.rules);
    const task = { model: { ...model, integrality: new Int32Array(model.numCols).fill(1) }, iterationLimit: 1e9 };
    expect(await runHighs(task, { ...roomyLimits(), limitBytes: 1 })).toBe(STOPS.memory);
  });

  test.each([1e-4, 5e-3])("a share of %d of the work gives the same answer twice", async (workShare) => {
    const run = () => optimize(standing, "exact", 1, { ...roomyLimits(), workShare });
    const first = await run();
    expect(first.stop).toBe(STOPS.work);
    expect(first.bound).toBeGreaterThan(first.best.value);
    expect(first.best.value).toBeGreaterThanOrEqual(standing.best.value);
    expect(isHonest(first.best, sets, fields)).toBe(true);
    expect(await run()).toEqual(first);
  });

  test("the clock leaves the answer from before", async () => {
    const limits = { ...roomyLimits(), workShare: 1e3, deadlineMs: performance.now() + 400 };
    const stopped = { best: standing.best, bound: standing.certificate.bound, stop: STOPS.clock };
    expect(await branchAndBound(standing, limits)).toEqual(stopped);
  });

  test("a signal stops HiGHS, before it starts or while it runs", async () => {
    const before = AbortSignal.abort(new Error("cancelled"));
    await expect(finish(request, effortOf("lp", { signal: before }))).rejects.toThrow("cancelled");
    const limits = { ...roomyLimits(), workShare: 1e3, signal: AbortSignal.timeout(400) };
    await expect(branchAndBound(standing, limits)).rejects.toMatchObject({ name: "TimeoutError" });
  });
});
