import { BadEvent } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import { closingQuote, fieldEnd } from "../table/fields.js";
import { LINE_FEED, QUOTE, trimmedStart } from "./ascii.js";
import type { Lines } from "./lines.js";

/** These two limits bound how much of the file an unclosed quote can absorb into one row. */
const MAX_ROW_LINES = 1000;
const MAX_JOINED_BYTES = 16 * MB;

/** Gathers the lines of a row in which a quoted field spans lines. */
export class SpanningLines {
  private readonly parts: Buffer[] = [];
  private partBytes = 0;

  /** A row has begun and not ended. */
  get isOpen(): boolean {
    return this.parts.length > 0;
  }

  /** Whether the line, up to `end`, ends within a quoted field. */
  endsInQuotes({ bytes, indentStart }: Lines, end: number, separator: number): boolean {
    for (let at = indentStart, { isOpen } = this; at <= end; at = fieldEnd(bytes, at, end, separator) + 1) {
      if (!isOpen) at = trimmedStart(bytes, at, end, separator);
      if (!isOpen && bytes[at] !== QUOTE) continue;
      at = closingQuote(bytes, isOpen ? at : at + 1, end);
      if (at >= end) return true;
      isOpen = false;
    }
    return false;
  }

  /** Keeps a line that does not end its row. Throws `BadEvent` past the limits. */
  hold(line: Lines): void {
    const start = this.isOpen ? line.start : line.indentStart;
    const part = Buffer.concat([line.bytes.subarray(start, line.end), Uint8Array.of(LINE_FEED)]);
    this.parts.push(part);
    this.partBytes += part.length;
    line.verbatim = true;
    if (line.input.container !== null) line.number--;
    if (this.parts.length >= MAX_ROW_LINES || this.partBytes > MAX_JOINED_BYTES) this.finish(line);
  }

  /** The whole row, given its last line. */
  join(line: Lines, end: number): Buffer {
    const joined = Buffer.concat([...this.parts, line.bytes.subarray(line.start, end)]);
    this.abandon(line);
    return joined;
  }

  /** Forgets a row that has not ended. */
  abandon(line: Lines): void {
    this.parts.length = 0;
    this.partBytes = 0;
    line.verbatim = false;
  }

  /** Throws `BadEvent` if a row has not ended. */
  finish(line: Lines): void {
    if (!this.isOpen) return;
    this.abandon(line);
    throw new BadEvent(`a quote is still not closed on line ${line.number}`);
  }
}
