import { isMainThread } from "node:worker_threads";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { Compressors } from "hyparquet";
import type { ParquetFile } from "./file.js";
import { snappyDecoder } from "./snappy.js";

/** Each instance reserves gigabytes of address space, so a table of very many columns cannot have one for each. */
const MAX_DECODERS = 16;

/** The decoders for one column. What they return is valid until they are called again. */
export type Codecs = (column: number) => Compressors;

/**
 * The libraries' decoders in WebAssembly grow their memory, which detaches its buffer. After that V8 checks every
 * access to any typed array in the thread, and the solver takes a fifth longer. So the thread that solves uses none of
 * them.
 */
export async function loadCodecs({ groups }: ParquetFile): Promise<Codecs> {
  const used = new Set(groups.flatMap(({ chunks }) => chunks.map(({ codec }) => codec)));
  const codecs: Compressors = {
    GZIP: (packed, length) => gunzipSync(packed, { maxOutputLength: length }),
    BROTLI: (packed, length) => brotliDecompressSync(packed, { maxOutputLength: length }),
  };
  if (used.has("ZSTD") && !isMainThread) {
    const decoder = new (await import("zstddec")).ZSTDDecoder();
    await decoder.init();
    codecs.ZSTD = (packed, length) => decoder.decode(packed, length);
  }
  if ([...used].some((codec) => codec.startsWith("LZ4") || (codec === "ZSTD" && isMainThread))) {
    const { ZSTD, LZ4, LZ4_RAW } = (await import("hyparquet-compressors")).compressors;
    Object.assign(codecs, { ZSTD: codecs.ZSTD ?? ZSTD, LZ4, LZ4_RAW });
  }
  // Where there is no decoder for Snappy, hyparquet uses its own.
  const byColumn = new Map<number, Compressors>();
  const snappyOf = (): Compressors["SNAPPY"] =>
    (used.has("SNAPPY") && byColumn.size < MAX_DECODERS && snappyDecoder()) || undefined;
  return (column) => {
    const own = byColumn.get(column) ?? { ...codecs, SNAPPY: snappyOf() };
    byColumn.set(column, own);
    return own;
  };
}
