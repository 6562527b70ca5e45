// Finds the records in a JSON document as its lines go by, so that only one record is ever held.
import { formatBytes } from "../../model/bytes.js";
import { MAX_NESTING } from "../../model/limits.js";
import { MAX_LINE_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE, LINE_FEED, SLASH] = Buffer.from('"\\,: \n/');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from("[]{}");

/** Where a document has its records. */
export interface Nesting {
  /** The number of arrays and objects around each record. With 0, each value of the file is one. */
  readonly depth: 0 | 1 | 2;
  /** With depth 2, the member of the outer object that holds them. */
  readonly member?: string | undefined;
}

/** `key` is the name of the member that the record is, or null if it is none. */
export type RecordVisitor = (bytes: Buffer, start: number, end: number, key: string | null) => void;

export function isJsonComment({ bytes, start }: Lines): boolean {
  return bytes[start] === SLASH && bytes[start + 1] === SLASH;
}

/**
 * It checks only the brackets and quotes. What lies within a record is checked by its decoder. After a fault here
 * nothing shows where the next record starts, so each ends the pass.
 */
export class JsonSplitter {
  /** The line on which the latest record started. */
  firstLine = 0;
  /** The brackets that are open around the records. */
  private readonly open: number[] = [];
  /** The number of brackets that are open within the current record, or 0 between records. */
  private recordDepth = 0;
  private key: string | null = null;
  private expectsValue = false;
  private isInMember = false;
  /** The earlier lines of the current record. */
  private held = Buffer.alloc(0);
  private heldBytes = 0;

  constructor(private readonly nesting: Nesting) {}

  scan(line: Lines, visit: RecordVisitor): void {
    if (isJsonComment(line)) return;
    const { bytes, end } = line;
    for (let at = line.start; at < end; ) {
      const byte = bytes[at];
      if (this.recordDepth > 0) at = this.scanRecord(line, at, visit);
      else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
        // Each closing bracket comes two characters after its opening one in ASCII.
        if (this.open.pop() !== byte - 2) throw this.broken(line, "a bracket closes that is not open");
        at++;
      } else if (byte <= SPACE || byte === COMMA || byte === COLON) {
        this.expectsValue ||= byte === COLON;
        at++;
      } else at = this.scanValue(line, at, visit);
    }
  }

  finish(line: Lines): void {
    if (this.recordDepth > 0) throw this.broken(line, `it ends within the value that starts on line ${this.firstLine}`);
    if (this.open.length > 0) throw this.broken(line, "it ends before its last bracket is closed");
  }

  /** Steps over a member's name or a scalar, or into an array or object. */
  private scanValue(line: Lines, start: number, visit: RecordVisitor): number {
    const { open, nesting } = this;
    const byte = line.bytes[start];
    const isInObject = open.at(-1) === OPEN_OBJECT;
    if (isInObject && !this.expectsValue) return this.scanKey(line, start);
    this.expectsValue = false;
    if (!isInObject) this.key = null;
    if (open.length === 1) this.isInMember = this.key === nesting.member;
    const isRecord = open.length === nesting.depth && (nesting.depth < 2 || this.isInMember);
    if (isRecord) this.firstLine = line.number;
    if (byte !== OPEN_ARRAY && byte !== OPEN_OBJECT) {
      const end = byte === QUOTE ? this.afterString(line, start) : afterWord(line, start);
      if (open.length === 0 && !isRecord) throw this.broken(line, "text stands outside the brackets");
      if (isRecord) visit(line.bytes, start, end, this.key);
      return end;
    }
    if (isRecord) return this.scanRecord(line, start, visit);
    if (open.push(byte) > MAX_NESTING) throw this.broken(line, `it is nested more than ${MAX_NESTING} deep`);
    return start + 1;
  }

  private scanKey(line: Lines, start: number): number {
    if (line.bytes[start] !== QUOTE) throw this.broken(line, "a member's name must be in double quotes");
    const end = this.afterString(line, start);
    try {
      this.key = JSON.parse(line.bytes.toString("utf8", start, end));
    } catch {
      throw this.broken(line, "a member's name is no valid string");
    }
    return end;
  }

  /** Goes on to the end of the record, or else of the line. */
  private scanRecord(line: Lines, start: number, visit: RecordVisitor): number {
    const { bytes, end } = line;
    let { recordDepth } = this;
    let at = start;
    do {
      const byte = bytes[at];
      at = byte === QUOTE ? this.afterString(line, at) : at + 1;
      if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) recordDepth++;
      else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) recordDepth--;
    } while (recordDepth > 0 && at < end);
    this.recordDepth = recordDepth;
    if (recordDepth > 0 || this.heldBytes > 0) this.hold(line, start, at);
    if (recordDepth > 0) return at;
    const length = this.heldBytes;
    this.heldBytes = 0;
    if (length === 0) visit(bytes, start, at, this.key);
    else visit(this.held, 0, length, this.key);
    return at;
  }

  private hold(line: Lines, start: number, end: number): void {
    const needed = this.heldBytes + end - start + 1;
    if (needed > MAX_LINE_BYTES)
      throw this.broken(
        line,
        `the value that starts on line ${this.firstLine} is longer than ${formatBytes(MAX_LINE_BYTES)}`,
      );
    if (needed > this.held.length) this.held = Buffer.concat([this.held], Math.min(2 * needed, MAX_LINE_BYTES));
    for (let at = start; at < end; at++) this.held[this.heldBytes++] = line.bytes[at];
    this.held[this.heldBytes++] = LINE_FEED;
  }

  private afterString(line: Lines, start: number): number {
    const { bytes, end } = line;
    for (let at = start + 1; at < end; at += bytes[at] === BACKSLASH ? 2 : 1) if (bytes[at] === QUOTE) return at + 1;
    throw this.broken(line, "a string is not closed on its line");
  }

  private broken({ input, number }: Lines, cause: string): Error {
    return input.unreadable(`line ${number}: not valid JSON: ${cause}`);
  }
}

function afterWord({ bytes, end }: Lines, start: number): number {
  let at = start + 1;
  while (at < end && bytes[at] > SPACE && ![COMMA, CLOSE_ARRAY, CLOSE_OBJECT].includes(bytes[at])) at++;
  return at;
}
