import { beforeAll, expect, test } from "vitest";
import { ALGORITHMS } from "../../src/algorithms/table.js";
import { CONSTRAINT_FLAGS, pricedSets } from "../cli/priced-sets.js";
import { fileWith, stack } from "./support.js";

/** Enough for several messages, whose order the topic must keep. */
const SETS = pricedSets(6_000);
const { json, startWorker } = stack();
beforeAll(async () => void (await startWorker()));

test.each(ALGORITHMS)("$name answers through run as through solve", async ({ name, constraints }) => {
  const flags = ["--algorithm", name, "--sample-size", "100", "--finish", "greedy"];
  const args = [await fileWith(SETS), ...flags, ...CONSTRAINT_FLAGS[constraints[0]]];
  const [ran, solved] = await Promise.all([json(["run", ...args]), json(["solve", ...args])]);
  expect(ran).toMatchObject({ status: "succeeded", algorithm: name });
  expect(ran.selected.length).toBeGreaterThan(1);
  expect({ ...ran, jobId: null, input: null }).toEqual(solved);
});
