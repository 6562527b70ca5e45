import { type BigIntStats, closeSync, fstatSync, openSync, read, readSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { getSystemErrorMap, promisify } from "node:util";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { PairBatch } from "../../model/events.js";
import { KB } from "../../model/limits.js";
import type { Notice, NoticeCode } from "../../model/notices.js";
import { printable } from "../../model/text.js";

/** A stream of byte blocks. The consumer may modify a block, which is valid only until it asks for the next. */
export type Blocks = AsyncGenerator<Buffer, void, undefined>;

/** The columns of a table whose rows are nothing but a pair, and perhaps its weight. -1 stands for none. */
export interface PlainColumns {
  readonly set: number;
  readonly element: number;
  readonly weight: number;
}

/** Small enough to stay in the processor's cache while it is searched and copied. */
export const BLOCK_BYTES = 256 * KB;

const STANDARD_INPUT = 0;
const EMPTY_PIPE_WAIT_MS = 2;
const readAsync = promisify(read);

/** Waits off the main thread, because a pipe can stay empty for long. */
async function readPipe(descriptor: number, block: Buffer): Promise<number> {
  for (;;) {
    try {
      return (await readAsync(descriptor, block, 0, block.length, null)).bytesRead;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // Windows ends a pipe with an error, and an inherited pipe may be non-blocking.
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      await sleep(EMPTY_PIPE_WAIT_MS);
    }
  }
}

/**
 * The raw bytes of a file, a pipe or standard input. Nothing is held open between passes over a file. A subclass gives
 * the bytes of something within a file: an entry of an archive, or the rows of a sheet or of Parquet as text.
 */
export class Input {
  /** The input's name for messages. */
  readonly name: string;
  /** The id of its set, if the whole file is one. */
  label: string;
  readonly replayable: boolean;
  /** Set if the bytes are tab-separated text that stands for rows of cells. Each row then counts as one line. */
  readonly container: "xlsx" | "parquet" | null = null;
  /** The names of the columns that are known to hold lists, which are written as JSON. */
  readonly listColumns: readonly string[] = [];
  /** 0 if unknown. */
  sizeBytes: number;
  /** Warnings about what was assumed in reading, keyed by code and subject. See `warn`. */
  readonly notices = new Map<string, Notice>();
  protected bytesRead = 0;
  private readonly isStandardInput: boolean;
  private readonly original: Pick<BigIntStats, "ino" | "size" | "mtimeNs">;

  constructor(
    readonly path: string,
    /** Detected from the bytes if absent. */
    readonly charset?: string,
    name?: string,
  ) {
    // /dev/stdin is read by descriptor, because a parent process may pass a socket, which cannot be opened by name.
    this.isStandardInput = path === "-" || path === "/dev/stdin";
    this.name = name ?? (this.isStandardInput ? "standard input" : printable(path));
    this.label = path;
    let stats: BigIntStats;
    try {
      const options = { bigint: true } as const;
      stats = this.isStandardInput ? fstatSync(STANDARD_INPUT, options) : statSync(path, options);
    } catch (error) {
      throw this.systemFailure(error);
    }
    if (stats.isDirectory()) throw this.unreadable("it is a folder, not a file");
    this.original = { ino: stats.ino, size: stats.size, mtimeNs: stats.mtimeNs };
    this.replayable = !this.isStandardInput && stats.isFile();
    this.sizeBytes = stats.isFile() ? Number(stats.size) : 0;
  }

  /** The share of the bytes that the latest pass has read, if the length is known. */
  get fraction(): number | null {
    return this.sizeBytes > 0 ? Math.min(1, this.bytesRead / this.sizeBytes) : null;
  }

  /** Names a line for an error message. */
  placeOf(line: number): string {
    return `line ${line}`;
  }

  /**
   * For a Parquet file: the same rows as `blocks`, most of them as batches of pairs and the others as whole lines of
   * text. Null if these columns allow no batches.
   */
  piecesOf(_columns: PlainColumns, _seed: number): AsyncGenerator<Buffer | PairBatch> | null {
    return null;
  }

  /** Exactly `length` bytes of the file at `path`. */
  readAt(position: number, length: number): Buffer {
    const isInside = position >= 0 && length >= 0 && position + length <= Number(this.original.size);
    if (!isInside) throw this.unreadable("it is damaged or cut short");
    const bytes = Buffer.allocUnsafeSlow(length);
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, "r");
      if (readSync(descriptor, bytes, 0, length, position) === length) return bytes;
    } catch (error) {
      throw this.systemFailure(error);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
    throw this.unreadable("it is cut short");
  }

  async *blocks(): Blocks {
    const block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
    let descriptor = STANDARD_INPUT;
    this.bytesRead = 0;
    try {
      if (!this.isStandardInput) descriptor = openSync(this.path, "r");
      for (;;) {
        const length = this.replayable
          ? readSync(descriptor, block, 0, block.length, this.bytesRead)
          : await readPipe(descriptor, block);
        if (length === 0) return;
        this.bytesRead += length;
        yield block.subarray(0, length);
      }
    } catch (error) {
      throw this.systemFailure(error);
    } finally {
      if (descriptor !== STANDARD_INPUT) closeSync(descriptor);
    }
  }

  /**
   * Throws `input-changed` if the file was modified or replaced. If two passes read different data, the answer and its
   * bound would hold for neither version.
   */
  assertUnchanged(): void {
    if (!this.replayable) return;
    const now = statSync(this.path, { bigint: true, throwIfNoEntry: false });
    const { ino, size, mtimeNs } = this.original;
    if (now?.ino === ino && now.size === size && now.mtimeNs === mtimeNs) return;
    throw new MaxcoverError("input-changed", `${this.name} changed while it was being read; try again on a copy`);
  }

  /** Keeps the first notice of each code and subject, since every pass meets the same lines again. */
  warn(code: NoticeCode, message: string, subject = ""): void {
    const key = `${code} ${subject}`;
    if (!this.notices.has(key)) this.notices.set(key, { code, message });
  }

  hasWarned(code: NoticeCode): boolean {
    return [...this.notices.values()].some((notice) => notice.code === code);
  }

  unreadable(reason: string, cause?: unknown): MaxcoverError {
    return new MaxcoverError("unreadable-input", `cannot read ${this.name}: ${reason}`, { cause });
  }

  private systemFailure(error: unknown): MaxcoverError {
    const description = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
    return this.unreadable(description ?? printable(messageOf(error)), error);
  }
}
