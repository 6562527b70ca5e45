// Looks at the start of a JSON file, to tell where its records are and what they hold.
import { MaxcoverError } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import { isRecord } from "../../model/validation.js";
import type { Lines } from "../text/lines.js";
import { isJsonComment, JsonSplitter, type Nesting } from "./splitter.js";

export const PREVIEW_BYTES = 1 * MB;
/** Matches a bracket, or a string and the colon after it if it is a key. The preview may end inside the string. */
const TOKEN = /"([^"\\]*(?:\\.[^"\\]*)*)"?(\s*:)?|[{}[\]]/g;
/** An empty array may be either kind. */
const VALUE_START = /\s*(?:(\[\s*\{)|(\[\s*\[)|(\[)|(\{))?/y;

export type ValueShape = "records" | "lists" | "list" | "object" | "scalar";

export function nextValue(head: Lines): boolean {
  while (head.next()) if (!isJsonComment(head)) return true;
  return false;
}

/** The chunk's first megabyte of JSON. */
export function previewOf(head: Lines): string {
  let text = "";
  for (head.rewindChunk(); text.length < PREVIEW_BYTES && nextValue(head); ) text += `${head.preview(PREVIEW_BYTES)}\n`;
  return text;
}

export interface Outline {
  /** The members of the first object in the text, without those of objects within it. */
  readonly members: ReadonlyMap<string, ValueShape>;
  /** Where that object ends, or -1 if the text ends first. */
  readonly end: number;
}

export function outlineOf(text: string): Outline {
  const members = new Map<string, ValueShape>();
  let depth = 0;
  for (const { 0: token, 1: key, 2: colon, index } of text.matchAll(TOKEN)) {
    if (token === "{") depth++;
    else if (token === "}" && --depth === 0) return { members, end: index + 1 };
    else if (depth === 1 && colon !== undefined) {
      VALUE_START.lastIndex = index + token.length;
      const [, records, lists, list, object] = VALUE_START.exec(text) ?? [];
      members.set(key, records ? "records" : lists ? "lists" : list ? "list" : object ? "object" : "scalar");
    }
  }
  return { members, end: -1 };
}

export interface SampleRecord {
  readonly key: string | null;
  readonly value: unknown;
}

/** The first records that can be parsed. `nesting` is null for a file that has one on each line. */
export function sampleRecords(head: Lines, nesting: Nesting | null, most: number): SampleRecord[] {
  const records: SampleRecord[] = [];
  const splitter = nesting && new JsonSplitter(nesting);
  const enough = new MaxcoverError("internal", "the sample is full");
  let bytesLeft = PREVIEW_BYTES;
  const add = (bytes: Buffer, start: number, end: number, key: string | null): void => {
    bytesLeft -= end - start;
    if (records.length >= most || bytesLeft < 0) throw enough;
    try {
      const value: unknown = JSON.parse(bytes.toString("utf8", start, end));
      const items = key === null && Array.isArray(value) && value.some(isRecord) ? value.slice(0, most) : [value];
      for (const item of items) records.push({ key, value: item });
    } catch {}
  };
  try {
    for (head.rewindChunk(); nextValue(head); ) {
      if (splitter === null) add(head.bytes, head.start, head.end, null);
      else splitter.scan(head, add);
    }
  } catch (error) {
    // The pass will meet a fault of the document again, and report it.
    if (!(error instanceof MaxcoverError)) throw error;
  }
  return records;
}
