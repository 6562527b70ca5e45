import { isUtf8 } from "node:buffer";
import { MAX_ID_BYTES } from "../../model/limits.js";
import { FingerprintList } from "../../sketches/fingerprint.js";
import { startWasm } from "../../sketches/wasm.js";
import { MAX_PAIRS, type WindowExports } from "../plain/pair-window.js";
import { type ColumnCursor, NULL } from "./pages.js";
import type { PlainStrings, Texts, Values } from "./values.js";

/* Byte offsets in the WebAssembly memory, which starts with a window of text. */
const ARRAY_BYTES = 4 * MAX_PAIRS;
const STARTS_AT = MAX_ID_BYTES + 64;
const ENDS_AT = STARTS_AT + ARRAY_BYTES;
const STATES_AT = STARTS_AT + 4 * ARRAY_BYTES;
const LANES_AT = STATES_AT + 3 * ARRAY_BYTES;
const MEMORY_BYTES = LANES_AT + 2 * ARRAY_BYTES;

/** Whether the value would be the same after a round trip through a row of text, which is trimmed and normalised. */
function isPlain(bytes: Buffer, start: number, end: number): boolean {
  if (start === end || end - start > MAX_ID_BYTES) return false;
  const text = bytes.toString("utf8", start, end);
  return (
    !/[\0\r\n]/.test(text) &&
    text === text.trim().normalize("NFC") &&
    (!text.includes("\uFFFD") || isUtf8(bytes.subarray(start, end)))
  );
}

/** Fingerprints a page's values, or a dictionary's once for all its pages, with the SIMD code that reads CSV. */
export class Fingerprinter {
  /** The text of the values that were gathered from last. */
  texts!: Texts;
  /** The low lane of a fingerprint is odd, so 0 can mark a value that is not plain. */
  private readonly list: FingerprintList;
  private readonly wasm = startWasm<WindowExports>("files/plain/window.wasm", MEMORY_BYTES);
  private readonly window = new Uint8Array(this.wasm?.memory.buffer ?? new ArrayBuffer(MEMORY_BYTES));
  /** The starts and ends of the window's values. `locate` follows them with the same as offsets in the page. */
  private readonly spans = new Int32Array(this.window.buffer, STARTS_AT, 4 * MAX_PAIRS);
  private offsets = new Int32Array(0);
  private values: Values | null = null;
  private areAllPlain = true;

  constructor(seed: number) {
    this.list = new FingerprintList(seed);
  }

  /** Copies the fingerprints of up to `count` entries, and returns how many there are before one that is not plain. */
  gather({ page, at }: ColumnCursor, count: number, into: Int32Array): number {
    if (page.values !== this.values) this.load(page.values);
    const { indexes } = page;
    const { lanes } = this.list;
    if (page.isInOrder && this.areAllPlain) {
      into.set(lanes.subarray(2 * at, 2 * (at + count)));
      return count;
    }
    for (let pair = 0; pair < count; pair++) {
      const index = indexes[at + pair];
      if (index === NULL || lanes[2 * index + 1] === 0) return pair;
      into[2 * pair] = lanes[2 * index];
      into[2 * pair + 1] = lanes[2 * index + 1];
    }
    return count;
  }

  private load(values: Values): void {
    const { list } = this;
    const { stored, count } = values;
    this.values = values;
    this.areAllPlain = true;
    list.reset(count);
    if ("count" in stored && this.addPlainStrings(stored)) return;
    list.count = 0;
    const { bytes, starts, ends } = values.texts;
    this.texts = values.texts;
    while (list.count < count) {
      const first = list.count;
      if (this.addTexts()) continue;
      list.addText(bytes, starts[first], ends[first]);
      this.check(first);
    }
  }

  /** Lets WebAssembly find the strings too. False without it, or if a string does not fit in the window. */
  private addPlainStrings({ bytes, count }: PlainStrings): boolean {
    const { wasm, list, spans } = this;
    if (wasm === null) return false;
    if (this.offsets.length < 2 * count) this.offsets = new Int32Array(2 * count);
    const [starts, ends] = [this.offsets.subarray(0, count), this.offsets.subarray(count)];
    this.texts = { bytes, starts, ends };
    for (let from = 0; list.count < count; from = ends[list.count - 1]) {
      const window = bytes.subarray(from, from + MAX_ID_BYTES);
      this.window.set(window);
      const found = wasm.locate(window.length, Math.min(MAX_PAIRS, count - list.count), STARTS_AT, from);
      if (found === 0) return false;
      starts.set(spans.subarray(2 * MAX_PAIRS, 2 * MAX_PAIRS + found), list.count);
      ends.set(spans.subarray(3 * MAX_PAIRS, 3 * MAX_PAIRS + found), list.count);
      this.addWindow(wasm, found);
    }
    return true;
  }

  /** Adds the next texts that fit in the window. False without WebAssembly, or if the next one is too long. */
  private addTexts(): boolean {
    const { wasm, spans } = this;
    if (wasm === null) return false;
    const { bytes, starts, ends } = this.texts;
    const first = this.list.count;
    const from = starts[first];
    let count = 0;
    for (const most = Math.min(MAX_PAIRS, starts.length - first); count < most; count++) {
      const end = ends[first + count] - from;
      if (end > MAX_ID_BYTES) break;
      spans[count] = starts[first + count] - from;
      spans[MAX_PAIRS + count] = end;
    }
    if (count === 0) return false;
    this.window.set(bytes.subarray(from, ends[first + count - 1]));
    this.addWindow(wasm, count);
    return true;
  }

  private addWindow(wasm: WindowExports, count: number): void {
    const { list } = this;
    const { buffer } = wasm.memory;
    const first = list.count;
    wasm.absorb(STARTS_AT, ENDS_AT, count, STATES_AT, list.highSeed, list.lowSeed);
    wasm.mix(STATES_AT, count, LANES_AT);
    list.lanes.set(new Int32Array(buffer, LANES_AT, 2 * count), 2 * first);
    list.count += count;
    const unusual = new Int32Array(buffer, STATES_AT, wasm.findUnusual(STARTS_AT, ENDS_AT, count, STATES_AT));
    for (const index of unusual) this.check(first + index);
  }

  private check(index: number): void {
    const { bytes, starts, ends } = this.texts;
    if (isPlain(bytes, starts[index], ends[index])) return;
    this.list.lanes[2 * index + 1] = 0;
    this.areAllPlain = false;
  }
}
