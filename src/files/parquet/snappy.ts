import { startWasm, type WasmMemory } from "../../sketches/wasm.js";

interface Exports {
  readonly memory: WasmMemory;
  unpack(start: number, end: number, outStart: number, outEnd: number): number;
}

/** snappy.wat may read and write this far past the end of its input and output. */
const SLACK_BYTES = 128;

/**
 * A decoder of Snappy blocks whose output is valid until its next call, or null without WebAssembly. A block that does
 * not fit gets a new instance, so that no memory ever grows (see codecs.ts).
 */
export function snappyDecoder(): ((packed: Uint8Array, length: number) => Uint8Array) | null {
  const start = (bytes: number): Exports | null => startWasm<Exports>("files/parquet/snappy.wasm", bytes);
  let wasm = start(SLACK_BYTES);
  if (wasm === null) return null;
  return (packed, length) => {
    const outStart = packed.length + SLACK_BYTES;
    const needed = outStart + length + SLACK_BYTES;
    if (wasm === null || wasm.memory.buffer.byteLength < needed) wasm = start(1.25 * needed);
    if (wasm === null) throw new Error("there is no memory for a page");
    const bytes = new Uint8Array(wasm.memory.buffer);
    bytes.set(packed);
    // The block starts with its length, in bytes that have their top bit set until the last.
    const first = packed.findIndex((byte) => byte < 0x80) + 1;
    if (wasm.unpack(first, packed.length, outStart, outStart + length) === 0)
      throw new Error("a Snappy block is broken");
    return bytes.subarray(outStart, outStart + length);
  };
}
