import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { openFile } from "../../src/files/index.js";
import { answerOf, contentsOf, fileOf, folderOf, readPass, zipOf } from "./support.js";

const PAGE = { setField: "page", elementField: "user" };
const DAYS = {
  "0.csv": "",
  "1.csv": "page,user\n/a,ann\n",
  "2.csv.gz": gzipSync("Tuesday\nuser;day;page\nbo;2;/a\n"),
  "3.csv": Buffer.from("\ufeffpage\tuser\n/b\tann\n", "utf16le"),
};
const TRACES = { "crash 1": "000123:1\n000200:2\n", "deep/two.txt": "000123:1\n", empty: "", ".DS_Store": "\0\0" };
const clean = (pairs) => ({ pairs, rejected: [], warnings: [] });

test("each table has its own header, separator and encoding, however the files are named", async () => {
  const root = folderOf(DAYS);
  const paths = Object.keys(DAYS).map((name) => join(root, name));
  for (const input of [paths, [...paths, paths[1]], join(root, "*.csv*"), root, fileOf(zipOf(DAYS))])
    expect(await contentsOf(input, PAGE)).toEqual(clean(["/a ann", "/a bo", "/b ann"]));
});

test("the numbers of lines and rows run on, and a file that shows no separator takes the first's", async () => {
  const sets = [fileOf("tea,jam\nsalt\n"), fileOf("whole milk\n")];
  expect(await contentsOf(sets)).toEqual(clean(["1 jam", "1 tea", "2 salt", "3 whole milk"]));
  const rows = [fileOf("a,b\n1,0\n"), fileOf("b,a\n1,1\n")];
  expect(await contentsOf(rows, { format: "matrix" })).toEqual(clean(["a 1", "a 2", "b 2"]));
});

test("a folder or an archive has one set in each file", async () => {
  const expected = clean(["crash 1 000123:1", "crash 1 000200:2", "deep/two.txt 000123:1"]);
  expect(await contentsOf(folderOf(TRACES))).toEqual(expected);
  expect(await contentsOf(fileOf(zipOf({ ...TRACES, "__MACOSX/x": "\0" })))).toEqual(expected);
});

test("a large file is one set, although it comes in parts", async () => {
  const big = Array.from({ length: 150_000 }, (_, at) => `src/a.js:${at}`).join("\n");
  expect(await answerOf(folderOf({ big, small: "x\n" }))).toEqual({ ids: ["big"], covers: 150_000, warnings: [] });
});

test("files of sets that were read as something else are pointed out", async () => {
  const lines = folderOf({ a: "1\n2\n3\n", b: "2\n" });
  expect((await answerOf(join(lines, "*"), { format: "sets" })).warnings).toEqual([
    expect.stringContaining("--format files"),
  ]);
  expect(await answerOf(join(lines, "*"))).toEqual({
    ids: [join(lines, "a")],
    covers: 3,
    warnings: [],
  });
  const spaced = folderOf({ a: "1 2 3\n", b: "2 1\n" });
  expect((await answerOf(spaced)).warnings).toEqual([expect.stringContaining("--separator space")]);
  expect(await answerOf(spaced, { separator: "space" })).toEqual({ ids: ["a"], covers: 3, warnings: [] });
});

test("a pass resumes from a mark in any file", async () => {
  const source = await openFile([fileOf("1 2\n3\n"), fileOf("4 5 6\n"), fileOf("7\n8 9\n")]);
  const whole = await readPass(source);
  expect(whole.marks.map(({ fraction }) => fraction)).toEqual([1 / 3, 2 / 3, 1]);
  for (const { position, setsBefore } of whole.marks)
    expect((await readPass(source, position)).sets).toEqual(whole.sets.slice(setsBefore));
});

test.each([
  [
    "parts of a table",
    { "1.csv": "page,user\na,b\nc,d\n", "2.csv": "page,user\na,c\n" },
    {},
    /format is unclear.*--set-field page/s,
  ],
  ["a bad line", { a: "page,user\na,b\n", b: "page,user\na,b,c\n" }, PAGE, /\/b, line 2: the header has 2 fields/],
  [
    "a missing column",
    { a: "page,user\na,b\n", b: "url,user\na,b\n" },
    PAGE,
    /\/b: --set-field: no column is named "page"/,
  ],
  [
    "two kinds of event",
    { a: '{"set":"a","element":1}', b: '{"nodes":[1,2]}' },
    {},
    /\/b: it holds edges, but .* holds pairs/,
  ],
  [
    "notes among tables",
    { "README.txt": "About", "ratings.csv": "a,b\n" },
    {},
    /README.txt lies among the data; .*ratings.csv/,
  ],
  ["a Delta table", { "_delta_log/0.json": "{}", "part-0": "" }, {}, /a Delta table/],
])("a folder with %s is refused", async (_, files, options, cause) => {
  await expect(answerOf(folderOf(files), options)).rejects.toThrow(cause);
});

test("one file of an archive goes by a path through it, and a glob that matches nothing says so", async () => {
  const root = folderOf({ "ml.zip": zipOf({ "ml/README.txt": "About", "ml/views.csv": DAYS["1.csv"] }) });
  expect(await contentsOf(join(root, "ml.zip/ml/views.csv"), PAGE)).toEqual(clean(["/a ann"]));
  await expect(answerOf(join(root, "ml.zip/views.csv"))).rejects.toThrow('it has no "views.csv", but "ml/README.txt"');
  await expect(answerOf(join(root, "*.csv"))).rejects.toThrow("no file matches it");
});
