import { KB } from "../../model/limits.js";

/** Small enough for the processor's cache. */
export const SLOT_PAIRS = 8192;
export const SLOT_TEXT_BYTES = 192 * KB;
const SLOT_BYTES = 32 * SLOT_PAIRS + SLOT_TEXT_BYTES;

/** Room for one run of pairs. The fields are those of `PairBatch`. */
export interface Slot {
  readonly sets: Int32Array;
  readonly elements: Int32Array;
  readonly weights: Float64Array;
  readonly idStarts: Int32Array;
  readonly idEnds: Int32Array;
  readonly text: Buffer;
}

/** Runs take turns in slots that two threads can share, so that passing one on allocates and copies nothing. */
export function memoryForSlots(count: number): SharedArrayBuffer {
  return new SharedArrayBuffer(count * SLOT_BYTES);
}

export function slotsIn(memory: SharedArrayBuffer): Slot[] {
  return Array.from({ length: memory.byteLength / SLOT_BYTES }, (_, index) => {
    const at = (bytesPerPair: number): number => index * SLOT_BYTES + bytesPerPair * SLOT_PAIRS;
    return {
      sets: new Int32Array(memory, at(0), 2 * SLOT_PAIRS),
      elements: new Int32Array(memory, at(8), 2 * SLOT_PAIRS),
      weights: new Float64Array(memory, at(16), SLOT_PAIRS),
      idStarts: new Int32Array(memory, at(24), SLOT_PAIRS),
      idEnds: new Int32Array(memory, at(28), SLOT_PAIRS),
      text: Buffer.from(memory, at(32), SLOT_TEXT_BYTES),
    };
  });
}
