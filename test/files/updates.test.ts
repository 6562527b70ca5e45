import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { type FileOptions, openFile } from "../../src/files/index.js";
import { MAX_EDGE_NODES } from "../../src/model/limits.js";
import { fingerprintEdge } from "../../src/sketches/edge-fingerprint.js";
import { FingerprintList } from "../../src/sketches/fingerprint.js";
import { fileOf, lanesOf, read, SEED } from "./support.js";

const RUNS = { seed: 5, numRuns: 150 };
const EDGES = { format: "edges" } as const;
const PAIRS = { setField: "page", elementField: "user" };
const lineEnds = fc.constantFrom("\n", "\r\n", "\r");

function listOf(texts: string[]) {
  const list = new FingerprintList(SEED);
  for (const text of texts) list.addString(text);
  return list;
}

test.each(["edges", "hyperedges"] as const)("%s agree with splitting strings", async (format) => {
  const node = fc.oneof(fc.nat(5).map(String), fc.constantFrom("007", "999999999", "4294967297", "1x", "é", "-3"));
  const rows = fc.array(fc.tuple(fc.constantFrom("", "+", "-"), fc.array(node, { minLength: 2, maxLength: 6 })));
  const gaps = fc.constantFrom(["space", " "], ["space", " \t"], ["tab", "\t"], ["comma", ","], ["comma", ", "]);
  const property = fc.asyncProperty(rows, gaps, lineEnds, async (rest, [separator, gap], end) => {
    const all: [string, string[]][] = [["+", ["1", "2"]], ...rest];
    const text = all.map(([sign, nodes]) => [sign, ...nodes].filter(Boolean).join(gap)).join(end);
    const { updates, updateLanes, rejected } = await read(text, { format, separator });
    const expected = all.map(([sign, nodes]) => [
      sign || "+",
      ...new Set(format === "edges" ? nodes.slice(0, 2) : nodes),
    ]);
    expect([updates, rejected]).toEqual([expected, []]);
    for (const [index, [, ...nodes]] of expected.entries()) {
      const edge = listOf([]);
      fingerprintEdge(listOf(nodes.toReversed()), edge);
      expect(updateLanes[index]).toEqual({ sets: lanesOf(listOf(nodes)), elements: lanesOf(edge) });
    }
  });
  await fc.assert(property, RUNS);
});

test("pairs agree with csv-parse", async () => {
  const unit = fc.constantFrom("a", "7", "é", ",", ";", '"', "x y", "x\ny", "x\n\n#y");
  const cell = fc.string({ unit, minLength: 1, maxLength: 4 });
  const quote = (text: string) => (/[,;"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const rows = fc.array(fc.tuple(cell, cell, cell));
  const property = fc.asyncProperty(rows, fc.constantFrom(",", ";", "\t"), lineEnds, async (body, delimiter, end) => {
    const text = [["user", "note", "page"], ...body].map((row) => row.map(quote).join(delimiter)).join("\n");
    const records: Record<string, string>[] = parse(text, { columns: true, delimiter });
    const { updates, updateLanes, rejected } = await read(text.replaceAll("\n", end), PAIRS);
    expect([updates, rejected]).toEqual([records.map(({ page, user }) => ["+", page, user]), []]);
    expect(updateLanes).toEqual(
      records.map(({ page, user }) => ({ sets: lanesOf(listOf([page])), elements: lanesOf(listOf([user])) })),
    );
  });
  await fc.assert(property, RUNS);
});

test.each<[string, FileOptions, string[], string?]>([
  ['Views\n\n"Page" ; USER\n;\na;b\nPage;User\n', PAIRS, ["+ a b"]],
  ["set,element,op\na,b,Delete\na,b,drop\n", {}, ["- a b"], "line 3: the op must be"],
  ["page,user\na,b,c\nd,e\n", PAIRS, ["+ d e"], "line 2: the header has 2 fields"],
  ['page,user\na,b\nc,"d\ne,f\n', PAIRS, ["+ a b"], "line 3: a quote is still not closed"],
  ["id,a,b\n7,1,\n8,1,2\n9,no,Yes\n", { ignoreFields: ["id"] }, ["+ a 1", "+ b 3"], 'line 3: column "b" has "2"'],
  ["Source,Target\nann,bo\n", EDGES, ["+ ann bo"]],
  ["user friend\n1 2\n2 3\n", EDGES, ["+ 1 2", "+ 2 3"], "line 1: this looks like a header"],
  ["%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 0.5\n", {}, ["+ 1 2"]],
  ['{"meta": {"set": 1}, "nodes": [1, 2], "op": "delete"}', {}, ["- 1 2"]],
  ['{"set": "a", "elements": [1, 2]}', {}, ["+ a 1 2"]],
])("reads %j", async (content, options, expected, fault) => {
  const { updates, rejected } = await read(content, options);
  expect(updates.map((update) => update.join(" "))).toEqual(expected);
  expect(rejected).toEqual(fault === undefined ? [] : [expect.stringContaining(fault)]);
});

test.each<[string, FileOptions, string]>([
  ["page,user\na,b\n", { format: "pairs" }, 'has "page", "user"'],
  ["page,user,user\na,b,c\n", PAIRS, '2 columns are named "user"'],
  ["a,a\n1,0\n", { format: "matrix" }, '"a" twice'],
  ["id,source,target\n1,2,3\n", EDGES, "the nodes must be the first columns"],
])("refuses %j", async (content, options, message) => {
  await expect(read(content, options)).rejects.toThrow(message);
});

test("a cost may have a decimal comma, unless it may be a thousands separator", async () => {
  expect((await read("set;element;cost\na;b;2,5\nc;d;1,234\n", {})).costs).toEqual([2.5, 1.234]);
  expect((await read("set;element;cost\na;b;1.234\n", {})).rejected[0]).toContain("two ways");
});

test("a hyperedge is accepted up to its limit", async () => {
  const line = (count: number) => `${Array.from({ length: count }, (_, node) => node).join(" ")}\n`;
  const { updates, rejected } = await read(line(MAX_EDGE_NODES) + line(MAX_EDGE_NODES + 1), { format: "hyperedges" });
  expect(updates.map((update) => update.length - 1)).toEqual([MAX_EDGE_NODES]);
  expect(rejected).toEqual([`line 2: the edge has more than ${MAX_EDGE_NODES} nodes`]);
});

test("a table whose columns are not named by flags is refused with its columns and those flags", async () => {
  const path = fileOf("Order ID,Customer,Product\n1,ann,tea\n2,bo,tea\n3,bo,jam\n");
  await expect(openFile(path)).rejects.toThrow(
    /"Order ID".*"Customer".*"Product".*--set-field Product --element-field Customer/s,
  );
});
