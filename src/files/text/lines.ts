import { isAscii, isUtf8 } from "node:buffer";
import { formatBytes } from "../../model/bytes.js";
import { LINE_FEED, trimmedEnd, trimmedStart } from "./ascii.js";
import { textBlocks } from "./decoding.js";
import type { Blocks, Input } from "./input.js";
import { LineTooLong, lineChunks, MAX_LINE_BYTES } from "./line-chunks.js";
import { repairWestern, toNfc } from "./repair.js";

const HASH = 0x23;
const PERCENT = 0x25;
const BACKTICK = 0x60;
const DOS_END_OF_FILE = 0x1a;

/** A comment starts with # or %. A Markdown code fence counts too, because it is often copied along with the data. */
function isComment(bytes: Buffer, start: number, hasComments: boolean): boolean {
  const first = bytes[start];
  if (first === BACKTICK) return bytes[start + 1] === BACKTICK && bytes[start + 2] === BACKTICK;
  return hasComments && (first === HASH || first === PERCENT);
}

function textFault(bytes: Buffer): string | null {
  if (!isUtf8(bytes)) return "the text is not UTF-8; name its character set with --charset, or save it as UTF-8";
  return bytes.includes(0) ? "it holds a zero byte, so the file is damaged or is no text" : null;
}

/** A cursor over the lines of one pass that are neither blank nor comments. */
export class Lines {
  /** The chunk that holds the line. */
  bytes: Buffer = Buffer.alloc(0);
  /** The same memory, to scan it four bytes at a time. */
  view: DataView = new DataView(new ArrayBuffer(0));
  /** Where the line starts, including leading white space, in which a tab may mark an empty field. */
  indentStart = 0;
  /** The trimmed line is `bytes[start..end)`. A line feed always lies at or after `end`, so scans can stop at it. */
  start = 0;
  end = 0;
  /** The line's number in the file, from 1, counting blank lines and comments. */
  number = 0;
  /** Where the next line starts. A parser that reads lines by itself moves this and `number`. */
  nextStart = 0;
  /** No line of the chunk has a `fault`. */
  chunkIsText = true;
  /** Set within a quoted field, where blank lines and comments are text like any other. */
  verbatim = false;
  /** The chunk is the input's last. */
  isLastChunk = false;
  /** The number of the latest blank line, or 0. */
  lastBlankLine = 0;
  /** Called for each comment, with the cursor on it. */
  onComment: ((comment: Lines) => void) | null = null;

  private readonly chunks: Blocks;
  private linesBeforeChunk = 0;
  /** The cache of `holds`: for each ASCII byte, the offset last found, or the chunk's length if no more were found. */
  private readonly found = new Int32Array(128);

  constructor(
    readonly input: Input,
    /** If false, `#` and `%` start data. */
    private readonly hasComments: boolean = true,
  ) {
    this.chunks = lineChunks(this.text());
  }

  /** Loads the next chunk, once `next` has used up this one. Returns false at the end of the input. */
  async nextChunk(): Promise<boolean> {
    const { done, value } = await this.chunks.next().catch((error: unknown) => {
      if (!(error instanceof LineTooLong)) throw error;
      throw this.input.unreadable(`line ${this.number + 1} is longer than ${formatBytes(MAX_LINE_BYTES)}`);
    });
    this.load(done ? Buffer.alloc(0) : value);
    return !done;
  }

  /** Makes these whole lines the current chunk. */
  load(chunk: Buffer): void {
    this.bytes = this.normalized(chunk);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.linesBeforeChunk = this.number;
    this.chunkIsText = textFault(this.bytes) === null;
    this.rewindChunk();
  }

  rewindChunk(): void {
    this.nextStart = 0;
    this.number = this.linesBeforeChunk;
    this.lastBlankLine = Math.min(this.lastBlankLine, this.number);
    this.found.fill(-1);
  }

  /** Moves to the next line of the chunk, if there is one. */
  next(): boolean {
    const { bytes } = this;
    while (this.nextStart < bytes.length) {
      const lineEnd = bytes.indexOf(LINE_FEED, this.nextStart);
      let start = trimmedStart(bytes, this.nextStart, lineEnd);
      this.indentStart = this.nextStart;
      this.nextStart = lineEnd + 1;
      this.number++;
      // Concatenated files may have a byte-order mark at the start of any line.
      while (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) {
        this.indentStart = start + 3;
        start = trimmedStart(bytes, start + 3, lineEnd);
      }
      this.start = start;
      this.end = trimmedEnd(bytes, start, lineEnd, DOS_END_OF_FILE);
      if (this.verbatim) return true;
      if (start === this.end) this.lastBlankLine = this.number;
      else if (isComment(bytes, start, this.hasComments)) this.onComment?.(this);
      else return true;
    }
    return false;
  }

  /** Where the line ends with its padding. */
  get lineEnd(): number {
    return this.nextStart - 1;
  }

  /**
   * Whether the line contains this ASCII byte. The search runs on past the line and is cached, so a byte that is not in
   * the chunk costs one native search for all of its lines.
   */
  holds(byte: number): boolean {
    if (this.found[byte] < this.start) {
      const at = this.bytes.indexOf(byte, this.start);
      this.found[byte] = at < 0 ? this.bytes.length : at;
    }
    return this.found[byte] < this.end;
  }

  /** Why the line is not text, if it is not. */
  fault(): string | null {
    return this.chunkIsText ? null : textFault(this.bytes.subarray(this.start, this.end));
  }

  /** The start of the line, for guessing what the file is. */
  preview(maxBytes: number): string {
    return this.bytes.toString("utf8", this.start, Math.min(this.end, this.start + maxBytes));
  }

  async close(): Promise<void> {
    await this.chunks.return();
  }

  private async *text(): Blocks {
    yield* textBlocks(this.input);
    this.isLastChunk = true;
  }

  /** Normalises the chunk to NFC. Unless a charset was given, also converts Windows-1252 text, with a warning. */
  private normalized(chunk: Buffer): Buffer {
    if (isAscii(chunk)) return chunk;
    if (isUtf8(chunk)) return toNfc(chunk);
    if (this.input.charset !== undefined) return chunk;
    const { bytes, firstLine } = repairWestern(chunk);
    if (firstLine > 0) {
      this.input.warn(
        "charset-guessed",
        `Text that is not UTF-8, first on line ${this.number + firstLine}, is read as Windows-1252. ` +
          "Give --charset to confirm that or to name another character set.",
      );
    }
    return isUtf8(bytes) ? toNfc(bytes) : bytes;
  }
}
