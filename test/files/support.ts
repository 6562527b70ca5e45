import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { crc32, deflateRawSync } from "node:zlib";
import { afterAll } from "vitest";
import { type FileOptions, type FilePosition, type FileSource, openFile } from "../../src/files/index.js";
import { solveFile } from "../../src/index.js";
import type { Fingerprints } from "../../src/model/events.js";

export const SEED = 7;
export const folder = mkdtempSync(join(tmpdir(), "maxcover-files-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export function fileOf(content: string | Uint8Array) {
  const path = join(folder, randomUUID());
  writeFileSync(path, content);
  return path;
}

export const lanesOf = ({ lanes, count }: Fingerprints) => [...lanes.subarray(0, 2 * count)];

/** One pass, with everything that the sink and the marks were given. */
export async function readPass(source: FileSource, from: FilePosition | null = null) {
  const sets: [id: string, elements: string[]][] = [];
  const details: { sizeBound: number; lanes: number[] }[] = [];
  const updates: string[][] = [];
  const updateLanes: { sets: number[]; elements: number[] }[] = [];
  const costs: (number | undefined)[] = [];
  const rejected: string[] = [];
  const marks: { position: FilePosition; fraction: number | null; setsBefore: number }[] = [];
  const pass = source.read(
    {
      set(event) {
        const elements: string[] = [];
        event.visitElements((bytes, start, end) => elements.push(Buffer.from(bytes.subarray(start, end)).toString()));
        details.push({ sizeBound: event.sizeBound, lanes: lanesOf(event.elements()) });
        sets.push([event.id(), elements]);
      },
      update(event) {
        const texts = [event.change > 0 ? "+" : "-"];
        for (let index = 0; index < event.sets.count; index++) texts.push(event.setId(index));
        event.visitElements((bytes, start, end) => texts.push(Buffer.from(bytes.subarray(start, end)).toString()));
        updates.push(texts);
        updateLanes.push({ sets: lanesOf(event.sets), elements: lanesOf(event.elements) });
        costs.push(event.cost);
      },
      reject: (place, reason) => rejected.push(`${place}: ${reason}`),
    },
    { from, pass: 1, seed: SEED },
  );
  for await (const mark of pass) marks.push({ ...mark, setsBefore: sets.length });
  return {
    sets,
    updates,
    updateLanes,
    costs,
    details,
    rejected,
    marks,
    warnings: source.notices.map(({ message }) => message),
  };
}

export async function read(content: string | Uint8Array, options: FileOptions = { format: "sets" }) {
  return readPass(await openFile(fileOf(content), options));
}

export const samplePath = (name: string) => fileURLToPath(new URL(`../samples/files/${name}`, import.meta.url));

/** A new folder with these files, by their paths within it. */
export function folderOf(files: Record<string, string | Uint8Array>) {
  const root = join(folder, randomUUID());
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** The ids of the best `k` sets, what they cover, and the warnings. */
export async function answerOf(path: string | string[], options = {}) {
  const { selected, coverage, warnings } = await solveFile(path, { k: 1, ...options });
  return { ids: selected.map(({ id }) => id), covers: coverage.value, warnings };
}

/** All the pairs, sets or edges of a pass as text, in an order that does not depend on the file's. */
export async function contentsOf(path: string | string[], options: FileOptions = {}) {
  const { sets, updates, rejected, warnings } = await readPass(await openFile(path, options));
  const pairs = [...sets, ...updates.map(([, set, ...elements]) => [set, elements])].flatMap(([id, elements]) =>
    elements.map((element) => `${id} ${element}`),
  );
  return { pairs: pairs.sort(), rejected, warnings };
}

/** A zip archive. An entry is its content, or its Deflate data with the size and checksum that it is to claim. */
export function zipOf(entries: Record<string, string | Uint8Array | { packed: Buffer; size: number; crc?: number }>) {
  const [parts, directory] = [[], []];
  let offset = 0;
  for (const [path, entry] of Object.entries(entries)) {
    const plain = entry.packed ? null : Buffer.from(entry);
    const {
      packed,
      size,
      crc = 0,
    } = plain ? { packed: deflateRawSync(plain), size: plain.length, crc: crc32(plain) } : entry;
    const name = Buffer.from(path);
    const shared = Buffer.from(`14000008080000002100${"00".repeat(16)}`, "hex");
    for (const [at, value] of [crc, packed.length, size, name.length].entries())
      shared.writeUInt32LE(value, 10 + 4 * at);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    parts.push(Buffer.from("504b0304", "hex"), shared, name, packed);
    directory.push(Buffer.from("504b01021400", "hex"), shared, place, name);
    offset += 30 + name.length + packed.length;
  }
  const end = Buffer.from(`504b0506${"00".repeat(18)}`, "hex");
  for (const at of [8, 10]) end.writeUInt16LE(directory.length / 4, at);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...parts, ...directory, end]);
}

/** A workbook with one sheet, whose rows are given as XML. */
export function xlsxOf(rows: string, parts = {}) {
  const relation = (type, target) => `<Relationship Id="${type}" Type="http://x/${type}" Target="${target}"/>`;
  return zipOf({
    "[Content_Types].xml": "<Types/>",
    "xl/workbook.xml": '<workbook><sheets><sheet name="Data" r:id="worksheet"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": `<Relationships>${relation("worksheet", "/xl/s.xml")}${relation("sharedStrings", "t.xml")}</Relationships>`,
    "xl/s.xml": `<worksheet><sheetData>${rows}</sheetData></worksheet>`,
    ...parts,
  });
}

/** The same table as a sheet's rows. */
export const sheetRowsOf = (rows: string[][]) =>
  rows
    .map((cells) => `<row>${cells.map((cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`).join("")}</row>`)
    .join("");
