// Writes the rows of a row group as tab-separated text, so that every format and flag of tables applies to Parquet.
import { formatBytes } from "../../model/bytes.js";
import { MAX_MAPPED_BYTES } from "../../model/limits.js";
import { CARRIAGE_RETURN, LINE_FEED, QUOTE, TAB } from "../text/ascii.js";
import { BLOCK_BYTES } from "../text/input.js";
import { type ColumnCursor, NULL } from "./pages.js";

/** Appends the next row's cell to the text. */
export type CellWriter = (text: RowText) => void;

export class RowText {
  private bytes = Buffer.allocUnsafeSlow(2 * BLOCK_BYTES);
  length = 0;

  /** Every cell is in quotes, so none can be taken for a comment or be split. */
  addCell(source: Buffer, start: number, end: number): void {
    if (start === end) return;
    this.reserve(2 * (end - start) + 2);
    const { bytes } = this;
    let { length } = this;
    bytes[length++] = QUOTE;
    for (let at = start; at < end; at++) {
      const byte = source[at];
      if (byte === QUOTE) bytes[length++] = QUOTE;
      if (byte !== CARRIAGE_RETURN) bytes[length++] = byte;
      else if (at + 1 === end || source[at + 1] !== LINE_FEED) bytes[length++] = LINE_FEED;
    }
    bytes[length++] = QUOTE;
    this.length = length;
  }

  addString(cell: string): void {
    const bytes = Buffer.from(cell);
    this.addCell(bytes, 0, bytes.length);
  }

  addRow(cells: readonly CellWriter[]): void {
    for (let column = 0; column < cells.length; column++) {
      cells[column](this);
      this.reserve(1);
      this.bytes[this.length++] = column + 1 < cells.length ? TAB : LINE_FEED;
    }
  }

  /** The text so far, which is valid until more is added. */
  take(): Buffer {
    const text = this.bytes.subarray(0, this.length);
    this.length = 0;
    return text;
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
  }
}

export function valueWriterOf(cursor: ColumnCursor): CellWriter {
  return (text) => {
    cursor.require();
    const index = cursor.page.indexes[cursor.at++];
    if (index === NULL) return;
    const { bytes, starts, ends } = cursor.page.values.texts;
    text.addCell(bytes, starts[index], ends[index]);
  };
}

/** Writes a list as JSON, without its nulls. A list may go on in the next page. */
export function listWriterOf(cursor: ColumnCursor): CellWriter {
  return (text) => {
    const items: string[] = [];
    let length = 0;
    cursor.require();
    do {
      const index = cursor.page.indexes[cursor.at++];
      if (index === NULL) continue;
      const { bytes, starts, ends } = cursor.page.values.texts;
      items.push(bytes.toString("utf8", starts[index], ends[index]));
      length += ends[index] - starts[index] + 3;
      if (length > MAX_MAPPED_BYTES) throw new Error(`a list is longer than ${formatBytes(MAX_MAPPED_BYTES)}`);
    } while (cursor.available() > 0 && cursor.page.repeats[cursor.at] > 0);
    text.addString(JSON.stringify(items));
  };
}

/** Yields whole lines, a block at a time. The first `skipped` of the `rowCount` rows are left out. */
export function* rowBlocks(cells: readonly CellWriter[], rowCount: number, skipped: number): Generator<Buffer> {
  const text = new RowText();
  for (let row = 0; row < rowCount; row++) {
    text.addRow(cells);
    if (row < skipped) text.take();
    else if (text.length >= BLOCK_BYTES || row === rowCount - 1) yield text.take();
  }
}
