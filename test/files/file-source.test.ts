import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openFile } from "../../src/files/index.js";
import { CHUNK_BYTES } from "../../src/files/text/line-chunks.js";
import { BadEvent } from "../../src/model/errors.js";
import { fileOf, folder, read, readPass, SEED } from "./support.js";

const LARGE = Array.from({ length: 3000 }, (_, index) => `${index} ${"x".repeat(900)}\n`).join("");
const FIRST_PASS = { from: null, pass: 1, seed: SEED };

describe("passes", () => {
  test.each([
    ["plain", LARGE],
    ["gzipped", gzipSync(LARGE)],
  ])("over a %s file repeat, and resume at any mark", async (_, content) => {
    const path = fileOf(content);
    const source = await openFile(path, { format: "sets" });
    const whole = await readPass(source);
    expect(whole.sets).toHaveLength(3000);
    expect(whole.marks).toHaveLength(3);
    expect(whole.marks.at(-1)?.fraction).toBe(1);
    expect((await readPass(source)).sets).toEqual(whole.sets);
    for (const { position, setsBefore } of whole.marks) {
      const rest = await readPass(await openFile(path, { format: "sets" }), position);
      expect(rest.sets).toEqual(whole.sets.slice(setsBefore));
    }
  });

  test("a pipe is read whole, once", async () => {
    const path = join(folder, "pipe");
    execFileSync("mkfifo", [path]);
    // Opening a pipe waits for its other end, so the writer starts first and on another thread.
    const written = writeFile(path, `${"#".repeat(CHUNK_BYTES)}\n"open\n${LARGE}`);
    const source = await openFile(path, { format: "sets" });
    const { sets, rejected, marks } = await readPass(source);
    await written;
    expect([source.replayable, sets.length, marks[0].fraction]).toEqual([false, 3000, null]);
    expect(rejected).toEqual(["line 2: a quote is not closed on its line"]);
    await expect(readPass(source)).rejects.toThrow("only once");
  });

  test.each<[string, (path: string) => void]>([
    ["grows", (path) => appendFileSync(path, "4\n")],
    ["is rewritten at the same length", (path) => writeFileSync(path, "1 2\n9\n")],
    ["is deleted", (path) => rmSync(path)],
  ])("fail if the file %s between them", async (_, change) => {
    const path = fileOf("1 2\n3\n");
    utimesSync(path, 1, 1);
    const source = await openFile(path);
    await readPass(source);
    change(path);
    await expect(readPass(source)).rejects.toMatchObject({ code: "input-changed" });
  });

  test("fail if the file changes during one", async () => {
    const path = fileOf("1 2\n");
    const pass = (await openFile(path)).read({ set() {}, reject() {} }, FIRST_PASS);
    await pass.next();
    appendFileSync(path, "3\n");
    await expect(pass.next()).rejects.toMatchObject({ code: "input-changed" });
  });
});

test.each(["# note\n1 2\n", '# note\n{"id":"a","elements":[1]}\n'])(
  "a set that the sink refuses is rejected",
  async (content) => {
    const rejected: string[] = [];
    const sink = {
      set() {
        throw new BadEvent("the cost is missing");
      },
      reject: (place: string, reason: string) => rejected.push(`${place}: ${reason}`),
    };
    await (await openFile(fileOf(content))).read(sink, FIRST_PASS).next();
    expect(rejected).toEqual(["line 2: the cost is missing"]);
  },
);

test("a missing file and an empty folder are named with the cause", async () => {
  await expect(openFile(join(folder, "gone\u001b"))).rejects.toThrow(/gone\\u001b: no such file or directory/);
  await expect(openFile(mkdtempSync(join(folder, "empty")))).rejects.toThrow("it is a folder that holds no files");
});

test("jsonl gives the fingerprints of the same elements in a sets file", async () => {
  const json = await read('\ufeff{"id":7,"elements":["é",42,"42"]}\r\n\r\n{"id":\r\n', {});
  expect(json.sets).toEqual([["7", ["é", "42", "42"]]]);
  expect(json.details[0].lanes).toEqual((await read("é 42 42")).details[0].lanes);
  expect(json.rejected).toEqual([expect.stringMatching(/^line 3: .*JSON/)]);
});

describe("the format", () => {
  test.each([
    ["ragged lines", "a b c\nb\nc d\n", 3],
    ["rows of numbers too wide for edges", "1 2 3 4 5\n2 3 4 5 6\n", 2],
    ["nothing", "", 0],
    ["comments alone", "# nothing\n", 0],
  ])("is sets for %s", async (_, content, count) => {
    expect((await read(content, {})).sets).toHaveLength(count);
  });

  test.each([
    ["an edge list", "1 2\n2 3\n3 1\n"],
    ["insertions and deletions", "+ 1 2 3\n- 1 2\n"],
    ["a table", "user,page\nann,/home\nbo,/home\n"],
    ["a table under a title", `Visits\n\nuser,page\n${"ann,/home\n".repeat(6)}`],
    ["a matrix", "a,b,c,d,e\n0,1,0,1,1\n1,0,0,0,0\n"],
  ])("is asked for when the file may be %s", async (_, content) => {
    await expect(read(content, {})).rejects.toThrow(/its format is unclear.*\nTry: maxcover solve .* --/s);
  });

  test("refuses the options of another", async () => {
    await expect(read('{"id":1,"elements":[]}', { labelled: true })).rejects.toThrow("--labelled does not apply");
  });
});
