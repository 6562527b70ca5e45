// The first command that a user types gives the right answer, or names the flag that does.
import { describe, expect, test } from "vitest";
import { answerOf, fileOf } from "./support.js";

const lines = (count, lineOf) => Array.from({ length: count }, (_, at) => `${lineOf(at)}\n`).join("");
const SITE = { setField: "site", elementField: "covers" };
const SITE_PAIRS = "site,covers\nnorth,a\nnorth,b\nnorth,c\nsouth,b\nsouth,a\neast,c\n";
const LABELLED = { labelled: true };
const SITES = "north,a,b,c\nsouth,b,a\neast,c\n";
const inCells = (north, south, east) => `site,covers\nnorth,${north}\nsouth,${south}\neast,${east}\n`;
const NORTH = { ids: ["north"], covers: 3 };

const listKind = (text, separator) => ({
  text,
  first: SITE,
  says: new RegExp(`--split '?covers=${separator.replace(/[|\\]/g, "\\$&")}`),
  told: { ...SITE, split: { covers: separator } },
  twin: SITE_PAIRS,
  right: NORTH,
});

/** `twin` has the same data in a clean form, and is read with `twinOptions`, or else with `first`. */
const KINDS = {
  "Python's lists": listKind(inCells(`"['a', 'b', 'c']"`, `"['b', 'a']"`, "['c']"), "list"),
  "JSON's lists": listKind(inCells('"[""a"",""b"",""c""]"', '"[""b"",""a""]"', "[]"), "list"),
  "NumPy's lists": listKind(inCells("[1 2 3]", "[2 1]", "[3]"), "list"),
  "PostgreSQL's arrays": listKind(inCells('"{a,b,c}"', '"{b,a}"', "{c}"), "list"),
  "R's vectors": listKind(inCells('"c(""a"", ""b"", ""c"")"', '"c(""b"", ""a"")"', "c"), "list"),
  "pipes in cells": listKind(inCells("a|b|c", "b|a", "c"), "|"),
  "semicolons in cells": listKind(inCells("a;b;c", "b;a", "c;a"), ";"),
  "commas in cells": listKind(inCells('"a, b, c"', '"b, a"', "c"), ","),
  "spaces in cells": listKind(inCells("u1 u2 u3", "u2 u1", "u3"), "space"),
  "lines in cells": listKind(inCells('"a\nb\nc"', '"b\na"', "c"), "\\n"),
  "a list of sets": {
    text: "film,genres\nAlpha,Drama|Comedy\nBeta,Crime|Drama\nGamma,Western\nDelta,Drama\n",
    first: { setField: "genres" },
    says: /--split 'genres=\|'/,
    told: { setField: "genres", split: { genres: "|" } },
    twin: "film,genres\nAlpha,Drama\nAlpha,Comedy\nBeta,Crime\nBeta,Drama\nGamma,Western\nDelta,Drama\n",
    right: { ids: ["Drama"], covers: 3 },
  },
  "a list in a JSON string": {
    text: '{"site":"north","covers":"a|b|c"}\n{"site":"south","covers":"b|a"}\n',
    first: SITE,
    says: /--split 'covers=\|'/,
    told: { ...SITE, split: { covers: "|" } },
    twin: '{"site":"north","covers":["a","b","c"]}\n{"site":"south","covers":["b","a"]}\n',
    right: NORTH,
  },
  "a label, a tab and a list": {
    text: "north\ta,b,c\nsouth\tb,a\neast\tc\n",
    first: LABELLED,
    says: /--no-header --set-field 1 --element-field 2 --split 2=,/,
    told: { header: false, setField: "1", elementField: "2", split: { 2: "," } },
    twin: SITES,
    right: NORTH,
  },
  "pipes between all fields": {
    text: "a|b|c\nb|a\nc\n",
    first: { format: "sets" },
    says: /--separator pipe/,
    told: { format: "sets", separator: "pipe" },
    twin: "a,b,c\nb,a\nc\n",
    right: { ids: ["1"], covers: 3 },
  },
  "hashtags in a table": {
    text: "tag,user\n#sea,u1\n#sea,u2\nfood,u3\n",
    first: { setField: "tag" },
    says: /2 lines .* line 2, "#sea,u1".*--no-comments/,
    told: { setField: "tag", comments: false },
    twin: '# tags of March\ntag,user\n"#sea",u1\n# a note, with a comma\n"#sea",u2\nfood,u3\n',
    right: { ids: ["#sea"], covers: 2 },
  },
  "one hashtag far down": {
    text: `tag,user\n${lines(150_000, (at) => `tag${at % 50_000},u${at % 25_000}`)}#sea,u1\n#sea,u2\n`,
    first: { setField: "tag" },
    says: /line 150002.*--no-comments/,
    told: { setField: "tag", comments: false },
    twin: 'tag,user\n"#sea",u1\n"#sea",u2\n',
    right: { ids: ["#sea"], covers: 2 },
  },
  "lines of hashtags alone": {
    text: "#sea #sun #sand\n#sun\n",
    first: {},
    says: /nothing but comments.*--no-comments/s,
    told: { comments: false },
    twin: "#made by hand\nsea sun sand\nsun\n",
    right: { ids: ["1"], covers: 3 },
  },
  "rows of 0 and 1": {
    text: "1,1,0,0,0,0\n0,1,1,1,1,0\n0,0,0,0,1,1\n",
    first: {},
    says: /--format matrix, with --transpose/,
    told: { header: false, transpose: true },
    twin: "0,1\n1,2,3,4\n4,5\n",
    right: { ids: ["2"], covers: 4 },
  },
  "named rows of yes and no": {
    text: "site,a,b,c,d\nnorth,yes,yes,yes,no\nsouth,no,no,yes,yes\n",
    first: { ...LABELLED, header: true },
    says: /--format matrix in place of --labelled/,
    told: { transpose: true },
    twin: "site,covers\nnorth,a,b,c\nsouth,c,d\n",
    right: NORTH,
  },
  "named rows read as elements": {
    text: "site,a,b,c,d\nnorth,1,1,1,0\nsouth,0,0,1,1\n",
    first: { format: "matrix" },
    says: /--transpose/,
    told: { transpose: true },
    twin: "north,south\n1,0\n1,0\n1,1\n0,1\n",
    right: NORTH,
  },
  "a matrix in long form": {
    text: "site,user,seen\nnorth,a,1\nnorth,b,1\nsouth,a,0\nsouth,b,0\nsouth,c,1\n",
    first: { setField: "site", elementField: "user" },
    says: /--where '"seen" = 1'/,
    told: { setField: "site", elementField: "user", where: '"seen" = 1' },
    twin: "site,user,seen\nnorth,a,1\nnorth,b,1\nsouth,c,1\n",
    right: { ids: ["north"], covers: 2 },
  },
  "ids read as elements": {
    text: "north 1 2 3\nsouth 2 4\n",
    first: {},
    says: /"north", looks like an id.*--labelled/,
    told: LABELLED,
    twin: "north 1 2 3\nsouth 2 4\n",
    twinOptions: LABELLED,
    right: NORTH,
  },
  "a line with the size of a graph": {
    text: "4 3\n1 2\n1 3\n1 4\n",
    first: { format: "edges", k: 4 },
    says: /size of the data.*--header/,
    told: { format: "edges", header: true, k: 4 },
    twin: "1 2\n1 3\n1 4\n",
    right: { ids: ["1"], covers: 3 },
  },
  "a line with the number of sets": {
    text: "3 9\n1 2 3\n4 5\n6\n",
    first: {},
    says: /size of the data.*--header/,
    told: { header: true },
    twin: "1 2 3\n4 5\n6\n",
    right: { ids: ["1"], covers: 3 },
  },
  "lists of neighbours read as edges": {
    text: "1 2 3 4\n2 3 5\n3 4\n",
    first: { format: "edges" },
    says: /--format sets --labelled/,
    told: { format: "sets", labelled: true },
    twin: "1 2 0.5\n1 3 1\n1 4 2\n",
    right: { ids: ["1"], covers: 3 },
  },
  "numbers that pandas made floats of": {
    text: "north,1,2,3.0\nsouth,3,1,\n",
    first: { ...LABELLED, k: 2 },
    says: /"3.0" and "3".*--numeric/,
    told: { ...LABELLED, numeric: true, k: 2 },
    twin: "north,1,2,3.5\nsouth,3.5,1,\n",
    right: NORTH,
  },
  "words in two cases": {
    text: "item,user\nTea,ann\ntea,bo\nTEA,Cy\njam,di\njam,ed\n",
    first: { setField: "item" },
    says: /"Tea" and "tea".*--ignore-case/,
    told: { setField: "item", ignoreCase: true },
    twin: "item,user\ntea,aB3x\ntea,Ab3X\ntea,aB3X\njam,di\njam,ed\n",
    right: { ids: ["tea"], covers: 3 },
  },
  "R's padding": {
    text: "north,a,b,c\nsouth,b,a,NA\neast,c,NA,NA\n",
    first: { ...LABELLED, k: 2 },
    says: /--missing NA/,
    told: { ...LABELLED, missing: "NA", k: 2 },
    twin: "north,DE,NA,ZA\nsouth,NA,DE\n",
    right: NORTH,
  },
  "NULL for a user": {
    text: `${SITE_PAIRS}east,NULL\nNULL,d\n`,
    first: { ...SITE, k: 3 },
    says: /--missing NULL/,
    told: { ...SITE, missing: ["NULL"], k: 3 },
    twin: SITE_PAIRS,
    right: NORTH,
  },
  "an empty cell": {
    text: `${SITE_PAIRS}east,\n`,
    first: SITE,
    says: /line 8: the element is missing.*--missing ''/,
    told: { ...SITE, missing: "" },
    twin: SITE_PAIRS,
    right: NORTH,
  },
  "weights that are not used": {
    text: "set,element,weight\na,x,1\na,y,1\nb,z,50\n",
    first: {},
    says: /--weight-field weight/,
    told: { weightField: "weight" },
    twin: "set,element,weight\nb,z,50\n".replace("\n", "\na,x,1\n"),
    twinOptions: { fields: { weight: "weight" } },
    right: { ids: ["b"], covers: 50 },
  },
  "weights in JSON": {
    text: '{"set":"a","element":"x","weight":1}\n{"set":"b","element":"z","weight":2}\n',
    first: {},
    says: /--weight-field weight/,
    told: { weightField: "weight" },
    twin: '{"set":"b","element":"y"}\n{"set":"b","element":"z"}\n',
    right: { ids: ["b"], covers: 2 },
  },
  "weights of 1 read as a set": {
    text: "id,wgt,mint,plum\n1,1,1,0\n2,1,0,1\n3,1,1,0\n",
    first: { ignoreFields: ["id"] },
    says: /--weight-field wgt/,
    told: { ignoreFields: ["id"], weightField: "wgt" },
    twin: "id,mint,plum\n1,1,0\n2,0,1\n3,1,0\n",
    right: { ids: ["mint"], covers: 2 },
  },
  sentences: {
    text: "we ate rice\ndogs ran, and cats hid\nbirds sing\nshe reads books\n",
    first: {},
    says: /--separator space/,
    told: { separator: "space" },
    twin: "whole milk,tea\nrye bread,jam,tea,salt,eggs\nsalt\n",
    right: { ids: ["2"], covers: 5 },
  },
  "a table of numbers without a header": {
    text: "1,2\n1,3\n1,4\n5,2\n5,6\n",
    first: { setField: "1", elementField: "2" },
    says: /--no-header/,
    told: { setField: "1", elementField: "2", header: false },
    twin: "1,2\n1,2\n1,3\n1,4\n".replace("1,2", "a,b"),
    twinOptions: { setField: "a" },
    right: { ids: ["1"], covers: 3 },
  },
  "a table of words without a header": {
    text: SITE_PAIRS.replace(/.*\n/, ""),
    first: { setField: "1", elementField: "2" },
    says: /--no-header/,
    told: { format: "pairs", header: false },
    twin: SITE_PAIRS,
    twinOptions: SITE,
    right: NORTH,
  },
  "a key named as the set": {
    text: `order,item,user\n${lines(12, (at) => `o${at},${at < 3 ? "north" : `i${at}`},u${at}`)}`,
    first: { setField: "order", elementField: "user" },
    says: /No set in "order" comes twice.*--set-field/,
    told: { setField: "item", elementField: "user" },
    twin: SITE_PAIRS,
    twinOptions: SITE,
    right: NORTH,
  },
  "gene sets": {
    text: "north\thttp://example.org/a\tA\tB\tC\nsouth\thttp://example.org/b\tA\n",
    first: LABELLED,
    says: /--format gmt/,
    told: { format: "gmt" },
    twin: "north\thttp://example.org/a\thttp://example.org/b\thttp://example.org/c\nsouth\thttp://example.org/b\n",
    right: NORTH,
  },
  "OR-Library read as sets": {
    text: " 4 3\n 9 3 1 2 4\n 8 1 3\n 7 2 1 3\n",
    first: { format: "sets", header: false },
    says: /--format orlib-rail/,
    told: {},
    twin: "1 2 4\n3\n1 3\n",
    right: { ids: ["1"], covers: 3 },
  },
};

