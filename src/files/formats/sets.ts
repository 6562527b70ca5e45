import { SPACE } from "../ascii.js";
import { fieldEnd } from "../fields.js";
import type { FileSink, Format, FormatOptions, LineParser, Reading } from "../format.js";
import type { Lines } from "../lines.js";
import {
  declaredSeparator,
  delimiterIn,
  guessDelimiter,
  SEPARATORS,
  type SeparatorName,
  testFields,
} from "../separator.js";
import { SetLine } from "./set-line.js";

const SAMPLE_LINES = 200;
/** A title and notes above a table. */
const PREAMBLE_LINES = 3;
/** Two nodes, a weight and a time. */
const MAX_EDGE_FIELDS = 4;

class SetsParser implements LineParser {
  private readonly set: SetLine;
  private separator: number;
  /** White space stands in for a separator that the file has not shown yet. */
  private isProvisional: boolean;
  /** The first line that a separator found later would have split differently, or 0. */
  private firstSpacedLine = 0;

  constructor(seed: number, labelled: boolean, separator: SeparatorName | undefined) {
    this.set = new SetLine(seed, labelled);
    this.separator = SEPARATORS[separator ?? "space"];
    this.isProvisional = separator === undefined;
  }

  parse(line: Lines, sink: FileSink): void {
    if (declaredSeparator(line) !== undefined) return;
    if (this.isProvisional) this.watchForDelimiter(line);
    // A bad line takes its number too, so that mending it leaves the other ids as they are.
    this.set.ordinal++;
    if (this.set.load(line, this.separator)) sink.set(this.set);
    else this.set.ordinal--;
  }

  skip(): void {
    this.set.ordinal++;
  }

  /** Adopts a late delimiter if the lines before it read the same either way, and else stops. */
  private watchForDelimiter(line: Lines): void {
    const delimiter = delimiterIn(line);
    if (delimiter === undefined) {
      const isFirstSpaced = this.firstSpacedLine === 0 && fieldEnd(line.bytes, line.start, line.end, SPACE) < line.end;
      if (isFirstSpaced) this.firstSpacedLine = line.number;
      return;
    }
    if (this.firstSpacedLine > 0) {
      throw line.input.unreadable(
        `line ${line.number} has its first ${delimiter}, but line ${this.firstSpacedLine} was already split at ` +
          `spaces; give --separator ${delimiter} or --separator space`,
      );
    }
    this.separator = SEPARATORS[delimiter];
    this.isProvisional = false;
  }
}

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

/** The width of nearly all rows, if they have one, as those of a table or an edge list do. */
function commonWidth(widths: readonly number[]): number | undefined {
  const rows = widths.length > 2 * PREAMBLE_LINES ? widths.slice(PREAMBLE_LINES) : widths;
  const median = rows.toSorted((a, b) => a - b)[rows.length >> 1];
  const matching = rows.filter((width) => width === median).length;
  return rows.length > 1 && 10 * matching >= 9 * rows.length ? median : undefined;
}

/** A line is the elements of one set. */
export const sets: Format = {
  options: ["labelled", "separator"],

  recognises(head: Lines, options: FormatOptions): boolean {
    if (options.labelled || !head.next()) return true;
    const firstLine = head.preview(256);
    // JSON, XML, or a graph's insertions and deletions.
    if (/^([[{]|<[?!]|[+-][\s,;])/.test(firstLine)) return false;
    const width = commonWidth(sampleWidths(head, options.separator ?? guessDelimiter(head) ?? "space"));
    const mayBeHeader = /[^\d\s,;"]/.test(firstLine);
    return width === undefined || (width > MAX_EDGE_FIELDS && !mayBeHeader);
  },

  async prepare(head: Lines, options: FormatOptions): Promise<Reading> {
    const separator = options.separator ?? guessDelimiter(head);
    return { events: "sets", createParser: (seed) => new SetsParser(seed, options.labelled ?? false, separator) };
  },
};
