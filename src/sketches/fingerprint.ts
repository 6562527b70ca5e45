import type { Fingerprints } from "../model/events.js";

/** Integers below this, written without sign or leading zero, are fingerprinted by value and never collide. */
export const SMALL_INTEGER_LIMIT = 1e9;
export const SMALL_INTEGER_DIGITS = 9;

const ZERO = 0x30;
const INITIAL_CAPACITY = 1024;
const SHORT_TEXT = 24;

/** A bijection on 32 bits in which every input bit reaches every output bit. */
export function mix32(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/** A hash of a list of distinct fingerprints that does not depend on their order. */
export function checksumOf({ lanes, count }: Fingerprints): number {
  let sum = 0;
  for (let at = 0; at < 2 * count; at += 2) sum = (sum + lanes[at] + lanes[at + 1]) | 0;
  return sum;
}

/** The value of `bytes[start..end)` if it is a small integer with no sign or leading zero, else -1. */
export function smallIntegerOf(bytes: Uint8Array, start: number, end: number): number {
  const length = end - start;
  if (length === 0 || length > SMALL_INTEGER_DIGITS || (length > 1 && bytes[start] === ZERO)) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = (value * 10 + digit) | 0;
  }
  return value;
}

/** Like `Buffer.write`, but copies short ASCII text in a loop, which is faster than the native call. */
export function writeText(target: Buffer, text: string, start: number): number {
  let unitBits = text.length > SHORT_TEXT ? 0x80 : 0;
  for (let at = 0; at < text.length && unitBits < 0x80; at++) {
    const unit = text.charCodeAt(at);
    target[start + at] = unit;
    unitBits |= unit;
  }
  return unitBits < 0x80 ? text.length : target.write(text, start);
}

/**
 * A reusable list of fingerprints, filled straight from input bytes. A fingerprint is a seeded hash of an element or
 * id, stored as two 32-bit words: its high and low lanes. The low lane is always odd, so that tables can mark free
 * slots with 0. Checkpoints hold fingerprints, so the hash function is part of their format.
 */
export class FingerprintList implements Fingerprints {
  lanes: Int32Array = new Int32Array(2 * INITIAL_CAPACITY);
  count = 0;
  readonly highSeed: number;
  readonly lowSeed: number;
  private scratch: Buffer | undefined;

  constructor(seed: number) {
    this.highSeed = mix32(seed ^ 0x3c6ef372);
    this.lowSeed = mix32(this.highSeed + 0x1b873593);
  }

  /** Empties the list and makes room for `capacity` fingerprints. The `add…` methods do not check for room. */
  reset(capacity: number): void {
    this.count = 0;
    if (2 * capacity > this.lanes.length) this.lanes = new Int32Array(2 * Math.ceil(capacity * 1.25));
  }

  /** Makes room for `additions` more, and keeps what the list holds. */
  reserve(additions: number): void {
    const needed = 2 * (this.count + additions);
    if (needed <= this.lanes.length) return;
    const larger = new Int32Array(Math.max(needed, 2 * this.lanes.length));
    larger.set(this.lanes.subarray(0, 2 * this.count));
    this.lanes = larger;
  }

  /** Adds a whole number from 0 up to `SMALL_INTEGER_LIMIT`; the same as adding its decimal text. */
  addSmallInteger(value: number): void {
    const at = 2 * this.count++;
    const high = mix32((Math.imul(value, 0x9e3779b1) + this.highSeed) | 0);
    this.lanes[at] = high;
    this.lanes[at + 1] = mix32(high ^ this.lowSeed) | 1;
  }

  /** Adds the UTF-8 text at `bytes[start..end)`. */
  addText(bytes: Uint8Array, start: number, end: number): void {
    const value = smallIntegerOf(bytes, start, end);
    if (value >= 0) this.addSmallInteger(value);
    else this.addOtherText(bytes, start, end);
  }

  /** Like `addText`, for callers that already know the text to be no small integer. */
  addOtherText(bytes: Uint8Array, start: number, end: number): void {
    let a = this.highSeed ^ (end - start);
    let b = this.lowSeed;
    for (let at = start; at < end; at += 4) {
      let word = bytes[at];
      if (at + 4 <= end) word |= (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
      else for (let tail = at + 1; tail < end; tail++) word = (word << 8) | bytes[tail];
      // Each step is a bijection on the 64 bits of state, and spreads the word over both halves.
      a = Math.imul(a ^ word, 0x9e3779b1);
      a ^= a >>> 15;
      b = Math.imul((b + a) | 0, 0x85ebca6b);
      b ^= b >>> 13;
      a = (a + b) | 0;
    }
    const at = 2 * this.count++;
    const high = mix32(a ^ mix32(b));
    this.lanes[at] = high;
    this.lanes[at + 1] = mix32((b + high) | 0) | 1;
  }

  /** Adds a string, by encoding it first. A caller that has the bytes should use `addText`, which is faster. */
  addString(text: string): void {
    if (this.scratch === undefined || this.scratch.length < 3 * text.length) {
      this.scratch = Buffer.allocUnsafe(3 * text.length + 256);
    }
    this.addText(this.scratch, 0, writeText(this.scratch, text, 0));
  }
}