describe.each(Object.entries(KINDS))("%s", (_, { text, first, says, told, twin, twinOptions = first, right }) => {
  test("are pointed out, with the flag", async () => {
    const said = await answerOf(fileOf(text), first).then(({ warnings }) => warnings.join(" "), String);
    expect(said).toMatch(says);
  });

  test("give the right answer with it", async () => {
    expect(await answerOf(fileOf(text), told)).toEqual({ ...right, warnings: [] });
  });

  test("have a clean twin that gets no warning", async () => {
    expect(await answerOf(fileOf(twin), twinOptions)).toEqual({ ...right, warnings: [] });
  });
});

test.each([
  [
    "titles with commas",
    ['"Storm, The"', '"Harbour, The"', '"Long Day, A"', "Salt", '"Good, Bad and Ugly, The"', "Tide"],
  ],
  ["surnames first", ['"Smith, John"', '"Smith, Ann"', '"Lee, John"', '"Lee, Bo"']],
  ["keys of two parts", ["eu|a", "eu|b", "us|a", "us|c"]],
  ["points", ['"(1, 2)"', '"(2, 1)"', '"(3, 4)"']],
  ["paths", ["src/a.js", "src/lib/a.js", "lib/src/b.js", "/docs/a", "/a/docs"]],
  ["products", ["whole milk", "butter milk", "butter", "root vegetables", "other vegetables", "rolls/buns"]],
  ["times", ["2025-03-01 10:00", "2025-03-01 11:00", "2025-03-02 10:00"]],
])("%s are no lists", async (_, values) => {
  const text = `site,covers\n${lines(12, (at) => `${values[at % values.length]},${values[(at + (at >> 2)) % values.length]}`)}`;
  expect((await answerOf(fileOf(text), SITE)).warnings).toEqual([]);
});

