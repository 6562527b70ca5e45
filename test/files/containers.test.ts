// Parquet, spreadsheets and archives. test/samples/files/write.py wrote the samples, all from one table.
import { readdirSync, readFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { compress } from "snappyjs";
import { describe, expect, test } from "vitest";
import { openFile } from "../../src/files/index.js";
import { readFooter } from "../../src/files/parquet/file.js";
import { runsFromThread, THREAD_SLOTS } from "../../src/files/parquet/runs-ahead.js";
import { memoryForSlots } from "../../src/files/parquet/slots.js";
import { snappyDecoder } from "../../src/files/parquet/snappy.js";
import { Input } from "../../src/files/text/input.js";
import { MaxcoverError, solveFile } from "../../src/index.js";
import { runCli } from "../support/cli.js";
import {
  answerOf,
  contentsOf,
  fileOf,
  lanesOf,
  readPass,
  SEED,
  samplePath,
  sheetRowsOf,
  xlsxOf,
  zipOf,
} from "./support.js";

const PAGE = { setField: "page", elementField: "user" };
const CSV = samplePath("visits.csv");
const PARQUET = readdirSync(samplePath("")).filter((name) => /^(pyarrow|duckdb|polars)/.test(name));
const OTHERS = [
  "spark",
  "libreoffice.xlsx",
  "openpyxl-title.xlsx",
  "pandas-index.xlsx",
  "visits.csv.zst",
  "visits.zip",
];
const bytesOf = (name) => readFileSync(samplePath(name));

test.each([...[...PARQUET, ...OTHERS].map((name) => [name, {}]), ["xlsxwriter-sheets.xlsx", { sheet: "R&D visits" }]])(
  "%s is read like its CSV",
  async (name, own) => {
    const where = "country = 'DE' and day between '2025-03-10' and '2025-03-20' and spend > 1.5";
    for (const options of [PAGE, { ...PAGE, where }, { setField: "day", elementField: "spend" }]) {
      const expected = await contentsOf(CSV, options);
      expect(expected.pairs.length).toBeGreaterThan(20);
      expect(await contentsOf(samplePath(name), { ...options, ...own })).toEqual(expected);
    }
    for (const options of [
      PAGE,
      { ...PAGE, weightField: "spend" },
      { setField: "user", elementField: "page", weightField: "user" },
    ]) {
      const [actual, expected] = [
        await solveFile(samplePath(name), { k: 3, ...options, ...own }),
        await solveFile(CSV, { k: 3, ...options }),
      ];
      expect([actual.coverage, actual.universe, actual.events]).toEqual([
        expected.coverage,
        expected.universe,
        expected.events,
      ]);
    }
  },
);

describe("Parquet", () => {
  /** Each pair as its id and fingerprints, whether it came in a batch or alone. */
  async function pairsOf(path, options) {
    const pairs = [];
    let batched = 0;
    const sink = {
      update: (event) => pairs.push([event.setId(0), ...lanesOf(event.sets), ...lanesOf(event.elements)]),
      pairs({ count, text, idStarts, idEnds, sets, elements }) {
        batched += count;
        for (let at = 0; at < count; at++)
          pairs.push([
            text.toString("utf8", idStarts[at], idEnds[at]),
            ...sets.subarray(2 * at, 2 * at + 2),
            ...elements.subarray(2 * at, 2 * at + 2),
          ]);
      },
      reject: (place) => pairs.push(place),
    };
    const source = await openFile(path, options);
    for await (const _ of source.read(sink, { from: null, pass: 1, seed: SEED }));
    const [fast] = [pairs.splice(0)];
    for await (const _ of source.read({ ...sink, pairs: undefined }, { from: null, pass: 1, seed: SEED }));
    return { fast, slow: pairs, batched };
  }

  test.each([...PARQUET.map((name) => [name, PAGE, 300]), ["odd.parquet", {}, 3]])(
    "batches of %s are its rows",
    async (name, options, least) => {
      const { fast, slow, batched } = await pairsOf(samplePath(name), options);
      expect(fast).toEqual(slow);
      expect(batched).toBeGreaterThanOrEqual(least);
    },
  );

  test("a second thread finds all the runs, or says why it cannot", async () => {
    const count = async (path) => {
      const task = { columns: { set: 0, element: 1, weight: -1 }, seed: 1, memory: memoryForSlots(THREAD_SLOTS) };
      let pairs = 0;
      for await (const run of runsFromThread(path, task)) pairs += run.count;
      return pairs;
    };
    for (const name of ["pyarrow.parquet", "pyarrow-plain-v2-zstd.parquet"])
      expect(await count(samplePath(name))).toBe(300);
    await expect(count(fileOf(bytesOf("pyarrow.parquet").fill(0xff, 4, 60)))).rejects.toThrow(
      "Parquet data is damaged",
    );
  });

  test("no row is taken for a comment or a header, and a bad one is named by its number", async () => {
    expect(await contentsOf(samplePath("odd.parquet"))).toEqual({
      pairs: ["#b 2", "a 1", "a 3", "b 8", "set element", "x\ny 7", "é 6"],
      rejected: [expect.stringMatching(/^row 4: the set is missing/)],
      warnings: [],
    });
  });

  test.each([
    ["long", "9223372036854775807", "-5"],
    ["unsigned", "18446744073709551615", "7"],
    ["decimal", "12345678901234567890123456.5", "-0.05"],
    ["double", "3", "0.1"],
    ["float", "0.1", "16777216"],
    ["time", "2025-03-01 10:00:00.000000001", "1969-12-31 23:59:59"],
    ["date", "2025-03-01", "1969-12-31"],
    ["boolean", "true", "false"],
    ["uuid", "00000000-0000-0000-0000-000000000001", "ffffffff-ffff-ffff-ffff-ffffffffffff"],
    ["bytes", "0xff00", "text"],
  ])("a %s keeps all its digits", async (elementField, one, other) => {
    const options = { setField: "set", elementField };
    expect((await contentsOf(samplePath("types.parquet"), options)).pairs).toEqual([`a ${one}`, `b ${other}`]);
    const { fast, slow } = await pairsOf(samplePath("types.parquet"), options);
    expect(fast).toEqual(slow);
  });

  test("lists need no --split, and a struct's members are columns", async () => {
    const pairs = async (setField, elementField) =>
      (await contentsOf(samplePath("nested.parquet"), { setField, elementField, missing: [""] })).pairs;
    expect(await pairs("site", "covers")).toEqual(["north a", "north b", 'north c"d', "south b", "south e"]);
    expect(await pairs("items[].sku", "owner.id")).toEqual(["1 1", "2 1", "2 2"]);
    await expect(answerOf(samplePath("nested.parquet"))).rejects.toThrow("its format is unclear");
  });

  test("a column that is not needed is not read", async () => {
    const bytes = bytesOf("pyarrow.parquet");
    for (const { chunks } of readFooter(new Input(samplePath("pyarrow.parquet"))).groups) {
      const start = Number(chunks[2].dictionary_page_offset);
      bytes.fill(0xff, start, start + Number(chunks[2].total_compressed_size));
    }
    expect(await contentsOf(fileOf(bytes), PAGE)).toEqual(await contentsOf(CSV, PAGE));
    await expect(answerOf(fileOf(bytes), { ...PAGE, where: "country = 'DE'" })).rejects.toThrow(
      "Parquet data is damaged",
    );
  });

  test("the Snappy decoder agrees with a library, and refuses or survives any damage", () => {
    const decode = snappyDecoder();
    const piece = fc.tuple(
      fc.uint8Array({ minLength: 1, maxLength: 300, size: "medium" }),
      fc.integer({ min: 1, max: 40 }),
    );
    const property = fc.property(fc.array(piece, { minLength: 1 }), fc.nat(), fc.nat(255), (pieces, at, byte) => {
      const plain = Buffer.concat([...pieces, ...pieces].flatMap(([bytes, times]) => Array(times).fill(bytes)));
      const packed = compress(plain);
      expect(Buffer.from(decode(packed, plain.length)).equals(plain)).toBe(true);
      expect(() => decode(packed.subarray(0, -1), plain.length)).toThrow("broken");
      packed[at % packed.length] = byte;
      try {
        expect(decode(packed, plain.length)).toHaveLength(plain.length);
      } catch (error) {
        expect(error.message).toBe("a Snappy block is broken");
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("a spreadsheet", () => {
  test("names its other sheets, and takes one by name or number", async () => {
    const path = samplePath("xlsxwriter-sheets.xlsx");
    await expect(answerOf(path, PAGE)).rejects.toThrow(
      'Only the sheet "Notes" is read, and not "R&D visits". Choose one with --sheet',
    );
    await expect(answerOf(path, { ...PAGE, sheet: "3" })).rejects.toThrow('there are "Notes", "R&D visits"');
    expect(await answerOf(path, { ...PAGE, sheet: "2", format: "xlsx" })).toEqual(await answerOf(CSV, PAGE));
  });

  test("has any format, and names a bad row by its number", async () => {
    const sets = xlsxOf(
      sheetRowsOf([
        ["a", "x\ny", "2"],
        ["b", "2"],
        ["", "3"],
      ]),
    );
    expect(await contentsOf(fileOf(sets), { labelled: true, header: false })).toEqual({
      pairs: ["a 2", "a x\ny", "b 2"],
      rejected: ["row 3: the id is missing"],
      warnings: [],
    });
  });

  test("reads rich text, errors, booleans and formulas as a user sees them", async () => {
    const strings = "<sst><si><r><t>a&amp;</t></r><r><t>&#128512;_x0041_</t></r><rPh><t>guide</t></rPh></si></sst>";
    const cells =
      '<c t="e"><v>#N/A</v></c><c r="D1" t="s"><v>0</v></c><c t="b"><v>1</v></c><c><f>1+1</f><v>2.0</v></c><c r="H1"><f>A1</f></c>';
    const { sets, warnings } = await readPass(
      await openFile(fileOf(xlsxOf(`<row>${cells}</row>`, { "xl/t.xml": strings })), { format: "sets" }),
    );
    expect(sets).toEqual([["1", ["#N/A", "a&😀A", "TRUE", "2"]]]);
    expect(warnings).toEqual([
      expect.stringContaining("cell H1 has no saved value"),
      expect.stringContaining("--missing '#N/A'"),
    ]);
  });
});

test.each([
  ...PARQUET.slice(0, 1),
  "pyarrow.parquet",
  "nested.parquet",
  "openpyxl-title.xlsx",
  "visits.csv.zst",
  "visits.zip",
])("%s with any damage is read or refused, and never crashes", async (name) => {
  const options = name.startsWith("nested") ? { setField: "site", elementField: "covers" } : PAGE;
  const hasChecksums = !name.endsWith(".parquet");
  const right = await answerOf(samplePath(name), { ...options, onBadEvent: "skip" });
  const property = fc.asyncProperty(
    fc.nat(),
    fc.integer({ min: 1, max: 255 }),
    fc.boolean(),
    async (place, bits, isCut) => {
      const bytes = bytesOf(name);
      const at = 4 + (place % (bytes.length - 4));
      bytes[at] ^= bits;
      const outcome = await answerOf(fileOf(isCut ? bytes.subarray(0, at) : bytes), {
        ...options,
        onBadEvent: "skip",
      }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(MaxcoverError);
      else if (hasChecksums) expect(outcome).toEqual(right);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

describe("under a heap of 256 MB", () => {
  const MB = 2 ** 20;
  const cell = (reference, inner) => `<row><c r="${reference}" ${inner}</c></row>`;
  /** A zstd frame of blocks that each repeat one byte 128 KB times. */
  const zstdOf = (blocks) =>
    Buffer.concat([
      Buffer.from("28b52ffd0058", "hex"),
      ...Array(blocks).fill(Buffer.from("02001061", "hex")),
      Buffer.from("010000", "hex"),
    ]);
  const spaces = deflateRawSync(Buffer.alloc(16 * MB, " "));

  test.each([
    [
      "an archive that states too much",
      () => zipOf({ "a.csv": { packed: spaces, size: 4000 * MB } }),
      /unpacks to more than the limit/,
    ],
    [
      "an archive of many entries",
      () => zipOf(Object.fromEntries(Array.from({ length: 20 }, (_, at) => [at, { packed: spaces, size: 16 * MB }]))),
      /unpacks to more/,
    ],
    [
      "an archive that states too little",
      () => zipOf({ "a.csv": { packed: spaces, size: 1000 } }),
      /zip data is damaged/,
    ],
    ["zstd without end", () => zstdOf(100_000), /unpacks to more than the limit/],
    [
      "a sheet that states too much",
      () => xlsxOf("", { "xl/s.xml": { packed: spaces, size: 4000 * MB } }),
      /unpacks to more/,
    ],
    ["a huge cell", () => xlsxOf(cell("A1", `t="str"><v>${"x".repeat(8 * MB)}</v>`)), /a cell or tag is longer than/],
    [
      "a cell of many runs",
      () => xlsxOf(cell("A1", `t="inlineStr"><is>${"<t>xxxxxxxx</t>".repeat(50_000)}</is>`)),
      /more text than/,
    ],
    ["a column past the last", () => xlsxOf(cell("ZZZZ1", "><v>1</v>")), /more than 16384 columns/],
    ["a row past the last", () => xlsxOf('<row r="2000000000"><c><v>1</v></c></row>'), /more than 1048576 rows/],
    ["rows of empty cells", () => xlsxOf(cell("XFD1", "><v>1</v>") + "<row/>".repeat(100_000)), /unpacks to more/],
    [
      "a long string in every cell",
      () =>
        xlsxOf(`<row>${'<c t="s"><v>0</v></c>'.repeat(16_000)}</row>`, {
          "xl/t.xml": `<sst><si><t>${"x".repeat(32_000)}</t></si></sst>`,
        }),
      /unpacks to more/,
    ],
    ["deep XML", () => xlsxOf("<a>".repeat(100_000)), /nested more than/],
  ])("%s is refused", async (_, contentOf, cause) => {
    const { code, stderr } = await runCli(["solve", fileOf(contentOf()), "--format", "sets", "-k", "1"], {
      env: { NODE_OPTIONS: "--max-old-space-size=256" },
    });
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(cause) });
  });
});
