import { BadEvent } from "../../model/errors.js";
import { declaredSeparator, delimiterIn, SEPARATORS, type SeparatorName } from "../detect/separator.js";
import type { FileSink, LineParser, Pass } from "../format.js";
import { closingQuote, fieldEnd } from "../table/fields.js";
import { QUOTE, SPACE, trimmedStart } from "../text/ascii.js";
import { CHUNK_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";
import { SpanningLines } from "../text/spanning-lines.js";
import { type LeadingFields, SetLine, type SetText } from "./set-line.js";

export interface SetsLayout {
  readonly leadingFields: LeadingFields;
  /** Undefined if the first chunk shows none. */
  readonly separator: SeparatorName | undefined;
  /** The line of the header, or 0. */
  readonly headerEnd: number;
}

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

/** Reads one set from each line. */
export class SetsParser implements LineParser {
  firstLine = 0;
  private readonly spanning = new SpanningLines();
  private readonly set: SetLine;
  private separator: number;
  /** No delimiter has been seen yet, so lines are split at white space until one appears. */
  private isProvisional: boolean;
  /** The first line that a separator found later would have split differently, or 0. */
  private firstSpacedLine = 0;
  private readonly headerEnd: number;
  /** The number of sets so far, and the line of the latest. */
  private setCount = 0;
  private lastSetLine = 0;
  /** The latest line that had only empty fields. */
  private lastEmptyRow = 0;
  /** How often blank lines lay between two sets, and the first such line. */
  private gapCount = 0;
  private firstGap = 0;

  constructor(
    private readonly pass: Pass,
    private readonly layout: SetsLayout,
  ) {
    const { separator } = layout;
    this.headerEnd = layout.headerEnd;
    this.set = new SetLine(pass.seed, layout.leadingFields);
    this.separator = SEPARATORS[separator ?? "space"];
    this.isProvisional = separator === undefined;
  }

  parse(line: Lines, sink: FileSink): void {
    const { spanning } = this;
    if (spanning.isOpen) {
      if (spanning.endsInQuotes(line, line.end, this.separator)) spanning.hold(line);
      else this.take(textOf(spanning.join(line, line.end)), line, sink);
      return;
    }
    this.firstLine = line.number;
    if (line.number <= this.headerEnd || declaredSeparator(line) !== undefined) return;
    if (this.isProvisional) this.watchForDelimiter(line);
    // A rejected line uses up a number too, so that fixing it does not change the ids of later sets.
    this.count(1);
    try {
      this.take(line, line, sink);
    } catch (error) {
      if (!(error instanceof BadEvent && this.opensField(line))) throw error;
      spanning.hold(line);
    }
  }

  skip(line: Lines): void {
    if (!this.spanning.isOpen && line.number > this.headerEnd) this.count(1);
    this.spanning.abandon(line);
    this.firstLine = line.number;
  }

  finish(line: Lines): void {
    this.spanning.finish(line);
    // A blank line after every set is only a way of saving the file.
    const isDoubleSpaced = this.gapCount > 1 && this.gapCount === this.setCount - 1;
    const followsTitle = this.gapCount === 1 && line.input.hasWarned("header-read-as-data");
    if (this.layout.leadingFields > 0 || this.gapCount === 0 || isDoubleSpaced || followsTitle) return;
    line.input.warn(
      "blank-lines-unnumbered",
      `Line ${this.firstGap} is blank and takes no number, so the ids of later sets are not their line numbers. ` +
        "If blank lines are empty sets, start each line with its id and give --labelled.",
    );
  }

  private count(change: 1 | -1): void {
    this.pass.rows += change;
    this.pass.ordinal += change;
    this.set.ordinal = this.pass.ordinal;
  }

  private take(text: SetText, line: Lines, sink: FileSink): void {
    if (!this.set.load(text, this.separator)) {
      this.count(-1);
      this.lastEmptyRow = line.number;
      return;
    }
    const blankLine = Math.max(line.lastBlankLine, this.lastEmptyRow);
    if (this.setCount++ > 0 && blankLine > this.lastSetLine && this.gapCount++ === 0) this.firstGap = blankLine;
    this.lastSetLine = line.number;
    sink.set(this.set);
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
