import fc from "fast-check";
import { expect, test } from "vitest";
import { openFile } from "../../src/files/index.js";
import { solveFile } from "../../src/index.js";
import { answerOf, contentsOf, fileOf, readPass } from "./support.js";

const PAIRS = ["north a", "north é", "south a"];
const SETS = [
  { id: "north", elements: ["a", "é"] },
  { id: "south", elements: ["a"] },
];
const OWN = [
  { site: { name: "north" }, covers: ["a", "é"] },
  { site: { name: "south" }, covers: "a" },
];
const SITE = { setField: "site.name", elementField: "covers" };
const FORMS = {
  compact: (value) => JSON.stringify(value),
  indented: (value) => JSON.stringify(value, null, 2),
  "with CRLF and a mark": (value) => `\ufeff${JSON.stringify(value, null, "\t").replaceAll("\n", "\r\n")}`,
  "as UTF-16": (value) => Buffer.from(`\ufeff${JSON.stringify(value, null, 1)}`, "utf16le"),
  "below a comment": (value) => `// March\n${JSON.stringify(value, null, 1)}`,
  "with escapes": (value) => JSON.stringify(value).replaceAll("é", "\\u00e9"),
};

test.each([
  ["an array of events", SETS, {}],
  ["an array of one's own records", OWN, SITE],
  ["the same with --fields", OWN, { fields: { set: "site.name", element: "covers" } }],
  ["an object of lists", { north: ["a", "é"], south: ["a"] }, {}],
  ["an object of records", { north: { covers: ["a", "é"] }, south: { covers: ["a"] } }, { elementField: "covers" }],
  ["an object of elements", { a: { sites: ["north", "south"] }, é: { sites: "north" } }, { setField: "sites" }],
  [
    "an object of lists of records",
    { north: [{ u: "a" }, { u: "é" }], south: [{ u: "a" }] },
    { setField: "$key", elementField: "u" },
  ],
  ["an envelope", { id: 7, meta: { tags: [1] }, data: OWN, next: null }, SITE],
  ["an envelope of events", { count: 2, sets: SETS }, {}],
  [
    "one of two arrays",
    { nodes: [{ id: 1 }], links: OWN },
    { setField: "links[].site.name", elementField: "links[].covers" },
  ],
  [
    "sets in an array",
    [
      { u: "a", at: [{ s: "north" }, { s: null }, { s: "south" }] },
      { u: "é", at: [{ s: "north" }] },
      { u: "x", at: [] },
    ],
    { setField: "at[].s", elementField: "u" },
  ],
])("%s is read in every form", async (_, value, options) => {
  for (const [form, write] of Object.entries(FORMS))
    expect(await contentsOf(fileOf(write(value)), options), form).toEqual({ pairs: PAIRS, rejected: [], warnings: [] });
});

test.each([
  ["one on each line", OWN.map((record) => JSON.stringify(record)).join("\n"), SITE, PAIRS],
  ["as jq prints them", OWN.map((record) => JSON.stringify(record, null, 2)).join("\n"), SITE, PAIRS],
  ["alone", JSON.stringify(OWN[0]), SITE, PAIRS.slice(0, 2)],
  ["as lists in a list", "[[1, 2],\n [], [3]]", {}, ["1 1", "1 2", "3 3"]],
  ["as lists in an envelope", '{"universe": [1, 2, 3], "sets": [[1, 2], [3]]}', {}, ["1 1", "1 2", "2 3"]],
  ["as rows", '[["a", 1], ["a", 2]]', { fields: { set: "[0]", element: "[1]" } }, ["a 1", "a 2"]],
  ["as lists on lines", '["a", "b"]\n["c"]\n', {}, ["1 a", "1 b", "2 c"]],
])("records are read %s", async (_, text, options, pairs) => {
  expect(await contentsOf(fileOf(text), options)).toEqual({ pairs, rejected: [], warnings: [] });
});

