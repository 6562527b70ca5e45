import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { type FileOptions, openFile } from "../../src/files/index.js";
import { CHUNK_BYTES } from "../../src/files/text/line-chunks.js";
import { fileOf, read, readPass } from "./support.js";

const PAIRS = { setField: "page", elementField: "user" };
const MATRIX = { ignoreFields: ["id"] };
const SAMPLES: [name: string, options: FileOptions, text: string][] = [
  ["sets", { format: "sets" }, "café,tea,bread\nmilk,tea\njam,café\n"],
  ["pairs", PAIRS, "page,user\ncafé,ann\nhome,bo\ncafé,bo\n"],
  ["matrix", MATRIX, "id,café,tea\n1,1,0\n2,1,1\n3,0,1\n"],
  ["edges", { format: "edges" }, "café,ann\nann,bo\nbo,café\n"],
  ["hyperedges", { format: "hyperedges" }, "café,ann,bo\nann,cy\nbo,café\n"],
  ["jsonl", {}, '{"id":"café","elements":["a","café"]}\n{"id":"tea","elements":["café"]}\n'],
];
const latin1 = (text: string) => Buffer.from(text, "latin1");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

async function eventsOf(content: string | Uint8Array, options: FileOptions) {
  const { sets, details, updates, updateLanes, rejected, warnings } = await read(content, options);
  return { sets, lanes: details.map(({ lanes }) => lanes), updates, updateLanes, rejected, warnings };
}

describe.each(SAMPLES)("%s", (name, options, text) => {
  type Form = [name: string, content: string | Uint8Array, options?: FileOptions];
  const textForms: Form[] = [
    ["a byte-order mark", `\ufeff${text}`],
    ["a byte-order mark and another --charset", `\ufeff${text}`, { charset: "windows-1251" }],
    ["UTF-16", utf16(`\ufeff${text}`)],
    ["UTF-16 without a mark", utf16(text).swap16()],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["gzip", gzipSync(text)],
    ["an accent apart from its letter", text.replace("é", "e\u0301")],
    ["a named code page", latin1(text.replaceAll("é", "\x8e")), { charset: "macintosh" }],
  ];
  const delimitedForms: Form[] = [
    ["Excel's sep= line", `sep=;\n${text.replaceAll(",", ";")}`],
    ["tabs", text.replaceAll(",", "\t")],
    ["quotes", text.replace(/[^,\n]+/g, '"$&"')],
    ["empty rows and columns", text.replaceAll("\n", ",\n,,\n")],
  ];
  const forms: Form[] = [
    ...textForms,
    ...(name === "jsonl" ? [["a comment", `// note\n${text}`] as Form] : delimitedForms),
  ];

  test.each(forms)("reads the same with %s", async (...[, content, more]) => {
    const clean = await eventsOf(text, options);
    expect(clean).toMatchObject({ rejected: [], warnings: [] });
    expect(clean.sets.length + clean.updates.length).toBeGreaterThan(1);
    expect(await eventsOf(content, { ...options, ...more })).toEqual(clean);
  });

  test("reads Windows-1252 the same, also within UTF-8, and says so", async () => {
    const cut = text.indexOf("é") + 1;
    const expected = { ...(await eventsOf(text, options)), warnings: [expect.stringContaining("as Windows-1252")] };
    expect(await eventsOf(latin1(text), options)).toEqual(expected);
    expect(await eventsOf(Buffer.concat([latin1(text.slice(0, cut)), Buffer.from(text.slice(cut))]), options)).toEqual(
      expected,
    );
  });

  test("asks for --charset for another script, and reads it with that", async () => {
    const content = latin1(text.replaceAll("café", "\xea\xe0\xf4\xe5"));
    expect((await read(content, options)).rejected[0]).toMatch(/^line \d: .*--charset/);
    const expected = await eventsOf(text.replaceAll("café", "кафе"), options);
    expect(await eventsOf(content, { ...options, charset: "cp1251" })).toEqual(expected);
  });
});

test("Windows-1252 is not taken for Latin-1, with or without the flag", async () => {
  for (const charset of [undefined, "windows-1252"]) {
    expect((await read(latin1("l\x92\xe9t\xe9,\x80\n"), { format: "sets", charset })).sets).toEqual([
      ["1", ["l’été", "€"]],
    ]);
  }
});

test("a code page that shows late is reported with its line, once over two passes", async () => {
  const source = await openFile(fileOf(latin1(`a\n${"#".repeat(CHUNK_BYTES - 10)}\nbread\nmilk\ncafé\n`)), {
    format: "sets",
  });
  await readPass(source);
  expect((await readPass(source)).warnings).toEqual([expect.stringContaining("first on line 5")]);
});

