// Reads one column of one row group, a page at a time, so that memory does not grow with the size of a row group.
import { crc32 } from "node:zlib";
import type { ColumnMetaData, Compressors, DataReader, Encoding, PageHeader } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage, readDataPage } from "hyparquet/src/datapage.js";
import { readRleBitPackedHybrid } from "hyparquet/src/encoding.js";
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from "hyparquet/src/schema.js";
import { formatBytes } from "../../model/bytes.js";
import { KB, MB } from "../../model/limits.js";
import { quoted } from "../../model/text.js";
import type { Column, ParquetFile } from "./file.js";
import { isStoredPlainly, Values } from "./values.js";

/** Writers aim at 1MB, and DuckDB at up to 100MB. */
const MAX_PAGE_BYTES = 256 * MB;
const MAX_PAGE_VALUES = 16 * MB;

export const NULL = -1;

/** An entry is a row, or in a column of lists one item. An empty or null list has one null entry. */
export interface Page {
  readonly values: Values;
  /** For each entry, its index in `values`, or `NULL`. */
  readonly indexes: Int32Array;
  /** Entry i is value i: the page has no null and no dictionary. */
  readonly isInOrder: boolean;
  readonly isDictionary: boolean;
  /** In a column of lists, 0 for each entry that starts a row. */
  readonly repeats: Uint8Array;
}

const readerOf = (bytes: Uint8Array): DataReader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

let counting = new Int32Array(0);

/** The numbers from 0 up to `count`, which the caller must not change. */
function countingTo(count: number): Int32Array {
  if (counting.length < count) counting = new Int32Array(count).map((_, index) => index);
  return counting.subarray(0, count);
}

/** For each entry, its index among the values that are there, or `NULL`; and the number of those. */
function placesOf(definitions: Uint8Array, maxDefinition: number, count: number): [Int32Array, number] {
  if (maxDefinition === 0 || (maxDefinition === 1 && !Buffer.from(definitions.buffer).includes(0)))
    return [countingTo(count), count];
  const places = new Int32Array(count);
  let valueCount = 0;
  for (let at = 0; at < count; at++) places[at] = definitions[at] === maxDefinition ? valueCount++ : NULL;
  return [places, valueCount];
}

export class PageReader {
  private position: number;
  private readonly end: number;
  private readonly maxRepetition: number;
  private readonly maxDefinition: number;
  private dictionary: Values | undefined;

  constructor(
    private readonly file: ParquetFile,
    private readonly column: Column,
    private readonly chunk: ColumnMetaData,
    private readonly codecs: Compressors,
  ) {
    this.position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.end = this.position + Number(chunk.total_compressed_size);
    this.maxRepetition = getMaxRepetitionLevel(column.schemaPath);
    this.maxDefinition = getMaxDefinitionLevel(column.schemaPath);
  }

