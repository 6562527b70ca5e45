import { availableParallelism } from "node:os";
import type { PairBatch } from "../../model/events.js";
import type { FileOptions } from "../format-options.js";
import { neededColumnsOf } from "../table/needed-columns.js";
import { type Blocks, Input, type PlainColumns } from "../text/input.js";
import { type Codecs, loadCodecs } from "./codecs.js";
import { damaged, type ParquetFile, readFooter } from "./file.js";
import { ColumnCursor, PageReader } from "./pages.js";
import { type CellWriter, listWriterOf, rowBlocks, valueWriterOf } from "./rows.js";
import { hasFastPath, runsOf } from "./runs.js";
import { runsFromThread, THREAD_SLOTS } from "./runs-ahead.js";
import { memoryForSlots, slotsIn } from "./slots.js";

/** A thread takes about as long to start as this many rows take to read. */
const MIN_ROWS_FOR_THREAD = 1_000_000;
/** Hive and Spark keep the value of a partition's column only in a folder's name, as in `country=DE`. */
const PARTITION = /(?<=^|[/\\])([^/\\=]+)=([^/\\]*)(?=[/\\])/g;

function partitionsOf(path: string): [name: string, value: string][] {
  const unescaped = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (codes) => Buffer.from(codes.replaceAll("%", ""), "hex").toString());
  return [...path.matchAll(PARTITION)].map(([, name, value]) => [
    unescaped(name),
    value === "__HIVE_DEFAULT_PARTITION__" ? "" : unescaped(value),
  ]);
}

const constantWriterOf =
  (value: string): CellWriter =>
  (text) =>
    text.addString(value);

/** A Parquet file as a table with a header. The cells of the columns that the options do not need are left empty. */
export class ParquetInput extends Input {
  override readonly container = "parquet";
  override readonly listColumns: readonly string[];
  private readonly partitions: readonly (readonly [name: string, value: string])[];
  private readonly names: readonly string[];
  private readonly isNeeded: readonly boolean[];
  private readonly rowCount: number;
  private rowsRead = 0;

  constructor(
    private readonly file: ParquetFile,
    options: FileOptions,
  ) {
    super(file.input.path, "utf-8");
    const stored = file.columns.map(({ name }) => name);
    this.listColumns = file.columns.filter(({ isList }) => isList).map(({ name }) => name);
    this.partitions = partitionsOf(this.path).filter(([name]) => !stored.includes(name));
    this.names = [...stored, ...this.partitions.map(([name]) => name)];
    this.isNeeded = neededColumnsOf(this.names, options);
    this.rowCount = file.groups.reduce((sum, { rowCount }) => sum + rowCount, 0);
  }

  override get fraction(): number | null {
    return this.rowCount > 0 ? this.rowsRead / this.rowCount : null;
  }

  /** The header is not a row of the file. */
  override placeOf(line: number): string {
    return `row ${line - 1}`;
  }

  override async *blocks(): Blocks {
    const codecs = await loadCodecs(this.file);
    this.rowsRead = 0;
    yield* this.header();
    for (const group of this.file.groups.keys()) yield* this.rows(group, 0, codecs);
  }

  override piecesOf(columns: PlainColumns, seed: number): AsyncGenerator<Buffer | PairBatch> | null {
    return hasFastPath(this.file, columns) ? this.pieces(columns, seed) : null;
  }

  private async *pieces(columns: PlainColumns, seed: number): AsyncGenerator<Buffer | PairBatch> {
    const codecs = await loadCodecs(this.file);
    const wantsThread = this.rowCount >= MIN_ROWS_FOR_THREAD && availableParallelism() > 1;
    const task = { columns, seed, memory: memoryForSlots(wantsThread ? THREAD_SLOTS : 1) };
    const slots = slotsIn(task.memory);
    let dictionary: Buffer = Buffer.alloc(0);
    this.rowsRead = 0;
    yield* this.header();
    try {
      for await (const piece of (wantsThread ? runsFromThread(this.path, task) : null) ??
        runsOf(this.file, codecs, task)) {
        if ("group" in piece) {
          yield* this.rows(piece.group, piece.row, codecs);
          continue;
        }
        const { count, text } = piece;
        const slot = slots[piece.slot];
        if (typeof text !== "string") dictionary = Buffer.from(text.buffer, text.byteOffset, text.length);
        this.rowsRead += count;
        const weights = columns.weight < 0 ? undefined : slot.weights;
        yield {
          ...slot,
          text: text === "slot" ? slot.text : dictionary,
          weights,
          count,
          eventCount: count,
          changes: null,
        };
      }
    } catch (error) {
      throw damaged(this, error);
    }
  }

  private header(): Generator<Buffer> {
    return rowBlocks(this.names.map(constantWriterOf), 1, 0);
  }

  private *rows(group: number, skipped: number, codecs: Codecs): Generator<Buffer> {
    const { file } = this;
    const { rowCount, chunks } = file.groups[group];
    const stored = file.columns.map((column, at): CellWriter => {
      if (!this.isNeeded[at]) return () => {};
      const cursor = new ColumnCursor(new PageReader(file, column, chunks[at], codecs(at)));
      return column.isList ? listWriterOf(cursor) : valueWriterOf(cursor);
    });
    try {
      yield* rowBlocks([...stored, ...this.partitions.map(([, value]) => constantWriterOf(value))], rowCount, skipped);
    } catch (error) {
      throw damaged(this, error);
    }
    this.rowsRead += rowCount - skipped;
  }
}

export function openParquet(file: Input, options: FileOptions): ParquetInput {
  return new ParquetInput(readFooter(file), options);
}