describe.each(["sets", "edges", "hyperedges"] as const)("a heading in %s", (format) => {
  test.each([
    ["column names", "user,product", "ann,tea\nbo,jam\n"],
    ["unknown names", "wer,wen", "ann,bo\nbo,cy\nann,cy\ndi,bo\n"],
    ["words above codes", "wer,wen", "u1,p1\nu2,p2\nu3,p3\n"],
    ["a title", "Spring sales,\n,", "ann,bo\ncy,di\ned,flo\n"],
  ])("of %s is pointed out, until a flag settles it", async (name, heading, body) => {
    const text = `${heading}\n${body}`;
    const guessed = await read(text, { format });
    const isNoEdge = format === "edges" && name === "a title";
    expect(guessed.warnings).toEqual([expect.stringMatching(/^Line 1, .*--header.*--no-header/)]);
    expect(guessed.rejected).toHaveLength(Number(isNoEdge));
    expect(await eventsOf(text, { format, header: false })).toEqual({
      ...(await eventsOf(text, { format })),
      warnings: format === "sets" && name === "a title" ? [expect.stringContaining("Line 2 is blank")] : [],
    });
    expect(await eventsOf(text, { format, header: true })).toEqual(await eventsOf(body, { format }));
  });
});

test("a header is pointed out when the format is guessed, too", async () => {
  expect((await read("items\n1 2 3\n4 5\n6\n", {})).warnings[0]).toContain('Line 1, "items"');
  expect((await read("name,covers\nx,a,b\ny,c\n", { labelled: true })).warnings[0]).toContain("--header");
});

test.each<[string, FileOptions, string]>([
  ["page,user,op\na,b,delete\n", PAIRS, 'Give --op-field "op"'],
  ["page,user,Action\na,b,delete\n", PAIRS, 'Give --op-field "Action"'],
  ["page,user,cost\na,b,2\n", PAIRS, "--cost-field"],
  ["page,user,Group\na,b,eu\n", PAIRS, "--group-field"],
  ["page,user\na,1.23457E+11\n", PAIRS, "a spreadsheet rounded"],
  ["page,user\n(url),(id)\na,b\n", PAIRS, "Line 2 looks like a row of units"],
  ["id,a,b\n,-,-\n1,1,0\n2,0,1\n", MATRIX, "Line 2 looks like a row of units"],
  ["page,user\na,b\nTotal,1\n", PAIRS, "Line 3 looks like a row of totals"],
  ["id,a,b\n1,1,0\nSum,1,0\n\n", MATRIX, "Line 3 looks like a row of totals"],
])("%j gets a warning", async (content, options, warning) => {
  expect(await read(content, options)).toMatchObject({ rejected: [], warnings: [expect.stringContaining(warning)] });
});

test("a named op column, and a set called total among others, get no warning", async () => {
  expect((await read("page,user,op\ntotal,b,+\na,b,delete\n", { ...PAIRS, opField: "op" })).warnings).toEqual([]);
});

test("totals that cannot be data are a bad line that says so", async () => {
  expect((await read("id,a\n1,1\n2,1\nTotal,2\n", MATRIX)).rejected[0]).toMatch(/^line 4: .*row of totals/);
});

test.each([
  [
    ["1.0", "1E+00", "1,200.75", "1,200", "1.234"],
    [1, 1, 1200.75, 1200, 1.234],
  ],
  [
    ["1.200,75", "1.200", "1,234", "1.000.000"],
    [1200.75, 1200, 1.234, 1e6],
  ],
  [
    ["1\u00a0200,75", "1'200.5"],
    [1200.75, 1200.5],
  ],
  [["1,200", "1,2,3", "1.200.75"], []],
])("the costs %j are %j", async (texts, costs) => {
  const result = await read(`set,element,cost\n${texts.map((text) => `a,b,"${text}"\n`).join("")}`, {});
  expect(result.costs).toEqual(costs);
  expect(result.rejected).toHaveLength(texts.length - costs.length);
});

test("a matrix cell may be a formatted 0 or 1", async () => {
  const { updates, rejected } = await read("a;b;c\n1.0;0,00;1E+00\n0E+00;1,00;0.000\n1.000;0;0\n", {
    format: "matrix",
  });
  expect(updates.map((update) => update.join(""))).toEqual(["+a1", "+c1", "+b2"]);
  expect(rejected).toEqual([expect.stringContaining("line 4")]);
});

test.each([0, CHUNK_BYTES - 12])("a quoted field of a set may span lines, after %i bytes", async (padding) => {
  const source = await openFile(fileOf(`z,y\n${"#".repeat(padding)}\na,"b\n\n# c, d",e\nf,g\n`), { format: "sets" });
  const whole = await readPass(source);
  expect(whole.sets.slice(1)).toEqual([
    ["2", ["a", "b\n\n# c, d", "e"]],
    ["3", ["f", "g"]],
  ]);
  const [{ position, setsBefore }] = whole.marks;
  expect((await readPass(source, position)).sets).toEqual(whole.sets.slice(setsBefore));
});

test.each<[string, FileOptions, string]>([
  ['[{"id":"a","elements":[1]},\n{"id":"b","elements":[2]}]', { format: "jsonl" }, "--format json"],
  [JSON.stringify({ id: "a", elements: [1] }, null, 2), { format: "jsonl" }, "--format json"],
  ["PK\u0003\u0004\u0014\u0000", PAIRS, "zip data is damaged"],
  ["a,b\n", { charset: "klingon" }, '--charset: "klingon" is unknown'],
  ["page,user\na,b\n", { ...PAIRS, header: false }, "numbered from 1 to 2"],
])("%j is refused with a way out", async (content, options, advice) => {
  await expect(read(content, options)).rejects.toThrow(advice);
});
