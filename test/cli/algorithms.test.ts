import { expect, test } from "vitest";
import { ALGORITHMS } from "../../src/algorithms/table.js";
import { fileOf } from "../files/support.js";
import { runCli } from "../support/cli.js";
import { ALGORITHM_CASES, inputOf } from "./event-kinds.js";
import { CONSTRAINT_FLAGS, pricedSets } from "./priced-sets.js";

const SETS = pricedSets(30);
const piped = (flags: string[], input = SETS) => runCli(["solve", "-", ...flags], { input });
const flagsOf = ({ name, constraints }) => ["--algorithm", name, ...CONSTRAINT_FLAGS[constraints[0]]];

test.each(ALGORITHM_CASES.filter((row) => !row.needsReplay))("$name reads $kind from a pipe", async (algorithm) => {
  const input = inputOf(algorithm.kind, 30);
  const flags = [...flagsOf(algorithm), "--json"];
  const [fromPipe, fromFile] = await Promise.all([
    piped(flags, input),
    runCli(["solve", fileOf(input), ...flags, "--no-verify"]),
  ]);
  const result = JSON.parse(fromPipe.stdout);
  expect(result).toMatchObject({ status: "succeeded", algorithm: algorithm.name, passes: 1 });
  expect(result.selected.length).toBeGreaterThan(1);
  expect(result).toEqual(JSON.parse(fromFile.stdout));
});

test.each(ALGORITHMS.filter((row) => row.needsReplay))("$name asks for a file", async (algorithm) => {
  const stderr = expect.stringMatching(/read only once; give a file, or use auto or .*sieve/);
  expect(await piped(flagsOf(algorithm))).toMatchObject({ code: 2, stderr });
});

test.each([
  ["sieve", CONSTRAINT_FLAGS.budget, "use auto or budget-sieve"],
  ["budget-sieve", CONSTRAINT_FLAGS.groups, "use auto or group-sieve or group-multi-pass"],
  ["fastest", CONSTRAINT_FLAGS.k, "use auto or one-pass"],
])("%s under %s names the algorithms that fit", async (name, flags, advice) => {
  expect(await piped(["--algorithm", name, ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(advice),
  });
});

test.each([
  ["", /line 2.*no "cost"; give every set one/],
  [', "cost": -1', /line 2.*must be a finite number, 0 or more/],
  [', "cost": 1e999', /line 2.*must be a finite number, 0 or more/],
  [', "cost": 1e-320', /line 2.*too small to compute with; give 0, or at least 1e-80/],
  [', "cost": "NaN"', /line 2.*must be a finite number, 0 or more/],
])("a bad cost (%s) names its line and the remedy", async (cost, message) => {
  const input = `{"id": "a", "elements": [1], "cost": 1}\n{"id": "b", "elements": [2]${cost}}\n`;
  expect(await piped(CONSTRAINT_FLAGS.budget, input)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});
