import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { answerOf, contentsOf, fileOf, folderOf, samplePath } from "./support.js";

const SAVED = {
  plainly: (text) => text,
  "with CRLF and a mark": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
  "as UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "gzipped, without a last line end": (text) => gzipSync(text.trimEnd()),
};
const clean = (pairs) => ({ pairs, rejected: [], warnings: [] });

const GMT = "A\thttp://example.org/a\tG1\tGé\nB\tcell cycle, late; human\tG1\nC\t\tG3\t\t\nD\tna\n";
const GENES = ["A G1", "A Gé", "B G1", "C G3"];
const LCOV =
  "TN:one\nSF:/src/a b.py\nFN:1,f\nDA:1,1\nDA:2,0\nBRDA:1,0,0,1\nLF:2\nend_of_record\nSF:é.py\nDA:1,3,abc\nend_of_record\nTN:two\nSF:/src/a b.py\nDA:2,1e+06\nend_of_record\n";
const MTX = "%%MatrixMarket matrix coordinate real general\n% a note\n2 3 4\n1 1 1\n1 3 2.5\n2 2 -1\n2 3 0\n";
const ENTRIES = ["1 1", "1 3", "2 2"];

describe.each(Object.entries(SAVED))("saved %s", (_, save) => {
  test.each([
    ["gmt", GMT, { format: "gmt" }, GENES],
    ["gmt with a title", `Hallmark sets\n\n${GMT}`, { format: "gmt" }, GENES],
    ["gmt with a header", `name\tdescription\tgenes\n${GMT}`, { format: "gmt", header: true }, GENES],
    ["gmt with commas", 'A,na,G1,Gé\nB,"late, human",G1,\nC,,G3,\n', { format: "gmt" }, GENES],
    ["gmt with semicolons", "A;na;G1;Gé\nB;late;G1;\nC;;G3;\n", { format: "gmt" }, GENES],
    ["lcov", LCOV, {}, ["one /src/a b.py:1", "one é.py:1", "two /src/a b.py:2"]],
    ["lcov with a title", `Coverage of March\n${LCOV}`, {}, ["one /src/a b.py:1", "one é.py:1", "two /src/a b.py:2"]],
    ["mtx", MTX, {}, ENTRIES],
    ["mtx with tabs", MTX.replace(/(?<=\d) /g, "\t"), {}, ENTRIES],
    ["mtx with commas", MTX.replace(/(?<=\d) /g, ","), {}, ENTRIES],
    ["mtx with a title", `Incidence\n${MTX}`, { format: "mtx" }, ENTRIES],
    ["mtx by columns", MTX, { transpose: true }, ["1 1", "2 2", "3 1"]],
    [
      "symmetric mtx",
      "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
      { format: "mtx" },
      ["1 1", "1 2", "2 1"],
    ],
    ["dense symmetric mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n1\n", {}, ["1 2", "2 1", "2 2"]],
    ["orlib-scp", " 2 3\n 5 6 7\n 2\n 1 2\n 1\n 3\n", {}, ["1 1", "2 1", "3 2"]],
  ])("%s", async (_, text, options, pairs) => {
    expect(await contentsOf(fileOf(save(text)), options)).toEqual(clean(pairs));
  });
});

test.each(["scipy-sparse.mtx", "scipy-dense.mtx"])("%s has its rows as sets", async (name) => {
  expect(await contentsOf(samplePath(name))).toEqual(clean(["1 1", "1 2", "1 4", "2 2", "3 3", "3 5"]));
});

test("a file named .gmt is one, and a header in it is pointed out", async () => {
  const root = folderOf({ "a.gmt": GMT, "b.gmt": `name\tdescription\tgenes\n${GMT}` });
  expect(await contentsOf(join(root, "a.gmt"))).toEqual(clean(GENES));
  expect((await contentsOf(join(root, "b.gmt"))).warnings).toEqual([expect.stringContaining("--header")]);
});

test("a square matrix stays a graph, and a rectangular one read as a graph is pointed out", async () => {
  expect(await answerOf(fileOf(MTX.replace("2 3 4", "3 3 4")))).toMatchObject({ warnings: [] });
  expect((await answerOf(fileOf(MTX), { format: "edges" })).warnings).toEqual([
    expect.stringContaining("--format mtx"),
  ]);
});

test("tests without names go by their files, and one such file alone is pointed out", async () => {
  const record = (line) => `TN:\nSF:a.js\nDA:${line},1\nend_of_record\n`;
  const root = folderOf({ "x/lcov.info": record(1), "y/lcov.info": record(2) });
  expect(await contentsOf(root)).toEqual(clean(["x/lcov.info a.js:1", "y/lcov.info a.js:2"]));
  expect((await answerOf(join(root, "x/lcov.info"))).warnings).toEqual([expect.stringContaining("only one test")]);
});

test.each([
  [MTX.replace("2 3 0\n", ""), /announces 4 entries but has 3/],
  [MTX.replace("2 2 -1", "3 2 1"), /line 6: the entry must have a row from 1 to 2/],
  [LCOV.slice(0, -14), /no end_of_record/],
  [LCOV.replace("DA:2,0", "DA:x"), /line 5: DA: must be followed/],
  [LCOV.replace(/(DA:\d),.*/g, "$1,0"), /no line was run/],
])("%j is refused", async (text, cause) => {
  await expect(answerOf(fileOf(text))).rejects.toThrow(cause);
});