test.each([
  ["a header in a comment", "# Nodes: 3\n# site\tcovers\nnorth\ta\nnorth\tb\nnorth\tc\nsouth\ta\n", SITE],
  ["spaces in that comment", "# site covers\nnorth\ta\nnorth\tb\nnorth\tc\nsouth\ta\n", SITE],
  ["set and element in a comment", SITE_PAIRS.replace("site,covers", "#set,element"), {}],
  ["a first column named #", "#,site,covers\n1,north,a\n2,north,b\n3,north,c\n4,east,a\n", SITE],
  ["pandas' index", ",site,covers\n0,north,a\n1,north,b\n2,north,c\n3,east,a\n", { setField: "site" }],
  ["R's row names", '"site" "covers"\n"1" "north" "a"\n"2" "north" "b"\n"7" "north" "c"\n', SITE],
  ["R's row names without quotes", "site\tcovers\n1\tnorth\ta\n2\tnorth\tb\n3\tnorth\tc\n", { setField: "site" }],
  ["R's names of a matrix's rows", "a\tb\tc\nnorth\t1\t1\t1\nsouth\t0\t1\t0\n", { transpose: true }],
  ["NumPy's header", "# north south\n1.0e+00 0.0e+00\n1.0e+00 1.0e+00\n1.0e+00 0.0e+00\n", { format: "matrix" }],
  ["a tab after every row", SITE_PAIRS.replaceAll("\n", "\t\n"), SITE],
  ["pipes between its columns", SITE_PAIRS.replaceAll(",", "|"), SITE],
  ["an index before its nodes", ",source,target\n0,north,a\n1,north,b\n2,c,north\n", { format: "edges" }],
  ["its nodes in any columns", "day,to,from\n1,a,north\n1,b,north\n2,north,c\n", { fields: { nodes: ["from", "to"] } }],
  ["its columns in --fields", SITE_PAIRS, { fields: { id: "site", elements: "covers" } }],
])("a table with %s is read at once", async (_, text, options) => {
  expect(await answerOf(fileOf(text), options)).toEqual({ ...NORTH, warnings: [] });
});

