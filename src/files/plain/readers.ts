import type { Fields } from "../../model/fields.js";
import { PlainJsonLines } from "./json-lines.js";
import type { PlainLineReader } from "./pair-window.js";
import { PlainRows, type PlainTable } from "./rows.js";

/** What the lines of a file look like. It is plain data, so that another thread can make the same reader. */
export type PlainLayout = { readonly fields: Fields | null } | PlainTable;

export function readerOf(layout: PlainLayout): PlainLineReader {
  return "fields" in layout ? new PlainJsonLines(layout.fields) : new PlainRows(layout);
}
