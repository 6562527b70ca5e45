/*
 * lcov's tracefiles. A record starts with `SF:` and the path of a source file, has `DA:line,count` for each line of
 * it, and ends with `end_of_record`. The latest `TN:` names the test. Each test is a set of the lines that it ran.
 */
import { BadEvent } from "../../model/errors.js";
import type { FileSink, Format, LineParser, Pass } from "../format.js";
import type { Lines } from "../text/lines.js";
import { TextEvents } from "../text-event.js";

const LINE_COUNT = /^DA:\s*(\d+)\s*,\s*([+-]?\d[\d.e+]*)/i;
/** Records about functions, branches and totals. */
const OTHER_RECORD = /^[A-Z]{2,6}:/;
const MAX_LINE_BYTES = 65_536;
const RECOGNISED_LINES = 20;

class LcovParser implements LineParser {
  private readonly events: TextEvents;
  private test = "";
  private source: string | null = null;
  private lines: string[] = [];
  private readonly testsSeen = new Set<string>();

  constructor(private readonly pass: Pass) {
    this.events = new TextEvents("pairs", pass.seed);
  }

  parse(line: Lines, sink: FileSink): void {
    const text = line.preview(MAX_LINE_BYTES);
    if (text.startsWith("DA:")) this.addLine(text);
    else if (text === "end_of_record") this.endRecord(line, sink);
    else if (text.startsWith("TN:") || text.startsWith("SF:")) {
      // Some tools name the test after the source file, but before its lines.
      if (this.lines.length > 0 || text.startsWith("SF:")) this.endRecord(line, sink);
      if (text.startsWith("TN:")) this.test = text.slice(3).trim();
      else this.source = text.slice(3).trim();
    } else if (!OTHER_RECORD.test(text) && this.source !== null) throw new BadEvent("this is no line of an lcov file");
  }

  finish(line: Lines): void {
    if (this.source !== null) throw new BadEvent("the last record has no end_of_record, so the file may be cut short");
    if (this.testsSeen.size > 1 || this.pass.fileCount > 1 || this.pass.rows === 0) return;
    line.input.warn(
      "layout-doubtful",
      "The file has the lines of only one test or of a whole run, so there is nothing to choose. " +
        "Name each test in a TN: line, or give one file for each test.",
    );
  }

  private addLine(text: string): void {
    const [, number, count] = LINE_COUNT.exec(text) ?? [];
    if (this.source === null) throw new BadEvent("DA: comes before the SF: line that names its source file");
    if (number === undefined) throw new BadEvent("DA: must be followed by a line's number and its count");
    this.pass.rows++;
    // A counter that has overflowed is negative.
    if (Number(count) !== 0) this.lines.push(`${this.source}:${Number(number)}`);
  }

  /** A test without a name goes by that of its file. */
  private endRecord({ input }: Lines, sink: FileSink): void {
    const { lines } = this;
    this.lines = [];
    if (this.source !== null && this.testsSeen.size < 2) this.testsSeen.add(this.test);
    this.source = null;
    if (lines.length > 0) this.events.emit(sink, this.test || input.label, lines);
  }
}

export const lcov: Format = {
  options: [],

  recognises(head: Lines): boolean {
    const lines: string[] = [];
    while (lines.length < RECOGNISED_LINES && head.next()) lines.push(head.preview(16));
    const at = lines.findIndex((line) => line.startsWith("SF:"));
    return at >= 0 && /^(DA|FN|FNL|FNF|VER|BRDA|LF|TN):|^end_of_record/.test(lines[at + 1] ?? "");
  },

  prepare: async () => ({
    events: "pairs",
    nouns: { setNoun: "test", elementNoun: "line" },
    createParser: (pass) => new LcovParser(pass),
  }),
};
