// Streams of gzip and zstd.
import { MaxcoverError, messageOf } from "../../model/errors.js";
import { KB } from "../../model/limits.js";
import { unpackFault } from "../inputs/unpack-limit.js";
import { BLOCK_BYTES, type Blocks, type Input } from "./input.js";

/** The decoder can be left only between slices, and a slice may unpack to 30,000 times its size. */
const SLICE_BYTES = 8 * KB;
/** The decoder does not report damage. It just stops taking input and giving output. */
const MAX_IDLE_STEPS = 100_000;

export async function* gunzipped(blocks: Blocks, input: Input): Blocks {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream/promises")]);
  const gunzip = createGunzip({ chunkSize: BLOCK_BYTES });
  // zlib works on another thread, and may still need a block when the next is read over it.
  async function* copies(): Blocks {
    for await (const block of blocks) yield Buffer.from(block);
  }
  // The rejection can be ignored: a failure also destroys `gunzip`, so reading it below throws the same error.
  pipeline(copies, gunzip).catch(() => {});
  try {
    yield* gunzip;
  } catch (error) {
    if (error instanceof MaxcoverError) throw error;
    const truncated = (error as NodeJS.ErrnoException).code === "Z_BUF_ERROR";
    throw input.unreadable(`its gzip data is ${truncated ? "cut short" : `damaged (${messageOf(error)})`}`, error);
  }
}

/**
 * The library pulls its input from a synchronous iterator, at most one slice for each piece of output. So a slice is
 * always read ahead, and waits in `queue`.
 */
export async function* unzstded(blocks: Blocks, input: Input): Blocks {
  const decoder = new (await import("zstddec/stream")).ZSTDDecoder();
  await decoder.init();
  const queue: Buffer[] = [];
  let [packedBytes, plainBytes, idleSteps] = [0, 0, 0];
  function* slices(): Generator<Buffer> {
    for (let slice = queue.shift(); slice !== undefined; slice = queue.shift()) {
      packedBytes += slice.length;
      idleSteps = 0;
      yield slice;
    }
  }
  const pieces = decoder.decodeStreaming(slices());
  const step = (): Uint8Array | null => {
    try {
      const piece = pieces.next().value ?? null;
      idleSteps = piece?.length === 0 ? idleSteps + 1 : 0;
      if (idleSteps < MAX_IDLE_STEPS) return piece;
    } catch (error) {
      throw input.unreadable("its zstd data is damaged or cut short", error);
    }
    throw input.unreadable("its zstd data is damaged, or needs a dictionary or a window above 128MB");
  };
  try {
    for (let isOver = false; ; ) {
      while (queue.length === 0 && !isOver) {
        const { done, value = Buffer.alloc(0) } = await blocks.next();
        isOver = Boolean(done);
        for (let at = 0; at < value.length; at += SLICE_BYTES) queue.push(value.subarray(at, at + SLICE_BYTES));
      }
      const piece = step();
      if (piece === null) return;
      plainBytes += piece.length;
      const fault = unpackFault(
        plainBytes,
        Math.max(packedBytes, input.sizeBytes),
        "unpack it, or pipe it from zstdcat",
      );
      if (fault !== undefined) throw input.unreadable(fault);
      if (piece.length > 0) yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
    }
  } finally {
    // The decoder frees its memory only when its input ends. That the stream is then incomplete is no fault.
    queue.length = 0;
    try {
      while (step() !== null);
    } catch {}
    await blocks.return();
  }
}
