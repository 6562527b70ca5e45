import { expect, test } from "vitest";
import { ALGORITHMS } from "../../src/algorithms/table.js";
import { runCli } from "../support/cli.js";
import { CONSTRAINT_FLAGS } from "./priced-sets.js";

const LARGE = "-k 10 --sets 100M --elements 1e10";
const plan = (flags: string) => runCli(["plan", ...flags.split(" ")]);
const json = async (flags: string) => JSON.parse((await plan(`${flags} --json`)).stdout);
const meeting = ({ algorithms }) => algorithms.filter(({ meetsWish }) => meetsWish !== null);

test.each(["k", "groups", "budget"] as const)("lists the algorithms that fit %s", async (kind) => {
  const { size, wish, algorithms } = await json(`${CONSTRAINT_FLAGS[kind].join(" ")} --sets 1.1k --elements 2,000,000`);
  expect({ size, wish }).toEqual({ size: { sets: 1100, elements: 2e6 }, wish: null });
  const fitting = ALGORITHMS.filter(({ constraints, events }) => constraints.includes(kind) && events.includes("sets"));
  expect(algorithms.map(({ algorithm }) => algorithm)).toEqual(fitting.map(({ name }) => name));
});

test.each([
  ["pairs", ["auto", "set-sketches"]],
  ["edges", ["auto", "sparsifier", "near-regular"]],
])("lists the algorithms for %s, and auto asks for room for its counts", async (events, names) => {
  const { algorithms } = await json(`${LARGE} --events ${events}`);
  expect(algorithms.map(({ algorithm }) => algorithm)).toEqual(names);
  expect(algorithms[0].memoryBytes).toBeGreaterThan(20 * 100e6);
});

test("a wish above greedy's ratio is met on edges by the exact finish", async () => {
  const wish = "-k 10 --sets 1k --elements 100k --events edges --ratio 0.9";
  expect(meeting(await json(wish))).toEqual([]);
  expect((await plan(`${wish} --finish exact`)).stdout).toMatch(/^sparsifier .* --finish exact$/m);
});

test("prints a table of worst cases", async () => {
  const { stdout } = await plan(LARGE);
  expect(stdout).toMatch(/^sieve +1 +\d+MB +40\.\d% +Theorem 12$/m);
  expect(stdout).toContain("worst cases");
});

test("finds an ε that meets a wish, and planning with it agrees", async () => {
  const [sieve, ...others] = meeting(await json(`${LARGE} --passes 1 --memory 4GB --ratio 42%`));
  expect({ name: sieve.algorithm, others }).toEqual({ name: "sieve", others: [] });
  expect(sieve.ratio).toBeLessThan(0.42);
  expect(sieve.meetsWish.ratio).toBeGreaterThanOrEqual(0.42);
  const { algorithms } = await json(`${LARGE} --epsilon ${sieve.meetsWish.epsilon}`);
  expect(algorithms.find(({ algorithm }) => algorithm === "sieve")).toMatchObject(sieve.meetsWish);
});

test("offers auto more memory to save passes", async () => {
  const { stdout } = await plan("-k 10 --sets 1M --elements 100M --passes 3");
  expect(stdout).toMatch(/^auto +3 .* --epsilon 0\.1 --memory 4096MB$/m);
});

test.each([
  ["-k 2 --sets 1e12 --elements 1e14 --ratio 0.9", /Theorems 21 and 22.*75\.0%.*more than the wish allows/s],
  [`${LARGE} --ratio 0.9`, /Theorems 21 and 22.*does not rule the wish out/s],
  [`${LARGE} --ratio 0.64`, /^(?!.*McGregor)/s],
  [`${LARGE} --events pairs --ratio 0.9`, /Theorems 21 and 22/],
  ["-k 2 --sets 1e12 --elements 1e14 --events edges --ratio 0.9", /Theorem 23.*50\.0%.*more than the wish allows/s],
  [`${LARGE} --events edges --ratio 0.5`, /Theorem 23.*33\.3%.*does not rule the wish out/s],
  ["--budget 5 --sets 1e12 --elements 1e14 --ratio 0.9", /^(?!.*McGregor)/s],
])("cites a lower bound only where it applies: %s", async (flags, expected) => {
  const { stdout } = await plan(`${flags} --memory 8MB`);
  expect(stdout).toContain("No algorithm here is sure to meet the wish");
  expect(stdout).toMatch(expected);
});

test.each([
  ["-k 1 --sets lots --elements 9", "--sets must be"],
  ["-k 1 --sets 10 --elements 9", "sum of the sets' sizes"],
  ["--sets 1 --elements 9", "exactly one of -k"],
  [`${LARGE} --ratio 60`, "--ratio must be"],
  [`${LARGE} --passes 0`, "--passes must be"],
])("refuses %s", async (flags, message) => {
  expect(await plan(flags)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
