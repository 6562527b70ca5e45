import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { digestOf } from "../../src/jobs/digest.js";
import { parseCommand } from "../../src/jobs/parse-command.js";

const SAMPLES = JSON.parse(readFileSync(new URL("../samples/digests-v1.json", import.meta.url), "utf8"));
const { job } = parseCommand(SAMPLES[0].command);
const withProblem = (fields) => ({ ...job, problem: { ...job.problem, ...fields } });
const reversed = (fields) => Object.fromEntries(Object.entries(fields).reverse());

test.each(SAMPLES)("a job keeps the digest that the first release gave it: $digest", ({ command, digest }) => {
  expect(digestOf(parseCommand(command).job)).toBe(digest);
});

test("the order in which the code builds a job does not matter", () => {
  const built = withProblem({ later: 1, earlier: 2 });
  const rebuilt = reversed({ ...built, problem: reversed(built.problem), input: reversed(built.input) });
  expect(digestOf(rebuilt)).toBe(digestOf(built));
});

test("an added field changes the digest only of the jobs that use it", () => {
  expect(digestOf(withProblem({ added: undefined }))).toBe(SAMPLES[0].digest);
  const digests = [withProblem({ added: 1 }), withProblem({ added: 2 }), { ...job, input: { ...job.input, added: 1 } }];
  expect(new Set([job, ...digests].map(digestOf)).size).toBe(4);
});
