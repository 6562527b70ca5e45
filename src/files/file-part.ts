// One file of an input: how it is to be read, and a pass over it.
import { BadEvent } from "../model/errors.js";
import { CommentWatch, startsLikeWord } from "./checks/comments.js";
import { DISCARD, type FileOptions, type FileSink, type LineParser, type Pass, type ReadPlan } from "./format.js";
import type { Input } from "./text/input.js";
import { Lines } from "./text/lines.js";

export interface Head {
  /** A cursor at the start of the first chunk that holds data, or at the end of the file. */
  readonly lines: Lines;
  readonly hasData: boolean;
}

export async function openHead(input: Input, { comments }: FileOptions): Promise<Head> {
  const lines = new Lines(input, comments);
  const watch = new CommentWatch((comment) => Number(comments === undefined && startsLikeWord(comment)));
  let hasData = false;
  lines.onComment = watch.see;
  while (!hasData && (await lines.nextChunk())) hasData = lines.next();
  lines.onComment = null;
  lines.rewindChunk();
  if (!hasData && watch.message !== null) throw input.unreadable(`it has nothing but comments\n${watch.message}`);
  return { lines, hasData };
}

/** Feeds the lines of one file to its parser, and reports each bad one. */
export class PartReader {
  private readonly parser: LineParser;
  private readonly rowsBefore: number;

  /**
   * The first `linesDone` lines, which lie before the position that a pass resumes from, go to no sink. They are parsed
   * again because that restores the parser's state, and because a gzip stream cannot seek anyway.
   */
  constructor(
    readonly lines: Lines,
    private readonly plan: ReadPlan,
    private readonly pass: Pass,
    private readonly sink: FileSink,
    private readonly linesDone: number = 0,
  ) {
    this.parser = plan.createParser(pass);
    this.rowsBefore = pass.rows;
  }

  /** Reads the file from the cursor's chunk on, and yields after each chunk. */
  async *read(watchesComments: boolean): AsyncGenerator<void> {
    const { lines, plan, pass, sink } = this;
    const watch = watchesComments && plan.likenessToData ? new CommentWatch(plan.likenessToData) : null;
    const isFresh = lines.number === 0 && lines.bytes.length === 0 && this.linesDone === 0;
    const pieces =
      isFresh && sink.pairs && plan.plainColumns ? lines.input.piecesOf(plan.plainColumns, pass.seed) : null;
    lines.onComment = watch?.see ?? null;
    try {
      for await (const piece of pieces ?? []) {
        if (Buffer.isBuffer(piece)) {
          lines.load(piece);
          this.readChunk();
        } else {
          sink.pairs?.(piece);
          lines.number += piece.count;
          pass.rows += piece.count;
        }
        yield;
      }
      for (let hasChunk = pieces === null; hasChunk; hasChunk = await lines.nextChunk()) {
        this.readChunk();
        if (lines.number > this.linesDone) yield;
      }
      this.finish();
      plan.checkRowCount?.(pass.rows - this.rowsBefore);
    } finally {
      if (watch?.message) lines.input.warn("data-read-as-comment", watch.message);
      this.parser.close?.();
    }
  }

  readChunk(): void {
    const { lines, parser, sink, linesDone } = this;
    for (;;) {
      const before = lines.number;
      try {
        if (before >= linesDone && lines.chunkIsText && !lines.verbatim) parser.parsePlain?.(lines, sink);
      } catch (error) {
        this.reject(error, sink);
      }
      this.pass.rows += lines.number - before;
      if (!lines.next()) return;
      this.readLine(lines.number > linesDone ? sink : DISCARD);
    }
  }

  finish(): void {
    try {
      this.parser.finish?.(this.lines, this.sink);
    } catch (error) {
      this.reject(error, this.sink);
    }
  }

  private readLine(sink: FileSink): void {
    const { lines, parser } = this;
    try {
      const fault = lines.fault();
      if (fault === null) parser.parse(lines, sink);
      else {
        parser.skip?.(lines);
        throw new BadEvent(fault);
      }
    } catch (error) {
      this.reject(error, sink);
    }
  }

  private reject(error: unknown, sink: FileSink): void {
    if (!(error instanceof BadEvent)) throw error;
    sink.reject(this.lines.input.placeOf(this.parser.firstLine ?? this.lines.number), error.message);
  }
}
