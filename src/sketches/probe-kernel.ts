import { startWasm } from "./wasm.js";

/** Fingerprints are looked up this many at a time, so that the slots just read stay in the processor's cache. */
export const LOCATE_BATCH = 512;

/* The layout of the memory, which probes.wat has as offsets. */
const FOUND_AT = 8 * LOCATE_BATCH;
const SLOTS_AT = 16 * LOCATE_BATCH;

/** A smaller table is not worth the address space of a memory, and a larger one does not fit in one. */
const LEAST_WORDS = 2 ** 15;
const MOST_WORDS = 2 ** 29;

interface Exports {
  locate(count: number, words: number, stride: number, slotsPerHash: number): void;
}

const kernels = new WeakMap<ArrayBufferLike, ProbeKernel>();

/** Looks fingerprints up in a table that lies in a WebAssembly memory of its own. */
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

  /** Empty slots that have a kernel, or null. */
  static allocate(words: number): Int32Array | null {
    if (words < LEAST_WORDS || words > MOST_WORDS) return null;
    const wasm = startWasm<Exports>("sketches/probes.wasm", SLOTS_AT + 4 * words);
    if (wasm === null) return null;
    kernels.set(wasm.memory.buffer, new ProbeKernel(wasm, wasm.memory.buffer));
    return new Int32Array(wasm.memory.buffer, SLOTS_AT, words);
  }

  static of(slots: Int32Array): ProbeKernel | undefined {
    return kernels.get(slots.buffer);
  }

  /** For one batch, of at least one fingerprint. */
  locate(lanes: Int32Array, found: Int32Array, words: number, stride: number, slotsPerHash: number): void {
    this.lanes.set(lanes);
    this.wasm.locate(found.length, words, stride, slotsPerHash);
    found.set(found.length === LOCATE_BATCH ? this.found : this.found.subarray(0, found.length));
  }
}
