import { startWasm, type WasmMemory } from "./wasm.js";

/** The table of matches.wat stores indexes in 16 bits, so it cannot take a longer list. */
export const KERNEL_CAPACITY = 2 ** 16 - 1;
/** A byte offset in the WebAssembly memory. matches.wat hard-codes the same value. */
const NEXT_AT = 8 * 2 ** 16;
/** A sparse table seldom probes twice, and a second probe is a mispredicted branch. */
const LEAST_SLOTS_PER_FINGERPRINT = 6;

interface Exports {
  readonly memory: WasmMemory;
  match(count: number, shift: number): number;
}

let shared: Matcher | undefined;

/** Finds the repeats in a list of fingerprints that is short enough for the processor's cache. */
export class Matcher {
  /** The caller writes the fingerprints here. `match` sets the low lane of each repeat to 0, which no fingerprint has. */
  readonly lanes: Int32Array;
  /** After `match`, a fingerprint's repeats form a linked list, latest first, from `next[first]` up to a 0. */
  readonly next: Int32Array;
  private table = new Int32Array(0);

  constructor(
    capacity: number,
    private readonly wasm: Exports | null = null,
  ) {
    this.lanes = wasm ? new Int32Array(wasm.memory.buffer, 0, 2 * capacity) : new Int32Array(2 * capacity);
    this.next = wasm ? new Int32Array(wasm.memory.buffer, NEXT_AT, capacity) : new Int32Array(capacity);
  }

  /** A matcher for up to `capacity` fingerprints. It may be shared, so its contents last only until the next call. */
  static for(capacity: number): Matcher {
    if (capacity > KERNEL_CAPACITY) return new Matcher(capacity);
    shared ??= new Matcher(KERNEL_CAPACITY, startWasm<Exports>("sketches/matches.wasm"));
    return shared;
  }

  /** Links the repeats among the first `count` fingerprints, and returns how many there are. */
  match(count: number): number {
    if (count === 0) return 0;
    const slots = (count > KERNEL_CAPACITY ? 2 : LEAST_SLOTS_PER_FINGERPRINT) * count;
    const shift = Math.clz32(slots);
    return this.wasm ? this.wasm.match(count, shift) : this.matchInJavaScript(count, shift);
  }

  private matchInJavaScript(count: number, shift: number): number {
    const mask = -1 >>> shift;
    if (this.table.length <= mask) this.table = new Int32Array(mask + 1);
    const { table, lanes, next } = this;
    table.fill(0, 0, mask + 1);
    next.fill(0, 0, count);
    let repeats = 0;
    for (let at = 0; at < count; at++) {
      const high = lanes[2 * at];
      const low = lanes[2 * at + 1];
      // A sample fixes the top bits of one lane, and a slice of an instance those of the other.
      let slot = (high ^ (low >>> 1)) & mask;
      let first = table[slot] - 1;
      while (first >= 0 && (lanes[2 * first] !== high || lanes[2 * first + 1] !== low)) {
        slot = (slot + 1) & mask;
        first = table[slot] - 1;
      }
      if (first < 0) table[slot] = at + 1;
      else {
        next[at] = next[first];
        next[first] = at;
        lanes[2 * at + 1] = 0;
        repeats++;
      }
    }
    return repeats;
  }
}
