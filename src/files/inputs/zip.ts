// Lists and unpacks the entries of a zip archive, which is also what a spreadsheet is.
import { createReadStream } from "node:fs";
import type { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import { type Entry, fromRandomAccessReaderPromise, RandomAccessReader, type ZipFile } from "yauzl";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import { MAX_INPUT_FILES } from "../../model/limits.js";
import { printable } from "../../model/text.js";
import { BLOCK_BYTES, type Blocks, Input } from "../text/input.js";
import { unpackFault } from "./unpack-limit.js";

/** Opens the file for each read, so that nothing is held open between passes. */
class FileReader extends RandomAccessReader {
  constructor(private readonly file: Input) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return createReadStream(this.file.path, { start, end: end - 1, highWaterMark: BLOCK_BYTES });
  }

  override read(into: Buffer, at: number, length: number, position: number, done: (error: Error | null) => void): void {
    let failure: Error | null = null;
    try {
      this.file.readAt(position, length).copy(into, at);
    } catch (error) {
      failure = error as Error;
    }
    setImmediate(done, failure);
  }
}

function damaged(input: Input, error: unknown): MaxcoverError {
  if (error instanceof MaxcoverError) return error;
  return input.unreadable(`its zip data is damaged or cut short (${printable(messageOf(error))})`, error);
}

/** One file in an archive. */
export class ZipEntry extends Input {
  constructor(
    archive: Input,
    private readonly zip: ZipFile,
    private readonly entry: Entry,
  ) {
    super(archive.path, archive.charset, `${archive.name}/${printable(entry.fileName)}`);
    this.label = entry.fileName;
    this.sizeBytes = entry.uncompressedSize;
  }

  /** yauzl stops an entry that grows past its stated size, so the limit that `openZip` checked holds. */
  override async *blocks(): Blocks {
    const { entry } = this;
    if (entry.isEncrypted()) throw this.unreadable("it has a password; unpack it first");
    if (!entry.canDecodeFileData())
      throw this.unreadable("it is packed by another method than Deflate; unpack it first");
    let checksum = 0;
    this.bytesRead = 0;
    try {
      for await (const block of await this.zip.openReadStreamPromise(entry)) {
        checksum = crc32(block, checksum);
        this.bytesRead += block.length;
        yield block;
      }
      if (checksum !== entry.crc32) throw new Error("the checksum is wrong");
    } catch (error) {
      throw damaged(this, error);
    }
  }
}

/** The archive's files. Throws `unreadable-input` if they are too many or too large, before any is unpacked. */
export async function openZip(archive: Input): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  let plainBytes = 0;
  try {
    const options = { lazyEntries: true, autoClose: false };
    const zip = await fromRandomAccessReaderPromise(new FileReader(archive), archive.sizeBytes, options);
    if (zip.entryCount > MAX_INPUT_FILES) throw archive.unreadable(`it holds more than ${MAX_INPUT_FILES} files`);
    for await (const entry of zip.eachEntry()) {
      plainBytes += entry.uncompressedSize;
      const fault = unpackFault(plainBytes, archive.sizeBytes, "unpack it, or save it as CSV");
      if (fault !== undefined) throw archive.unreadable(fault);
      if (!entry.fileName.endsWith("/")) entries.push(new ZipEntry(archive, zip, entry));
    }
  } catch (error) {
    throw damaged(archive, error);
  }
  return entries;
}
