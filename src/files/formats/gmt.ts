import { likenessToLine } from "../checks/comments.js";
import { sampleRows } from "../detect/header.js";
import { firstDataLine, warnOfHeading } from "../detect/header-heuristics.js";
import { guessDelimiter } from "../detect/separator.js";
import type { Format, PrepareOptions, ReadPlan } from "../format.js";
import { TAB } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { SetsParser } from "./sets-parser.js";

const URL = /^https?:\/\//;
const SAMPLE_ROWS = 10;

/** GSEA's format of gene sets: a line is a set's name, a description, and its elements. */
export const gmt: Format = {
  options: ["separator", "header", "labelled"],

  recognises(head: Lines): boolean {
    if (/\.gmt(\.txt)?(\.gz|\.zst)?$/i.test(head.input.label)) return true;
    if (!head.next() || !/^[^\t]+\t(https?:|na\t)/i.test(head.preview(1024))) return false;
    const rows = sampleRows(head, "tab", SAMPLE_ROWS);
    const isDescribed = rows.every(
      ({ cells: [, second = "", third] }) => (URL.test(second) || /^na$/i.test(second)) && !URL.test(third),
    );
    // Rows that are all as wide are more likely a table.
    return isDescribed && new Set(rows.map(({ cells }) => cells.length)).size > 1;
  },

  async prepare(head: Lines, options: PrepareOptions): Promise<ReadPlan> {
    // Descriptions are prose, whose commas and semicolons say nothing.
    const separator = options.separator ?? (head.bytes.includes(TAB) ? "tab" : (guessDelimiter(head) ?? "space"));
    const headerEnd = options.header ? firstDataLine(head) : 0;
    const rows = sampleRows(head, separator, SAMPLE_ROWS).filter((row) => row.headerEnd > headerEnd);
    const first = rows.find(({ cells }) => cells.length > 2);
    if (
      options.header === undefined &&
      /^desc(ription)?$/i.test(first?.cells[1] ?? "") &&
      /name|id|term|set/i.test(first?.cells[0] ?? "")
    )
      warnOfHeading(head, separator, headerEnd, "a gene set");
    return {
      events: "sets",
      nouns: { elementNoun: "gene" },
      separator,
      likenessToData: likenessToLine(head, () => false),
      createParser: (pass) => new SetsParser(pass, { leadingFields: 2, separator, headerEnd }),
    };
  },
};
