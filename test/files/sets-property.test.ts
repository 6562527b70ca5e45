import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FingerprintList } from "../../src/sketches/fingerprint.js";
import { lanesOf, read, SEED } from "./support.js";

const CHARACTERS = { comma: ",", semicolon: ";", tab: "\t", space: " " } as const;
type Separator = keyof typeof CHARACTERS;

/** The fields of a line, or null if its quoting is broken. */
function naiveFields(line: string, separator: Separator) {
  const between = separator === "space" ? " \\t" : CHARACTERS[separator];
  const padding = separator === "tab" ? "[ \\u00a0]" : "\\s";
  const quoted = new RegExp(`^"((?:[^"]|"")*)"(?!")([^${between}]*)`);
  const plain = new RegExp(`^[^${between}]*`);
  const fields: string[] = [];
  for (let rest = line; rest !== ""; ) {
    rest = rest.replace(new RegExp(`^${padding}+`), "");
    const match = (rest.startsWith('"') ? quoted : plain).exec(rest);
    if (match === null || match[2]?.trim()) return null;
    fields.push((match[1]?.replaceAll('""', '"') ?? match[0]).trim());
    rest = rest.slice(match[0].length + 1);
  }
  return fields;
}

function naiveRead(text: string, separator: Separator, labelled: boolean) {
  const sets: [string, string[]][] = [];
  const badLines: string[] = [];
  let ordinal = 0;
  text.split(/\r\n|\r|\n/).forEach((line, index) => {
    const fields = naiveFields(line, separator);
    if (/^\s*[#%]/.test(line) || fields?.every((field) => field === "")) return;
    ordinal++;
    const id = labelled ? fields?.shift() : String(ordinal);
    if (fields === null || !id) badLines.push(`line ${index + 1}`);
    else sets.push([id, fields.filter((field) => field !== "")]);
  });
  return { sets, badLines };
}

const integer = fc.oneof(fc.nat(20), fc.nat(), fc.constantFrom(999_999_999, 1e9, 2 ** 32 + 1)).map(String);
const update = fc.oneof(
  { weight: 6, arbitrary: integer },
  { weight: 9, arbitrary: fc.constantFrom(",", ";", "\t", " ", " ") },
  { weight: 3, arbitrary: fc.constantFrom("a", "é", "à", "漢", "😀", "0", "-", "#", "%", "\u00a0", "\u001b") },
  { weight: 1, arbitrary: fc.constantFrom('"', '""', '"a,b; c"') },
  { weight: 1, arbitrary: fc.constantFrom("\n", "\r\n", "\r") },
);

test("the byte reader agrees with a reader of strings on any text", async () => {
  const text = fc.array(update, { maxLength: 150, size: "max" }).map((updates) => updates.join(""));
  const separators = fc.constantFrom<Separator>("comma", "semicolon", "tab", "space");
  const property = fc.asyncProperty(text, separators, fc.boolean(), async (content, separator, labelled) => {
    // The reader of strings takes each line alone, so a broken line must have no quote below it to pair with.
    const lines = content.split(/\r\n|\r|\n/);
    const broken = lines.findIndex((line) => naiveFields(line, separator) === null);
    fc.pre(separator === "space" || broken < 0 || !lines.slice(broken + 1).some((line) => line.includes('"')));
    const expected = naiveRead(content, separator, labelled);
    const { sets, details, rejected } = await read(content, { format: "sets", separator, labelled, comments: true });
    expect(sets).toEqual(expected.sets);
    expect(rejected.map((message) => message.split(":")[0])).toEqual(expected.badLines);
    expected.sets.forEach(([, elements], index) => {
      const list = new FingerprintList(SEED);
      for (const element of elements) list.addString(element);
      expect(details[index].lanes).toEqual(lanesOf(list));
      expect(details[index].sizeBound).toBeGreaterThanOrEqual(elements.length);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("quoted fields that span lines agree with csv-parse", async () => {
  const unit = fc.constantFrom("a", "7", ",", '"', "x\ny", "x\n\n#y");
  const rows = fc.array(fc.array(fc.string({ unit, minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 4 }));
  const quote = (text: string) => (/[,"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const property = fc.asyncProperty(rows, fc.constantFrom("\n", "\r\n", "\r"), async (body, end) => {
    const text = body.map((row) => row.map(quote).join(",")).join("\n");
    const records: string[][] = parse(text, { relaxColumnCount: true });
    const { sets, rejected } = await read(text.replaceAll("\n", end), { format: "sets", separator: "comma" });
    expect([sets, rejected]).toEqual([records.map((record, index) => [String(index + 1), record]), []]);
  });
  await fc.assert(property, { seed: 2, numRuns: 150 });
});

test("the size bound of a clean line is its number of elements", async () => {
  const rows = fc.array(fc.array(fc.oneof(integer, fc.constant("café")), { minLength: 1, maxLength: 90, size: "max" }));
  const property = fc.asyncProperty(rows, fc.constantFrom(",", ";", "\t", " "), async (sets, separator) => {
    const { details } = await read(sets.map((set) => `${set.join(separator)}${separator}\r\n`).join(""));
    expect(details.map(({ sizeBound }) => sizeBound)).toEqual(sets.map((set) => set.length));
  });
  await fc.assert(property, { seed: 2, numRuns: 100 });
});