test("a document gives the events that its records give one on each line", async () => {
  const name = fc.string({ unit: fc.constantFrom(...'a"\\[]{},:#/ é\n'), minLength: 1 });
  const records = fc.array(fc.record({ id: name, extra: fc.jsonValue({ maxDepth: 3 }), elements: fc.array(name) }), {
    minLength: 1,
  });
  const property = fc.asyncProperty(records, fc.nat(2), async (list, indent) => {
    const { sets } = await readPass(await openFile(fileOf(JSON.stringify(list, null, indent)), { format: "json" }));
    expect(sets).toEqual(list.map(({ id, elements }) => [id, elements]));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test("a document of several chunks is read whole, and its own fields take the fast path on lines", async () => {
  const records = Array.from({ length: 40_000 }, (_, at) => ({ page: `p${at % 3}`, user: at, note: "x".repeat(20) }));
  for (const text of [JSON.stringify(records, null, 2), records.map((record) => JSON.stringify(record)).join("\n")])
    expect(await answerOf(fileOf(text), { setField: "page", elementField: "user" })).toEqual({
      ids: ["p0"],
      covers: 13_334,
      warnings: [],
    });
});

test.each([
  ['[\n{"id":"a","elements":[1]},\n{"id":"b","elements":[2]}', {}, /ends before its last bracket/],
  ['[\n{"id":"a",\n"elements":[1]', {}, /ends within the value that starts on line 2/],
  ['[\n{"id":"a","elements":[1]},\n{"id":"b"}\n]', {}, /line 3, record 2: the field "elements" is missing/],
  ['{"a":[1],"version":2}', {}, /member "version": .*is null or missing/],
  ['[{"id":"a","elements":[1]}}', {}, /a bracket closes that is not open/],
  ['{"page":["a","a"],"user":[1,2]}', { setField: "page", elementField: "user" }, /column by column/],
  ['{"page":{"0":"a"},"user":{"0":1}}', { setField: "page", elementField: "user" }, /column by column/],
  ['{"name":"x","page":["a","b"],"user":[1,2]}', { setField: "page", elementField: "user" }, /column by column/],
  ['{"columns":["page","user"],"index":[0],"data":[["a",1]]}', {}, /without names in its rows/],
  ['{"nodes":[{"id":1}],"links":[{"source":1}]}', {}, /"nodes", "links" all hold records/],
  [
    '{"page":"a","user":1}\n{"page":"a","user":2}',
    {},
    /paths are "page".*\nTry: .* --set-field page --element-field user/,
  ],
  ['{"page":"a","user":1}\n', { setField: "pag", elementField: "user" }, /the set at "pag" is null or missing/],
])("%s is refused", async (text, options, cause) => {
  await expect(answerOf(fileOf(text), options)).rejects.toThrow(cause);
});

test("the columns or rows of a table are pointed out", async () => {
  expect((await answerOf(fileOf("[[1,2],[1,3],[2,3],[4,1],[5,1]]"))).warnings).toEqual([
    expect.stringContaining("nodes=[0]"),
  ]);
  const long = JSON.stringify({ page: Array(300_000).fill("page"), user: [1] });
  await expect(answerOf(fileOf(long), { setField: "page", elementField: "user" })).rejects.toThrow("column by column");
  expect((await answerOf(fileOf('{"page":["a","a"],"user":[1,2]}'))).warnings).toEqual([
    expect.stringContaining("columns of a table"),
  ]);
});

test("a record that the condition leaves out needs none of the fields", async () => {
  const text =
    '{"type":"page","page":"a","user":1}\n{"type":"login"}\n{"type":"page","page":"a","user":2,"bot":true}\n';
  const options = { k: 1, setField: "page", elementField: "user" };
  const solve = (where) => solveFile(fileOf(text), { ...options, where });
  expect(await solve("type = 'page' and bot is null")).toMatchObject({
    events: { read: 1, filtered: 2, rejected: 0 },
    warnings: [],
  });
  expect((await solve("type = 'page' and boot is null")).warnings).toEqual([
    expect.stringContaining('No record has a value at "boot"'),
  ]);
});
