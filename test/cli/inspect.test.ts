import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fileOf, folderOf, samplePath } from "../files/support.js";
import { CLI_PATH, runCli } from "../support/cli.js";
import { startProcess } from "../support/process.js";

const VIEWS = "day,page,user\n2025-03-01,/home,ann\n2025-03-01,/home,bo\n2025-03-02,/help,ann\n";

test("inspect shows the columns, their examples and how many differ", async () => {
  const cwd = folderOf({ "views.csv": VIEWS });
  expect(await runCli(["inspect", "views.csv"], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
    stdout: `views.csv is a table, separated by commas.
It needs flags that say how to read it.

In the first 3 rows:
column  values  differ  examples
day          3       2  2025-03-01, 2025-03-02
page         3       2  /home, /help
user         3       2  ann, bo

Try: maxcover solve views.csv --set-field page --element-field user -k 10
`,
  });
});

test("inspect reads standard input, keeps the flags that it is given, and keeps escapes out of the terminal", async () => {
  const input = "pa\u001bge,user\n\u001b[2Ja|b,ann\nb,bo\n";
  const { stdout, stderr } = await runCli(["inspect", "-", "--element-field", "user"], { input });
  expect(stdout).toContain("It is read as pairs (set: pa\\u001bge, element: user).");
  expect(stdout).toContain("Try: maxcover solve - --element-field user -k 10");
  expect(stderr).toContain("--split");
  expect(stdout + stderr).not.toContain("\u001b");
});

describe("the command that inspect suggests can be pasted", () => {
  test.concurrent.each([
    ["names that need quotes", fileOf(`"user's id",$page (new)\nann,a\nbo,a\n`), 2],
    ["a list in cells", fileOf("title,genres\nAlpha,Drama|Crime\nBeta,Drama\nGamma,Crime|War\n"), 3],
    ["labels", fileOf("id,Mint,Plum\n1,Mint,\n2,,Plum\n3,,\n"), 2],
    ["ratings", fileOf("id,Mint,Plum\n1,5,2\n2,1,4\n3,2,3\n"), 2],
    ["a form", fileOf("Timestamp,Flavours,Age\n10:00,Mint;Plum,20\n10:00,Plum,21\n10:01,Lemon;Mint,22\n"), 3],
    ["a graph", fileOf("# From\tTo\n1\t2\n2\t3\n"), 2],
    ["rows of 0 and 1", fileOf("1,0,1\n0,1,1\n"), 3],
    [
      "nested JSON",
      fileOf('{"user":{"id":1},"items":[{"sku":"a"}]}\n{"user":{"id":2},"items":[{"sku":"a"},{"sku":"b"}]}\n'),
      2,
    ],
    ["an object of lists", fileOf('{"a":[1,2],"b":[3]}'), 3],
    ["a folder of traces", folderOf({ a: "x\ny\n", b: "z\n" }), 3],
    ["Spark's folder", samplePath("spark"), 114],
    ["a spreadsheet", samplePath("openpyxl-title.xlsx"), 114],
  ])("for %s", async (_, path, covered) => {
    const command = /^Try: (.*)/m.exec((await runCli(["inspect", path])).stdout)[1];
    const script = `maxcover() { "$0" "${CLI_PATH}" "$@"; }; ${command} --json`;
    const { stdout } = await startProcess("bash", ["-c", script, process.execPath]).exited;
    expect(JSON.parse(stdout)).toMatchObject({ coverage: { value: covered }, warnings: [] });
  });
});

test("the line above an answer gives the columns, and the rows that were read, filtered and skipped", async () => {
  const cwd = folderOf({ "1.csv": VIEWS, "2.csv": `${VIEWS}2025-03-01,/a,NA\n1,2,3,4\n` });
  const flags = ["--fields", "set=page", "--element-field", "user", "--where", "day < '2025-03-02'", "--missing", "NA"];
  const { stdout } = await runCli(["solve", "1.csv", "2.csv", ...flags, "--on-bad-event", "skip", "-k", "1"], { cwd });
  expect(stdout.split("\n")[0]).toBe(
    "Read 2 files as pairs (set: page, element: user): 8 rows, 2 filtered, 2 skipped.",
  );
});

test.concurrent.each([
  [["--where", "a = 1", "--where", "b = 2"], "--where is given twice"],
  [["--split", "page"], "--split must look like"],
  [["--set-field", "page", "--fields", "set=day"], "name different things"],
  [["--set-field", "page", "--header-rows", "x"], "--header-rows must be a whole number"],
  [["--set-field", "page", "--element-field", "user", "--where", "town = 'x'"], '--where: no column is named "town"'],
  [["--format", "sets", "--where", "a = 1"], "--where does not apply to the sets format"],
  [["--sheet", "1"], "--sheet applies only"],
])("%j is a usage error", async (flags, cause) => {
  const { code, stderr } = await runCli(["solve", fileOf(VIEWS), "-k", "1", ...flags]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(cause) });
});

test("a report is not written into the folder that is read", async () => {
  const root = folderOf({ a: "x\n", b: "y\n" });
  const { code, stderr } = await runCli(["solve", root, "-k", "1", "--report", join(root, "a")]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining("lies in the folder") });
});
