import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import type { Blocks, Input } from "./input.js";
import { gunzipped, unzstded } from "./unpacking.js";

const PEEK_BYTES = 512;
const GZIP_MAGIC = /^1f8b/;
/** A zstd frame, or the skippable frame with which pzstd starts. */
const ZSTD_MAGIC = /^(28b52ffd|5.2a4d18)/;
const BYTE_ORDER_MARK = /^(efbbbf|fffe|feff)/;
const NEEDS_A_FILE = "which is read from its end; give it as a file of its own, not packed or through a pipe";
const SAVE_AS_TABLE = "save it as CSV or Parquet";

/** Kinds of file that cannot be read as text, by their first bytes in hexadecimal, with advice for the user. */
const FOREIGN_FILES: readonly (readonly [magic: RegExp, advice: string])[] = [
  [/^504b0304/, `it is a zip archive or a spreadsheet, ${NEEDS_A_FILE}`],
  [/^5041523115/, `it is Parquet, ${NEEDS_A_FILE}`],
  [/^d0cf11e0/, "it is an xls spreadsheet, one with a password, or another Office file; save it as xlsx or CSV"],
  [
    /^(fd377a585a00|425a683.314159|04224d18|377abcaf)/,
    "only gzip, zstd and zip are unpacked; unpack it first, or through a pipe",
  ],
  [/^(1f8b|28b52ffd)/, "it is packed twice; unpack it once"],
  [/^(fffe0000|0000feff)/, "it is UTF-32; save it as UTF-8"],
  [/^(4152524f573100|4645413100)/, `it is an Arrow or Feather file; ${SAVE_AS_TABLE}`],
  [/^4f626a01/, `it is an Avro container file; ${SAVE_AS_TABLE}`],
  [/^53514c69746520666f726d6174203300/, `it is an SQLite database; ${SAVE_AS_TABLE}`],
  [/^24464c3[23]402823/, `it is an SPSS file; ${SAVE_AS_TABLE}`],
  [/^255044462d3[12]2e/, `it is a PDF; ${SAVE_AS_TABLE}`],
];
const TAR_MAGIC_AT = 257;

/** Returns the first bytes of a stream, and a stream that still yields all of its bytes. */
async function peek(blocks: Blocks): Promise<[head: Buffer, all: Blocks]> {
  let head = Buffer.alloc(0);
  while (head.length < PEEK_BYTES) {
    const next = await blocks.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): Blocks {
    try {
      yield head;
      yield* blocks;
    } finally {
      await blocks.return();
    }
  }
  return [head.subarray(0, PEEK_BYTES), all()];
}

/**
 * The UTF-16 encoding that `head` is in, or null. Without a byte-order mark, UTF-16 is recognised by the zero byte in
 * each of its digits, separators and Latin letters.
 */
function utf16Of(head: Buffer): string | null {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at & 1]++;
  const [even, odd] = zeros;
  if (4 * Math.max(even, odd) < head.length) return null;
  if (odd > 10 * even) return "utf-16le";
  return even > 10 * odd ? "utf-16be" : null;
}

/** The standard name of a character set. */
export function charsetNamed(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    const examples = "utf-8, windows-1252, windows-1251, macintosh, shift_jis or gbk";
    throw new MaxcoverError("invalid-job", `--charset: ${quoted(name)} is unknown; give one such as ${examples}`);
  }
}

async function* transcoded(blocks: Blocks, encoding: string, input: Input): Blocks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    for await (const block of blocks) yield Buffer.from(decoder.decode(block, { stream: true }));
    decoder.decode();
  } catch (error) {
    if (error instanceof MaxcoverError) throw error;
    const name = encoding.startsWith("utf-16") ? "UTF-16" : encoding;
    const advice = encoding === input.charset ? ", or --charset is wrong" : "";
    throw input.unreadable(`its ${name} text is damaged or cut short${advice}`, error);
  }
}

/** The input's text as UTF-8, after unpacking it and converting from its character set. */
export async function* textBlocks(input: Input): Blocks {
  const raw = input.blocks();
  let [head, blocks] = await peek(raw);
  const outer = head.toString("hex", 0, 4);
  const unpacked = GZIP_MAGIC.test(outer) ? gunzipped : ZSTD_MAGIC.test(outer) ? unzstded : null;
  if (unpacked !== null) [head, blocks] = await peek(unpacked(blocks, input));
  const magic = head.toString("hex", 0, 16);
  const isTar = head.includes(0) && head.toString("latin1", TAR_MAGIC_AT).startsWith("ustar");
  // A byte-order mark overrides `--charset`, which may have been given for a whole folder of files.
  const given = BYTE_ORDER_MARK.test(magic) ? undefined : input.charset;
  const encoding = given === "utf-8" ? null : (given ?? utf16Of(head));
  const advice = isTar
    ? "it is a tar archive; unpack it, and give the folder"
    : FOREIGN_FILES.find(([pattern]) => pattern.test(magic))?.[1];
  if (advice !== undefined || (encoding === null && head.includes(0))) {
    // Start the generator before closing it, because otherwise its `finally` block would not run.
    await blocks.next();
    await blocks.return();
    throw input.unreadable(advice ?? "it holds binary data, not text");
  }
  yield* encoding === null ? blocks : transcoded(blocks, encoding, input);
}
