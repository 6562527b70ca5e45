import { startWasm } from "./wasm.js";

/** Fingerprints are looked up this many at a time, so that the slots just read stay in the processor's cache. */
export const LOCATE_BATCH = 512;

/* Byte offsets in the WebAssembly memory. probes.wat hard-codes the same values. */
const FOUND_AT = 8 * LOCATE_BATCH;
const SLOTS_AT = 16 * LOCATE_BATCH;

/** A smaller table is not worth the address space that a WebAssembly memory reserves. A larger one does not fit. */
const LEAST_WORDS = 2 ** 15;
const MOST_WORDS = 2 ** 29;

interface Exports {
  locate(count: number, words: number, stride: number, slotsPerHash: number): void;
  values(count: number): void;
}

const kernels = new WeakMap<ArrayBufferLike, ProbeKernel>();

/** Runs the batched lookups of probes.wat for one `FingerprintTable`, whose slots lie in a WebAssembly memory. */
export class ProbeKernel {
  private readonly lanes: Int32Array;
  private readonly found: Int32Array;

  private constructor(
    private readonly wasm: Exports,
    buffer: ArrayBuffer,
  ) {
    this.lanes = new Int32Array(buffer, 0, 2 * LOCATE_BATCH);
    this.found = new Int32Array(buffer, FOUND_AT, LOCATE_BATCH);
  }

  /** Allocates zeroed slots in a WebAssembly memory. Null if the size is unsuitable or WebAssembly is unavailable. */
  static allocate(words: number): Int32Array | null {
    if (words < LEAST_WORDS || words > MOST_WORDS) return null;
    const wasm = startWasm<Exports>("sketches/probes.wasm", SLOTS_AT + 4 * words);
    if (wasm === null) return null;
    kernels.set(wasm.memory.buffer, new ProbeKernel(wasm, wasm.memory.buffer));
    return new Int32Array(wasm.memory.buffer, SLOTS_AT, words);
  }

  /** The kernel for slots that came from `allocate`, or undefined for an ordinary array. */
  static of(slots: Int32Array): ProbeKernel | undefined {
    return kernels.get(slots.buffer);
  }

  /** Writes each fingerprint's slot to `found`. Takes from 1 to `LOCATE_BATCH` fingerprints. */
  locate(lanes: Int32Array, found: Int32Array, words: number, stride: number, slotsPerHash: number): void {
    this.lanes.set(lanes);
    this.wasm.locate(found.length, words, stride, slotsPerHash);
    found.set(found.length === LOCATE_BATCH ? this.found : this.found.subarray(0, found.length));
  }

  /** Like `locate`, but gives the first value of each slot, at the start of an array that the next call overwrites. */
  values(lanes: Int32Array, words: number, stride: number, slotsPerHash: number): Int32Array {
    this.lanes.set(lanes);
    this.wasm.locate(lanes.length / 2, words, stride, slotsPerHash);
    this.wasm.values(lanes.length / 2);
    return this.found;
  }
}
