import type { PairBatch } from "../../model/events.js";
import { FingerprintList } from "../../sketches/fingerprint.js";
import { startWasm, type WasmMemory } from "../../sketches/wasm.js";
import { LINE_FEED } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";

/** Small enough to stay in the processor's cache. It is also the limit on an id, so no field in it is too long. */
export const WINDOW_BYTES = 16_384;
const PADDING_BYTES = 64;
/** window.wat hard-codes four times this as the distance between the words of a span's state. */
export const MAX_PAIRS = 2048;

/* Byte offsets in the WebAssembly memory, which starts with the text. */
const STOPS_AT = WINDOW_BYTES + PADDING_BYTES;
const SPANS_AT = STOPS_AT + 4 * (WINDOW_BYTES + PADDING_BYTES);
const ARRAY_BYTES = 4 * MAX_PAIRS;
const STATES_AT = SPANS_AT + 4 * ARRAY_BYTES;
const LANES_AT = STATES_AT + 3 * ARRAY_BYTES;
const MEMORY_BYTES = LANES_AT + 4 * ARRAY_BYTES;

export interface WindowExports {
  readonly memory: WasmMemory;
  findStops(end: number, one: number, other: number, highest: number, out: number): number;
  absorb(starts: number, ends: number, count: number, states: number, highSeed: number, lowSeed: number): void;
  mix(states: number, count: number, lanes: number): void;
  locate(end: number, most: number, spans: number, base: number): number;
  findUnusual(starts: number, ends: number, count: number, out: number): number;
}

/** The bytes that a reader wants the positions of: two given ones, and all up to `highest`, which include LF. */
export type Stops = readonly [one: number, other: number, highest: number];

/**
 * Reads one line, which starts at `start` in the window's text and whose first stop is `stops[stop]`. If it is a plain
 * pair, the reader calls `PairWindow.add` and returns the index of the line feed's stop. Otherwise it returns -1.
 */
export interface PlainLineReader {
  readonly stops: Stops;
  /** It writes each pair's weight to `PairWindow.weights` before it adds the pair. */
  readonly hasWeights?: boolean;
  readLine(window: PairWindow, start: number, stop: number): number;
}

export type LineCursor = Pick<Lines, "bytes" | "view" | "nextStart" | "number">;

/**
 * Copies a window of whole lines into WebAssembly memory, finds their stops with SIMD, lets a `PlainLineReader` pick out
 * the two fields of each line, and fingerprints the fields in batches. It is itself the batch that the sink gets.
 */
export class PairWindow implements PairBatch {
  count = 0;
  readonly text: Buffer;
  readonly stops: Int32Array;
  readonly sets: Int32Array;
  readonly elements: Int32Array;
  readonly changes = new Int8Array(MAX_PAIRS);
  readonly weights: Float64Array | undefined;
  readonly idStarts: Int32Array;
  readonly idEnds: Int32Array;
  private readonly elementStarts: Int32Array;
  private readonly elementEnds: Int32Array;
  private readonly seeds: FingerprintList;
  /** The text is `from..to` of this chunk. The line before `stop` has been read, by this class or by the slow path. */
  private chunk: DataView | null = null;
  from = 0;
  private to = 0;
  private stop = 0;

  private constructor(
    private readonly wasm: WindowExports,
    seed: number,
    private readonly stopBytes: Stops,
    hasWeights: boolean,
  ) {
    this.weights = hasWeights ? new Float64Array(MAX_PAIRS) : undefined;
    const { buffer } = wasm.memory;
    const arrayAt = (at: number, arrays = 1): Int32Array => new Int32Array(buffer, at, arrays * MAX_PAIRS);
    this.text = Buffer.from(buffer, 0, STOPS_AT);
    this.stops = new Int32Array(buffer, STOPS_AT, WINDOW_BYTES + PADDING_BYTES);
    [this.idStarts, this.idEnds, this.elementStarts, this.elementEnds] = [0, 1, 2, 3].map((index) =>
      arrayAt(SPANS_AT + index * ARRAY_BYTES),
    );
    this.sets = arrayAt(LANES_AT, 2);
    this.elements = arrayAt(LANES_AT + 2 * ARRAY_BYTES, 2);
    this.seeds = new FingerprintList(seed);
  }

  /** Null without WebAssembly. */
  static create(seed: number, { stops, hasWeights = false }: PlainLineReader): PairWindow | null {
    const wasm = startWasm<WindowExports>("files/plain/window.wasm", MEMORY_BYTES);
    return wasm && new PairWindow(wasm, seed, stops, hasWeights);
  }

  get eventCount(): number {
    return this.count;
  }

  add(idStart: number, idEnd: number, elementStart: number, elementEnd: number, change: number): void {
    const pair = this.count++;
    this.idStarts[pair] = idStart;
    this.idEnds[pair] = idEnd;
    this.elementStarts[pair] = elementStart;
    this.elementEnds[pair] = elementEnd;
    this.changes[pair] = change;
  }

  /** Reads one batch of the lines after the current one. False if the next line then is not one for `reader`. */
  read(lines: LineCursor, reader: PlainLineReader, take: (batch: PairBatch) => void): boolean {
    if (!this.moveTo(lines)) return false;
    const { stops } = this;
    const end = this.to - this.from;
    let start = lines.nextStart - this.from;
    let last = 0;
    while (start < end && this.count < MAX_PAIRS) {
      last = reader.readLine(this, start, this.stop);
      if (last < 0) break;
      start = stops[last] + 1;
      this.stop = last + 1;
    }
    lines.nextStart = this.from + start;
    lines.number += this.count;
    this.flush(take);
    return last >= 0;
  }

  /** Makes sure that the window holds the next line. False if there is none, or it is too long. */
  private moveTo({ bytes, view, nextStart }: LineCursor): boolean {
    if (view === this.chunk && nextStart >= this.from && nextStart < this.to) {
      while (this.stops[this.stop] < nextStart - this.from) this.stop++;
      return true;
    }
    const to = bytes.subarray(nextStart, nextStart + WINDOW_BYTES).lastIndexOf(LINE_FEED) + nextStart + 1;
    if (to === nextStart) return false;
    bytes.copy(this.text, 0, nextStart, to);
    this.wasm.findStops(to - nextStart, ...this.stopBytes, STOPS_AT);
    this.chunk = view;
    this.from = nextStart;
    this.to = to;
    this.stop = 0;
    return true;
  }

  private flush(take: (batch: PairBatch) => void): void {
    const { wasm, count, seeds } = this;
    if (count === 0) return;
    for (let field = 0; field < 2; field++) {
      const starts = SPANS_AT + 2 * field * ARRAY_BYTES;
      wasm.absorb(starts, starts + ARRAY_BYTES, count, STATES_AT, seeds.highSeed, seeds.lowSeed);
      wasm.mix(STATES_AT, count, LANES_AT + 2 * field * ARRAY_BYTES);
    }
    take(this);
    this.count = 0;
  }
}
