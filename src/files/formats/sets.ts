import { BadEvent } from "../../model/errors.js";
import { firstDataLine, warnOfHeading } from "../detect/header-heuristics.js";
import {
  declaredSeparator,
  delimiterIn,
  guessDelimiter,
  SEPARATORS,
  type SeparatorName,
  testFields,
} from "../detect/separator.js";
import type { FileSink, Format, FormatOptions, LineParser, ReadPlan } from "../format.js";
import { closingQuote, fieldEnd } from "../table/fields.js";
import { QUOTE, SPACE, trimmedStart } from "../text/ascii.js";
import { CHUNK_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";
import { SpanningLines } from "../text/spanning-lines.js";
import { SetLine, type SetText } from "./set-line.js";

const SAMPLE_LINES = 200;
/** The first lines, which `commonWidth` ignores because they may be a title and notes above a table. */
const PREAMBLE_LINES = 3;
/** The most fields that a row of an edge list usually has: two nodes, a weight and a time. */
const MAX_EDGE_FIELDS = 4;

/** Whether a later line closes the quote that this one leaves open. If none does, only this line is bad. */
function mayCloseLater({ bytes, nextStart }: Lines, separator: number): boolean {
  const close = closingQuote(bytes, nextStart, bytes.length);
  // The chunk has no closing quote. The field may still end in the next chunk, if this chunk is full enough to have a
  // successor and the line is near its end.
  if (close === bytes.length) return 2 * bytes.length > CHUNK_BYTES && 16 * (close - nextStart) < CHUNK_BYTES;
  const lineEnd = bytes.indexOf("\n", close);
  const after = trimmedStart(bytes, close + 1, lineEnd, separator);
  return after === lineEnd || bytes[after] === separator;
}

function textOf(bytes: Buffer): SetText {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return { bytes, view, indentStart: 0, start: 0, end: bytes.length, holds: (byte) => bytes.includes(byte) };
}

class SetsParser implements LineParser {
  firstLine = 0;
  private readonly spanning = new SpanningLines();
  private readonly set: SetLine;
  private separator: number;
  /** No delimiter has been seen yet, so lines are split at white space until one appears. */
  private isProvisional: boolean;
  /** The first line that a separator found later would have split differently, or 0. */
  private firstSpacedLine = 0;

  constructor(
    seed: number,
    labelled: boolean,
    separator: SeparatorName | undefined,
    private readonly headerEnd: number,
  ) {
    this.set = new SetLine(seed, labelled);
    this.separator = SEPARATORS[separator ?? "space"];
    this.isProvisional = separator === undefined;
  }

  parse(line: Lines, sink: FileSink): void {
    const { spanning } = this;
    if (spanning.isOpen) {
      if (spanning.endsInQuotes(line, line.end, this.separator)) spanning.hold(line);
      else this.take(textOf(spanning.join(line, line.end)), sink);
      return;
    }
    this.firstLine = line.number;
    if (line.number <= this.headerEnd || declaredSeparator(line) !== undefined) return;
    if (this.isProvisional) this.watchForDelimiter(line);
    // A rejected line uses up a number too, so that fixing it does not change the ids of later sets.
    this.set.ordinal++;
    try {
      this.take(line, sink);
    } catch (error) {
      if (!(error instanceof BadEvent && this.opensField(line))) throw error;
      spanning.hold(line);
    }
  }

  skip(line: Lines): void {
    if (!this.spanning.isOpen && line.number > this.headerEnd) this.set.ordinal++;
    this.spanning.abandon(line);
    this.firstLine = line.number;
  }

  finish(line: Lines): void {
    this.spanning.finish(line);
  }

  private take(text: SetText, sink: FileSink): void {
    if (this.set.load(text, this.separator)) sink.set(this.set);
    else this.set.ordinal--;
  }

  private opensField(line: Lines): boolean {
    const { separator } = this;
    if (separator === SPACE || !line.holds(QUOTE)) return false;
    return this.spanning.endsInQuotes(line, line.end, separator) && mayCloseLater(line, separator);
  }

  /**
   * Switches from white space to the first delimiter that appears. Throws if an earlier line was split at white space,
   * because that line would have been read differently.
   */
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

/** The number of fields that at least 90% of the rows have, as in a table or an edge list; else undefined. */
function commonWidth(widths: readonly number[]): number | undefined {
  const rows = widths.length > 2 * PREAMBLE_LINES ? widths.slice(PREAMBLE_LINES) : widths;
  const median = rows.toSorted((a, b) => a - b)[rows.length >> 1];
  const matching = rows.filter((width) => width === median).length;
  return rows.length > 1 && 10 * matching >= 9 * rows.length ? median : undefined;
}

/** A line is the elements of one set. */
export const sets: Format = {
  options: ["labelled", "separator", "header"],

  recognises(head: Lines, options: FormatOptions): boolean {
    if (options.labelled || !head.next()) return true;
    const firstLine = head.preview(256);
    // JSON, XML, or a graph's insertions and deletions.
    if (/^([[{]|<[?!]|[+-][\s,;])/.test(firstLine)) return false;
    const width = commonWidth(sampleWidths(head, options.separator ?? guessDelimiter(head) ?? "space"));
    const mayBeHeader = /[^\d\s,;"]/.test(firstLine);
    return width === undefined || (width > MAX_EDGE_FIELDS && !mayBeHeader);
  },

  async prepare(head: Lines, options: FormatOptions): Promise<ReadPlan> {
    const separator = options.separator ?? guessDelimiter(head);
    const { header, labelled = false } = options;
    const headerEnd = header ? firstDataLine(head) : 0;
    if (header !== false) warnOfHeading(head, separator ?? "space", headerEnd, "a set");
    return { events: "sets", createParser: (seed) => new SetsParser(seed, labelled, separator, headerEnd) };
  },
};
