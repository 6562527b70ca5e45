import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { problemFieldsOf } from "../../src/cli/flags/job-flags.js";
import { fileOf } from "../files/support.js";
import { CLI_PATH, runCli } from "../support/cli.js";
import { startProcess } from "../support/process.js";

const SETS = "# four sets\n1 2 3 4\n3 4\n5 6 7\n1\n";
const PICKS = [
  { id: "1", gain: 4 },
  { id: "3", gain: 3 },
];

describe("solve", () => {
  test("prints a table and its sentences, and nothing else", async () => {
    const { code, stdout, stderr } = await runCli(["solve", fileOf(SETS), "-k", "2"]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toMatch(
      /^Read .* as sets \(id: number from 1\): 4 rows, 0 filtered, 0 skipped\.\n\n#.*id\n1 +57.1% +4 +4 +4 +4 +█+ +1\n2 +100% +7 +3 +3 +3 +█+ +3\n\n2 sets cover 7 of 7 elements, 100%\.\nThat is the best possible\.\nAsked for at most 2 sets\.\n$/,
    );
  });

  test("prints the result record alone with --json", async () => {
    const { stdout } = await runCli(["solve", fileOf(SETS), "-k", "2", "--seed", "5", "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({
      status: "succeeded",
      selected: PICKS,
      coverage: { value: 7, exact: true },
      events: { read: 4, rejected: 0 },
      seed: 5,
      error: null,
    });
  });

  test("reads gzip from standard input in one pass", async () => {
    const { stdout } = await runCli(["solve", "-", "-k", "2", "--json"], { input: gzipSync(SETS) });
    expect(JSON.parse(stdout)).toMatchObject({ selected: PICKS, passes: 1 });
  });

  test("keeps terminal escapes out of JSON, and the id whole", async () => {
    const id = "\u009b2J\u202e";
    const { stdout } = await runCli(["solve", "-", "-k", "1", "--json"], {
      input: JSON.stringify({ id, elements: [1] }),
    });
    expect(stdout).toMatch(/^[ -~]+\n$/);
    expect(JSON.parse(stdout).selected).toMatchObject([{ id, gain: 1 }]);
  });

  test("succeeds on empty input, with a warning", async () => {
    const { code, stdout, stderr } = await runCli(["solve", fileOf(""), "-k", "2"]);
    expect([code, stdout.split("\n\n")[1]]).toEqual([
      0,
      "No set was picked, so nothing is covered.\nAsked for at most 2 sets.\n",
    ]);
    expect(stderr).toMatch(/^warning: /);
  });

  test("stops at a bad line and names it, unless told to skip", async () => {
    const args = ["solve", fileOf(`${SETS}"8 9\n`), "-k", "2", "--json"];
    const failed = await runCli(args);
    expect(failed.code).toBe(1);
    expect(failed.stderr).toMatch(/^error: .*line 6.*a quote is not closed.*\n$/);
    expect(JSON.parse(failed.stdout)).toMatchObject({ status: "failed", error: { code: "bad-event" } });
    const skipped = await runCli([...args, "--on-bad-event", "skip"]);
    expect(JSON.parse(skipped.stdout)).toMatchObject({ selected: PICKS, events: { read: 4, rejected: 1 } });
  });

  test.each([
    [["-k", "0"], 2, "-k must be a whole number"],
    [["-k", "1", "--fromat", "sets"], 2, "Did you mean --format?"],
    [["-k", "1", "--format", "csv"], 2, "sets, pairs, matrix, edges, hyperedges, jsonl"],
    [["-k", "1"], 1, "cannot read no-such-file: no such file or directory"],
  ])("with %j exits with %i", async (flags, code, message) => {
    const finished = await runCli(["solve", "no-such-file", ...flags]);
    expect(finished).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(message) });
  });

  test("is quiet when its reader leaves early", async () => {
    const path = fileOf(
      Array.from({ length: 100 }, (_, index) => `${"x".repeat(9000)}${index} a${index} b${index}\n`).join(""),
    );
    const pipeline = '"$0" "$1" solve "$2" --labelled -k 100 | head -c 3; exit $PIPESTATUS';
    const finished = await startProcess("bash", ["-c", pipeline, process.execPath, CLI_PATH, path]).exited;
    expect(finished).toMatchObject({ code: 0, stdout: "Rea", stderr: "" });
  });
});

describe("problem flags", () => {
  test("become the fields of a job, without those not given", () => {
    expect(problemFieldsOf({ k: "3", verify: true })).toStrictEqual({ k: 3 });
    const fields = problemFieldsOf({ groupLimits: ["a=8, __proto__=6"], include: ['x,"y,z"', "w"], verify: false });
    expect(JSON.stringify(fields)).toBe(
      '{"groupLimits":{"a":8,"__proto__":6},"include":["x","y,z","w"],"verify":false}',
    );
  });

  test.each([
    [{}, "give exactly one of -k, --budget, --group-limits and --target"],
    [{ k: "1", budget: "2" }, "give exactly one of"],
    [{ k: "0x10" }, "-k must be a whole number"],
    [{ k: "1", seed: "" }, "--seed must be"],
    [{ k: "1", sampleSize: "0" }, "--sample-size must be"],
    [{ k: "1", memory: "512" }, "--memory must be a size"],
    [{ k: "1", onBadEvent: "drop" }, "--on-bad-event must be fail or skip"],
    [{ k: "1", exclude: ['"a'] }, "--exclude: a quote is not closed"],
    [{ groupLimits: ["a"] }, "--group-limits must look like a=8,b=6"],
    [{ groupLimits: ["a=1", "a=2"] }, '--group-limits names "a" twice'],
  ])("%j is refused by the name of the flag", (flags, message) => {
    expect(() => problemFieldsOf(flags)).toThrow(message);
  });
});
