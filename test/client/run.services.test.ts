import { execFileSync } from "node:child_process";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { temporaryDirectory } from "../support/temporary.js";
import { waitFor } from "../support/wait.js";
import { BLOGS, fileWith, stack } from "./support.js";

const line = (count: number, element: (at: number) => number) =>
  Array.from({ length: count }, (_, at) => element(at)).join(" ");
/** Over 2 MB of disjoint sets, of which 1MB of memory holds fewer than 40. */
const MANY_SETS = Array.from({ length: 100 }, (_, set) => line(3_000 + set, (at) => set * 10_000 + at)).join("\n");
const WITH_BAD_LINES = '{"id": "a", "elements": [1, 2]}\n{"id": 5}\n{"id": "c", "elements": [3]}\n[\n';
const UNFINISHED_SET = '{"id": "a", "elements": [1], "more": true}\n{"id": "b", "elements": [2]}\n';

describe("with a worker", () => {
  const { cli, startWorker, topics } = stack();
  beforeAll(async () => void (await startWorker()));

  test.each<[string, string, string[], object]>([
    ["standard input", BLOGS, ["-", "--labelled"], { coverage: { value: 5 } }],
    ["several passes", MANY_SETS, ["--memory", "1MB", "--exclude", "97"], { passes: expect.toSatisfy((n) => n > 1) }],
    [
      "a set too large for a message",
      `1 2\n${line(400_000, (at) => at * 1009)}\n`,
      [],
      { coverage: { value: 400_002 } },
    ],
    [
      "a condition, lists and case",
      "film,genres,year\nA,Drama|War,2001\nB,drama,2002\nC,War,1999\n",
      ["--fields", "set=genres,element=film", "--split", "genres=|", "--where", "year > 2000", "--ignore-case"],
      { selected: [{ id: "drama", gain: 2 }], events: { read: 3, filtered: 1 } },
    ],
    ["empty input", "", [], { status: "succeeded", selected: [] }],
    ["a bad line", WITH_BAD_LINES, [], { error: { message: expect.stringMatching(/^line 2/) } }],
    ["skipped lines", WITH_BAD_LINES, ["--on-bad-event", "skip"], { events: { read: 2, rejected: 2 } }],
    ["a skipped unfinished set", UNFINISHED_SET, ["--on-bad-event", "skip"], { events: { read: 1, rejected: 1 } }],
    ["only bad lines", '{"id": 5}\n', ["--format", "jsonl", "--on-bad-event", "skip"], { status: "failed" }],
  ])("run answers as solve does for %s, and leaves no topic", async (_, content, flags, expected) => {
    const args = [...(flags[0] === "-" ? [] : [await fileWith(content)]), ...flags, "-k", "40", "--json"];
    const [ran, solved] = await Promise.all([cli(["run", ...args], content), cli(["solve", ...args], content)]);
    expect(JSON.parse(ran.stdout)).toMatchObject(expected);
    expect({ ...JSON.parse(ran.stdout), jobId: null, input: null }).toEqual(JSON.parse(solved.stdout));
    expect(ran.code).toBe(solved.code);
    await waitFor(async () => (await topics("run")).length === 0, "the topic to be deleted");
  });
});

describe("without a worker", () => {
  test.each(["Ctrl-C", "a time-out"])("%s cancels the job and deletes the topic", async (cause) => {
    const { start, values, topics, topicPrefix } = stack();
    const limit = cause === "Ctrl-C" ? [] : ["--timeout", "100ms"];
    const run = start(["run", await fileWith(BLOGS), "--labelled", "-k", "1", ...limit]);
    const commands = async () => (await values(`${topicPrefix}.jobs`).catch(() => [])).map((text) => JSON.parse(text));
    if (cause === "Ctrl-C") {
      await waitFor(async () => (await commands()).length > 0, "the submit");
      expect(await topics("run")).toHaveLength(1);
      run.kill("SIGINT");
    }
    expect(await run.exited).toMatchObject(cause === "Ctrl-C" ? { signal: "SIGINT" } : { code: 1 });
    const [submit, cancel] = await commands();
    expect(cancel).toEqual({ type: "cancel", jobId: submit.jobId });
    expect(await topics("run")).toEqual([]);
  });

  test("Ctrl-C deletes the topic also while a pipe has more to give", async () => {
    const { start, topics } = stack();
    const path = join(await temporaryDirectory(), "pipe");
    execFileSync("mkfifo", [path]);
    const run = start(["run", path, "--format", "sets", "-k", "1"]);
    const pipe = await open(path, "w");
    await pipe.writeFile(`${MANY_SETS}\n`);
    await waitFor(async () => (await topics("run")).length === 1, "the topic");
    run.kill("SIGINT");
    expect(await run.exited.finally(() => pipe.close())).toMatchObject({ signal: "SIGINT" });
    expect(await topics("run")).toEqual([]);
  });
});
