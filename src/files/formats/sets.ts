import { likenessToLine } from "../checks/comments.js";
import { sizeLineCheck } from "../checks/size-line.js";
import { sampleRows, sampleTable } from "../detect/header.js";
import { firstDataLine, hasLetter, warnOfHeading } from "../detect/header-heuristics.js";
import { guessDelimiter, SEPARATORS, type SeparatorName, testFields } from "../detect/separator.js";
import type { Format, FormatOptions, PrepareOptions, ReadPlan } from "../format.js";
import { CHUNK_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";
import { SetsParser } from "./sets-parser.js";

const SAMPLE_LINES = 200;
/** The first lines, which `commonWidth` ignores because they may be a title and notes above a table. */
const PREAMBLE_LINES = 3;
/** The most fields that a row of an edge list usually has: two nodes, a weight and a time. */
const MAX_EDGE_FIELDS = 4;

/** The number of fields in each of the first lines. */
function sampleWidths(head: Lines, separator: SeparatorName): number[] {
  const widths: number[] = [];
  for (head.rewindChunk(); widths.length < SAMPLE_LINES && head.next(); ) {
    testFields(head, separator, (fields) => {
      let width = 0;
      while (fields.next()) width++;
      return widths.push(width) > 0;
    });
  }
  return widths;
}

/** The number of fields that at least 90% of the rows have, as in a table or an edge list; else undefined. */
function commonWidth(widths: readonly number[]): number | undefined {
  const rows = widths.length > 2 * PREAMBLE_LINES ? widths.slice(PREAMBLE_LINES) : widths;
  const median = rows.toSorted((a, b) => a - b)[rows.length >> 1];
  const matching = rows.filter((width) => width === median).length;
  return rows.length > 1 && 10 * matching >= 9 * rows.length ? median : undefined;
}

/**
 * Whether the rows are all as wide as a full row of words above them. `sampleWidths` misses such a table if its last
 * cells are empty and tabs separate them, or if its cells hold lists with another separator.
 */
function isTable(head: Lines, { separator }: FormatOptions): boolean {
  const rows = head.bytes.length > CHUNK_BYTES || !hasLetter(head.preview(256)) ? [] : sampleTable(head, separator);
  const width = commonWidth(rows.map(({ count }) => count));
  const header = rows.find(({ cells }) => cells.filter(Boolean).length > 1);
  return header !== undefined && header.cells.length === width && header.cells.filter(Boolean).every(hasLetter);
}

/** A line is the elements of one set. */
export const sets: Format = {
  options: ["labelled", "separator", "header"],

  recognises(head: Lines, options: FormatOptions): boolean {
    if (options.labelled || !head.next()) return true;
    if (head.input.container === "parquet") return false;
    const firstLine = head.preview(256);
    // JSON, XML, or a graph's insertions and deletions.
    if (/^([[{]|<[?!]|[+-][\s,;])/.test(firstLine)) return false;
    if (isTable(head, options)) return false;
    const width = commonWidth(sampleWidths(head, options.separator ?? guessDelimiter(head) ?? "space"));
    const mayBeHeader = /[^\d\s,;"]/.test(firstLine);
    return width === undefined || (width > MAX_EDGE_FIELDS && !mayBeHeader);
  },

  async prepare(head: Lines, options: PrepareOptions): Promise<ReadPlan> {
    const separator = options.separator ?? guessDelimiter(head) ?? options.earlierSeparator;
    const { header, labelled = false } = options;
    const headerEnd = header ? firstDataLine(head) : 0;
    if (header !== false) warnOfHeading(head, separator ?? "space", headerEnd, "a set");
    const mayStartWithSize =
      header === undefined &&
      firstDataLine(head) > 0 &&
      /^[\d\s,;]{1,60}$/.test(head.preview(64)) &&
      head.bytes.length <= CHUNK_BYTES;
    const isLeadingData = (comment: Lines): boolean =>
      labelled ||
      (separator === undefined ? /\s[#%]\S/.test(comment.preview(256)) : comment.holds(SEPARATORS[separator]));
    return {
      events: "sets",
      uses: { id: labelled ? "first field" : "number from 1" },
      separator,
      checkRowCount: mayStartWithSize
        ? sizeLineCheck(head.input, sampleRows(head, separator ?? "space", 10), Number.POSITIVE_INFINITY)
        : undefined,
      likenessToData: likenessToLine(head, isLeadingData),
      createParser: (pass) => new SetsParser(pass, { leadingFields: labelled ? 1 : 0, separator, headerEnd }),
    };
  },
};
