import { createHash, type Hash } from "node:crypto";
import { MaxcoverError } from "../model/errors.js";
import type { State, StateArray } from "./state.js";

/*
 * The byte layout of a checkpoint. Sizes are in bytes, and all numbers are little-endian:
 *
 *    | "MXCP" | version (4) | checksum (20) | header bytes (4) | header | array | array | ... |
 *
 * The header is the state as JSON, with {"$array": type, "length": n} for each typed array. The arrays' bytes follow in
 * the order in which the header names them. The checksum is the SHA-1 of all that follows it, preceded from version 3
 * on by the version. It guards against damage, not against tampering.
 *
 * The version identifies the shape of the state. `shapes/` declares the current shape, and `migrations/` converts older
 * ones to it.
 */
export const CHECKPOINT_VERSION = 3;
const MAGIC = "MXCP";
const VERSION_AT = 4;
const CHECKSUM_AT = 8;
const PREAMBLE_BYTES = 28;

const ARRAY_TYPES = { u8: Uint8Array, i32: Int32Array, f64: Float64Array } as const;
type ArrayTypeName = keyof typeof ARRAY_TYPES;

function bytesOf(array: StateArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

function typeNameOf(array: StateArray): ArrayTypeName {
  if (array instanceof Int32Array) return "i32";
  return array instanceof Float64Array ? "f64" : "u8";
}

function startChecksum(version: number): Hash {
  return createHash("sha1").update(version >= 3 ? String(version) : "");
}

/** The total size of the state's typed arrays: a cheap estimate of its checkpoint's size, close for a large state. */
export function arrayBytesOf(state: State): number {
  if (state === null || typeof state !== "object") return 0;
  if (ArrayBuffer.isView(state)) return state.byteLength;
  return Object.values<State>(state).reduce((sum: number, part) => sum + arrayBytesOf(part), 0);
}

/**
 * Returns the checkpoint as buffers to be written in order. All but the first two are views of the state's arrays, not
 * copies.
 */
export function encodeCheckpoint(state: State): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  const json = JSON.stringify(state, function (this: Record<string, unknown>, key, value: unknown) {
    const original = this[key];
    if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`cannot save ${key} = ${value}`);
    if (!ArrayBuffer.isView(original)) return value;
    const array = original as StateArray;
    arrays.push(bytesOf(array));
    return { $array: typeNameOf(array), length: array.length };
  });
  const header = Buffer.alloc(4 + Buffer.byteLength(json));
  header.writeUInt32LE(header.write(json, 4));
  const checksum = startChecksum(CHECKPOINT_VERSION).update(header);
  for (const array of arrays) checksum.update(array);
  const preamble = Buffer.alloc(PREAMBLE_BYTES);
  preamble.write(MAGIC);
  preamble.writeUInt32LE(CHECKPOINT_VERSION, VERSION_AT);
  checksum.digest().copy(preamble, CHECKSUM_AT);
  return [preamble, header, ...arrays];
}

/** Reads a checkpoint's version. Throws `newer-format` if this release cannot read that version. */
export function versionOf(buffers: readonly Uint8Array[]): number {
  const start = new BufferReader(buffers).fill(Buffer.alloc(CHECKSUM_AT));
  if (start.toString("latin1", 0, MAGIC.length) !== MAGIC) throw damaged("it does not start as a checkpoint does");
  const version = start.readUInt32LE(VERSION_AT);
  if (version === 0) throw damaged("it names no format");
  if (version > CHECKPOINT_VERSION) {
    const message = `the checkpoint has format ${version}, and this release reads up to ${CHECKPOINT_VERSION}; upgrade the worker`;
    throw new MaxcoverError("newer-format", message);
  }
  return version;
}

/** Told the index of each buffer that has been copied in full, and will not be looked at again. */
export type OnCopied = (index: number) => void;

/** The state as it was written, whatever its version. To resume from it, use `readCheckpoint`. */
export function decodeCheckpoint(buffers: readonly Uint8Array[], onCopied?: OnCopied): State {
  // A later version may have another layout, so the version is checked before the checksum.
  const checksum = startChecksum(versionOf(buffers));
  const reader = new BufferReader(buffers, onCopied);
  const preamble = reader.fill(Buffer.alloc(PREAMBLE_BYTES));
  if (!reader.checksumOfRest(checksum).equals(preamble.subarray(CHECKSUM_AT)))
    throw damaged("its checksum does not match");
  const headerBytes = reader.fill(Buffer.alloc(4)).readUInt32LE();
  return JSON.parse(reader.fill(Buffer.alloc(headerBytes)).toString(), (_, value) => {
    if (typeof value?.$array !== "string") return value;
    const array = new ARRAY_TYPES[value.$array as ArrayTypeName](value.length as number);
    reader.fill(bytesOf(array));
    return array;
  });
}

export function damaged(reason: string): MaxcoverError {
  return new MaxcoverError("damaged-checkpoint", `the checkpoint is damaged: ${reason}`);
}

/** Reads across buffers without joining them, which would double the memory that a large checkpoint takes. */
class BufferReader {
  remaining: number;
  private index = 0;
  private offset = 0;

  constructor(
    private readonly buffers: readonly Uint8Array[],
    private readonly onCopied?: OnCopied,
  ) {
    this.remaining = buffers.reduce((sum, buffer) => sum + buffer.length, 0);
  }

  fill<Bytes extends Uint8Array>(target: Bytes): Bytes {
    if (target.length > this.remaining) throw damaged("it is cut short");
    this.remaining -= target.length;
    for (let filled = 0; filled < target.length; ) {
      const part = this.buffers[this.index].subarray(this.offset, this.offset + target.length - filled);
      target.set(part, filled);
      filled += part.length;
      this.offset += part.length;
      if (this.offset < this.buffers[this.index].length) continue;
      this.onCopied?.(this.index);
      this.index++;
      this.offset = 0;
    }
    return target;
  }

  checksumOfRest(checksum: Hash): Buffer {
    for (let at = this.index; at < this.buffers.length; at++) {
      checksum.update(this.buffers[at].subarray(at === this.index ? this.offset : 0));
    }
    return checksum.digest();
  }
}
