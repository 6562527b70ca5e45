import { constants, gunzipSync } from "node:zlib";
import { formatBytes } from "../../model/bytes.js";
import { messageOf } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import { Malformed } from "./wire.js";

/** Producers make batches of about 1 MB. A few kilobytes of gzip must not be able to fill the memory. */
export const MAX_DECOMPRESSED_BYTES = 64 * MB;

interface Codec {
  readonly name: string;
  /** Returns undefined, before it holds much more than `limitBytes`, if the output is longer than that. */
  readonly decompress?: (compressed: Buffer, limitBytes: number) => Buffer | undefined;
}

/** By the number in a batch's attributes. */
const CODECS: Readonly<Record<number, Codec | undefined>> = {
  1: { name: "gzip", decompress: gunzip },
  2: { name: "snappy" },
  3: { name: "lz4" },
  4: { name: "zstd" },
};

export function decompress(codecNumber: number, compressed: Buffer): Buffer {
  const codec = CODECS[codecNumber] ?? { name: `codec ${codecNumber}` };
  if (codec.decompress === undefined) {
    const readable = Object.values(CODECS).flatMap((each) => (each?.decompress ? [each.name] : []));
    throw new Malformed(
      `it is compressed with ${codec.name}, and this release reads only ${readable.join(", ")} or none`,
    );
  }
  let plain: Buffer | undefined;
  try {
    plain = codec.decompress(compressed, MAX_DECOMPRESSED_BYTES);
  } catch (error) {
    throw new Malformed(`its ${codec.name} data are damaged (${messageOf(error)})`);
  }
  if (plain === undefined) throw new Malformed(`it decompresses to more than ${formatBytes(MAX_DECOMPRESSED_BYTES)}`);
  return plain;
}

function gunzip(compressed: Buffer, limitBytes: number): Buffer | undefined {
  // The trailer states the size. One buffer of that size saves joining many small ones; a lie costs only time.
  const statedBytes = compressed.length < 4 ? 0 : compressed.readUInt32LE(compressed.length - 4);
  const chunkSize = Math.min(limitBytes, Math.max(statedBytes + 1, compressed.length, constants.Z_DEFAULT_CHUNK));
  try {
    return gunzipSync(compressed, { chunkSize, maxOutputLength: limitBytes });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw error;
  }
}
