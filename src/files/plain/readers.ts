import { PlainJsonLines } from "./json-lines.js";
import type { PlainLineReader } from "./pair-window.js";
import { PlainRows, type PlainTable } from "./rows.js";

/** What the lines of a file look like. It is plain data, so that another thread can make the same reader. */
export type PlainLayout = "json" | PlainTable;

export function readerOf(layout: PlainLayout): PlainLineReader {
  return layout === "json" ? new PlainJsonLines() : new PlainRows(layout);
}
