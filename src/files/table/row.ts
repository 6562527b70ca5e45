import { formatBytes } from "../../model/bytes.js";
import { BadEvent } from "../../model/errors.js";
import type { TextVisitor } from "../../model/events.js";
import { QUOTE, SPACE, trimmedEnd, trimmedStart } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { SpanningLines } from "../text/spanning-lines.js";
import { Fields, fieldEnd } from "./fields.js";

const MAX_ROW_FIELDS = 1_000_000;

/** The fields of one row, by column. Unless white space separates them, a quoted field may span lines. */
export class Row {
  /** Field i is `bytes[starts[i]..ends[i])`, without quotes and padding. */
  bytes: Buffer = Buffer.alloc(0);
  starts: Int32Array = new Int32Array(16);
  ends: Int32Array = new Int32Array(16);
  count = 0;
  /** The number of the line on which the row starts. */
  firstLine = 0;

  private readonly fields = new Fields();
  private unquoted: Buffer = this.bytes;
  private readonly spanning = new SpanningLines();

  constructor(readonly separator: number) {}

  /** Reads a line. Returns true if it completes a row with at least one non-empty field. Throws `BadEvent`. */
  load(line: Lines): boolean {
    const { bytes, indentStart, lineEnd } = line;
    const { separator, spanning } = this;
    // If tabs separate the fields, a leading or trailing tab marks an empty field and must not be trimmed.
    const end = Math.max(line.end, bytes[lineEnd - 1] === separator && separator !== SPACE ? lineEnd : 0);
    const continues = spanning.isOpen;
    if (!continues) this.firstLine = line.number;
    if (!continues && !line.holds(QUOTE)) this.splitPlain(bytes, indentStart, end);
    else if (separator !== SPACE && spanning.endsInQuotes(line, end, separator)) {
      spanning.hold(line);
      return false;
    } else if (continues) {
      const joined = spanning.join(line, end);
      this.splitQuoted(joined, 0, joined.length);
    } else this.splitQuoted(bytes, indentStart, end);
    return this.width() > 0;
  }

  /** Forgets a row that has not ended. */
  abandon(line: Lines): void {
    this.spanning.abandon(line);
  }

  /** Throws `BadEvent` if the input ends within a row. */
  finish(line: Lines): void {
    this.spanning.finish(line);
  }

  /** The number of fields without the empty ones at the end. */
  width(): number {
    let width = this.count;
    while (width > 0 && this.starts[width - 1] === this.ends[width - 1]) width--;
    return width;
  }

  /** The field's length in bytes, or 0 for a column that the row lacks. */
  length(column: number): number {
    return column >= 0 && column < this.count ? this.ends[column] - this.starts[column] : 0;
  }

  text(column: number): string {
    return this.length(column) === 0 ? "" : this.bytes.toString("utf8", this.starts[column], this.ends[column]);
  }

  texts(): string[] {
    return Array.from({ length: this.width() }, (_, column) => this.text(column));
  }

  /** Empties the cells whose text passes the test. */
  clearWhere(test: (text: string) => boolean): void {
    for (let column = 0; column < this.count; column++)
      if (test(this.text(column))) this.ends[column] = this.starts[column];
  }

  /** Keeps only these columns, in this order. */
  select(columns: readonly number[]): void {
    const spans = columns.map((column) => (column < this.count ? [this.starts[column], this.ends[column]] : [0, 0]));
    this.count = 0;
    for (const [start, end] of spans) this.push(start, end);
  }

  visitText(column: number, visit: TextVisitor): void {
    visit(this.bytes, this.starts[column], this.ends[column]);
  }

  /** Whether the field is `word`, whatever the case of its ASCII letters. */
  is(column: number, word: Uint8Array): boolean {
    if (this.length(column) !== word.length) return false;
    for (let at = 0; at < word.length; at++) {
      if (lowerCase(this.bytes[this.starts[column] + at]) !== lowerCase(word[at])) return false;
    }
    return true;
  }

  /** Throws `BadEvent` if the field is empty or too long. */
  require(column: number, what: string, maxBytes: number): void {
    const length = this.length(column);
    if (length === 0) throw new BadEvent(`${what} is missing`);
    if (length > maxBytes) throw new BadEvent(`${what} is longer than ${formatBytes(maxBytes)}`);
  }

  private splitPlain(bytes: Buffer, start: number, end: number): void {
    const { separator } = this;
    this.bytes = bytes;
    this.count = 0;
    for (let at = start; at <= end; ) {
      const stop = fieldEnd(bytes, at, end, separator);
      const first = trimmedStart(bytes, at, stop);
      if (first < stop || separator !== SPACE) this.push(first, trimmedEnd(bytes, first, stop));
      at = stop + 1;
    }
  }

  private splitQuoted(bytes: Buffer, start: number, end: number): void {
    if (this.unquoted.length < end - start) this.unquoted = Buffer.allocUnsafe(2 * (end - start));
    const { unquoted } = this;
    const fields = this.fields.open(bytes, start, end, this.separator);
    this.bytes = unquoted;
    this.count = 0;
    for (let filled = 0; fields.next(); ) {
      const first = filled;
      for (let at = fields.start; at < fields.end; at++) unquoted[filled++] = fields.bytes[at];
      this.push(first, filled);
    }
  }

  private push(start: number, end: number): void {
    if (this.count === MAX_ROW_FIELDS) throw new BadEvent(`the row has more than ${MAX_ROW_FIELDS} fields`);
    if (this.count === this.starts.length) {
      this.starts = doubled(this.starts);
      this.ends = doubled(this.ends);
    }
    this.starts[this.count] = start;
    this.ends[this.count++] = end;
  }
}

function lowerCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

function doubled(values: Int32Array): Int32Array {
  const larger = new Int32Array(2 * values.length);
  larger.set(values);
  return larger;
}