test.each([
  ["$1,200|$4.50", 1204.5],
  ["1.200,50 €|4 €", 1204.5],
  ["£ 12|£0.5", 12.5],
  ["R$ 1.200,00|R$ 4,50", 1204.5],
  ["12 USD|3", 15],
])("the costs %s add up to %d", async (costs, total) => {
  const [one, other] = costs.split("|");
  const path = fileOf(`set,element,cost\na,x,"${one}"\nb,y,"${other}"\n`);
  expect((await answerOf(path, { k: undefined, budget: total })).covers).toBe(2);
  expect((await answerOf(path, { k: undefined, budget: total - 0.01 })).covers).toBe(1);
});

test.each([
  ["set,element,cost\na,x,$5\nb,y,€5\n", { k: undefined, budget: 9 }, /line 3: the cost "€5" is in another currency/],
  ["set,element,cost\na,x,€1.200\n", { k: undefined, budget: 9 }, /can be read in two ways/],
  ['site,covers\nnorth,"[1, 2, ..., 9]"\n', { ...SITE, split: { covers: "list" } }, /line 2: .*shortened/],
  ["site,covers\nnorth,['a\n", { ...SITE, split: { covers: "list" } }, /line 2: .*not closed/],
  ["site,covers,day\nnorth,a,1\n", { ...SITE, split: { day: "|" } }, /"day" is neither/],
  ["graph [\n  node [\n    id 1\n  ]\n]\n", {}, /a GML graph/],
  ['Creator "x"\ngraph\n[\n  directed 0\n', { format: "edges" }, /a GML graph/],
  ['*Vertices 3\n1 "a"\n*Edges\n1 2\n', {}, /a Pajek network/],
  ["c a graph\np edge 3 2\ne 1 2\ne 2 3\n", LABELLED, /a DIMACS graph/],
  ['<?xml version="1.0"?>\n<graphml>\n', {}, /GraphML/],
  ["digraph G {\n a -> b\n}\n", {}, /Graphviz/],
  [Buffer.from("d0cf11e0a1b11ae100000000", "hex"), {}, /an xls spreadsheet/],
  ["a,b\n0,0\n0,0\n", { format: "matrix" }, /it has 2 rows, but no cell says yes/],
  [SITE_PAIRS, { ...SITE, where: "site = 'North'" }, /it has 6 rows, but --where holds for none/],
  ["site,covers\nnorth,NA\n", { ...SITE, missing: "NA" }, /it has 1 row, but none has both/],
  [SITE_PAIRS, { format: "parquet" }, /it is not a Parquet file/],
])("%j is refused", async (content, options, cause) => {
  await expect(answerOf(fileOf(content), options)).rejects.toThrow(cause);
});

test("a blank line between sets is pointed out, since it shifts their ids, unless every other line is one", async () => {
  const { ids, warnings } = await answerOf(fileOf("1 2\n\n3 4 5\n6\n"));
  expect([ids, warnings]).toEqual([["2"], [expect.stringMatching(/^Line 2 is blank.*--labelled/)]]);
  expect((await answerOf(fileOf("\n1 2\n\n3 4 5\n\n6\n\n"))).warnings).toEqual([]);
});

test("the ids and weights that a problem names take the form of the file's", async () => {
  const path = fileOf("item,user\nTea,07\ntea,8.0\nJam,1e1\nSalt,9\n");
  const options = { setField: "item", ignoreCase: true, numeric: true, exclude: ["TEA"], defaultWeight: 1 };
  const right = { ids: ["jam"], covers: 5, warnings: [] };
  expect(await answerOf(path, { ...options, weights: { "10.0": 5 } })).toEqual(right);
  expect(await answerOf(path, { ...options, weights: fileOf("010,5\n") })).toEqual(right);
});