  /** The next page that has entries, or null after the last. The one before is then no longer valid. */
  next(): Page | null {
    while (this.position < this.end) {
      const header = this.readHeader();
      const { compressed_page_size: packedBytes, uncompressed_page_size: plainBytes, crc } = header;
      const count =
        (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ?? 0;
      if (Math.max(packedBytes, plainBytes) > MAX_PAGE_BYTES || count > MAX_PAGE_VALUES) {
        const limit = `${formatBytes(MAX_PAGE_BYTES)} or ${MAX_PAGE_VALUES} values`;
        throw this.file.input.unreadable(`a page of ${quoted(this.column.name)} has more than ${limit}`);
      }
      const packed = this.file.input.readAt(this.position, packedBytes);
      this.position += packedBytes;
      if (crc !== undefined && crc32(packed) !== crc >>> 0) throw new Error("the checksum of a page is wrong");
      if (header.type === "DICTIONARY_PAGE")
        this.dictionary = this.decode(new Uint8Array(this.unpack(packed, plainBytes)), "PLAIN", count);
      else if (count > 0) return this.readData(header, packed, count);
    }
    return null;
  }

  /** A header does not state its length, so more is read until it fits. */
  private readHeader(): PageHeader {
    const left = this.end - this.position;
    for (let length = KB; ; length *= 16) {
      const reader = readerOf(this.file.input.readAt(this.position, Math.min(length, left)));
      try {
        const header = parquetHeader(reader);
        if (length >= left || reader.offset < length) {
          this.position += reader.offset;
          return header;
        }
      } catch (error) {
        if (length >= Math.min(left, 4 * MB)) throw error;
      }
    }
  }

  private unpack(packed: Uint8Array, plainBytes: number): Uint8Array {
    return plainBytes === 0 ? new Uint8Array(0) : decompressPage(packed, plainBytes, this.chunk.codec, this.codecs);
  }

  /** A page of version 1 packs its levels together with its values, and one of version 2 puts them before. */
  private readData(header: PageHeader, packed: Uint8Array, count: number): Page {
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: plainBytes } = header;
    const start = second === undefined ? this.unpack(packed, plainBytes) : packed;
    const reader = readerOf(start);
    const levelsOf = (highest: number, length: number | undefined): Uint8Array => {
      const levels = new Uint8Array(highest > 0 ? count : 0);
      if (highest > 0) readRleBitPackedHybrid(reader, 32 - Math.clz32(highest), levels, length);
      else reader.offset += length ?? 0;
      return levels;
    };
    const repeats = levelsOf(this.maxRepetition, second?.repetition_levels_byte_length);
    const definitions = levelsOf(this.maxDefinition, second?.definition_levels_byte_length);
    const rest = start.subarray(reader.offset);
    const body =
      second !== undefined && second.is_compressed !== false ? this.unpack(rest, plainBytes - reader.offset) : rest;
    const [places, valueCount] = placesOf(definitions, this.maxDefinition, count);
    const encoding = (first ?? second)?.encoding ?? "PLAIN";
    if (!encoding.endsWith("_DICTIONARY"))
      return {
        values: this.decode(body, encoding, valueCount),
        indexes: places,
        isInOrder: valueCount === count,
        isDictionary: false,
        repeats,
      };
    const values = this.dictionary ?? this.decode(body, "PLAIN", 0);
    const references = new Int32Array(valueCount);
    if (body[0] > 0) readRleBitPackedHybrid(readerOf(body.subarray(1)), body[0], references, body.length - 1);
    for (let at = 0; at < valueCount; at++)
      if (references[at] >>> 0 >= values.count) throw new Error("a value is not in its dictionary");
    const indexes =
      valueCount === count ? references : places.map((place) => (place === NULL ? NULL : references[place]));
    return { values, indexes, isInOrder: false, isDictionary: true, repeats };
  }

  private decode(body: Uint8Array, encoding: Encoding, count: number): Values {
    const { type } = this.chunk;
    const { element } = this.column.schemaPath[this.column.schemaPath.length - 1];
    if (count === 0) return new Values([], element);
    if (encoding === "PLAIN" && type === "BYTE_ARRAY" && isStoredPlainly(element))
      return new Values({ bytes: Buffer.from(body.buffer, body.byteOffset, body.length), count }, element);
    // The levels have been read. With an empty path the library expects none, and decodes only the values.
    const decoder = { type, element, schemaPath: [] } as unknown as Parameters<typeof readDataPage>[2];
    const header = { num_values: count, encoding } as Parameters<typeof readDataPage>[1];
    return new Values(readDataPage(new Uint8Array(body), header, decoder).dataPage, element);
  }
}

/** Steps through the entries of a column. */
export class ColumnCursor {
  page!: Page;
  /** The index of the current entry in `page`. */
  at = 0;

  constructor(private readonly pages: PageReader) {}

  /** The number of entries from the current one to the end of its page. It is 0 only at the end of the column. */
  available(): number {
    if (this.at < (this.page?.indexes.length ?? 0)) return this.page.indexes.length - this.at;
    const page = this.pages.next();
    if (page === null) return 0;
    this.page = page;
    this.at = 0;
    return page.indexes.length;
  }

  /** Like `available`, where the row group has more rows. */
  require(): number {
    const count = this.available();
    if (count === 0) throw new Error("a column ends before its row group");
    return count;
  }
}
