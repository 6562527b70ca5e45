import type { SavedSetIds } from "../../../checkpoints/shapes/auto.js";

const UNKNOWN = -1;

function grown(array: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(array);
  return larger;
}

/** The ids of the sets numbered from 0 to `count - 1`, packed so that millions cost the garbage collector nothing. */
export class SetIds {
  count: number;
  /** The total length of the ids. */
  bytes: number;
  /** How many sets have no id yet. */
  unknownCount = 0;
  private text: Buffer;
  /** Two words for each set: where its id starts in `text`, or `UNKNOWN`, and where it ends. */
  private spans: Int32Array;

  constructor(state?: SavedSetIds) {
    const text = state?.text ?? new Uint8Array(0);
    this.text = Buffer.from(text.buffer, text.byteOffset, text.length);
    this.spans = state?.spans ?? new Int32Array(0);
    this.count = this.spans.length / 2;
    this.bytes = text.length;
    for (let number = 0; number < this.count; number++) if (!this.has(number)) this.unknownCount++;
  }

  /** Adds a set whose id is not known yet, and returns its number. */
  addUnknown(): number {
    if (2 * this.count === this.spans.length) this.spans = grown(this.spans, Math.max(32, 4 * this.count));
    this.spans[2 * this.count] = UNKNOWN;
    this.unknownCount++;
    return this.count++;
  }

  has(number: number): boolean {
    return this.spans[2 * number] !== UNKNOWN;
  }

  /** Gives an id to a set that has none yet. */
  record(number: number, bytes: Uint8Array, start: number, end: number): void {
    let to = this.bytes;
    if (to + end - start > this.text.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(1.5 * (to + end - start)) + 256);
      this.text.copy(larger, 0, 0, to);
      this.text = larger;
    }
    const { text } = this;
    this.spans[2 * number] = to;
    for (let from = start; from < end; from++) text[to++] = bytes[from];
    this.spans[2 * number + 1] = to;
    this.bytes = to;
    this.unknownCount--;
  }

  /** Gives `number` the id that `source` has in `other`, if that is known. */
  copy(number: number, other: SetIds, source: number): void {
    if (other.has(source)) this.record(number, other.text, other.spans[2 * source], other.spans[2 * source + 1]);
  }

  /** Keeps the sets that pass `isKept`, in their order. Returns each set's new number, or -1. */
  retain(isKept: (number: number) => boolean): Int32Array {
    const { text, spans, count } = this;
    const newNumbers = new Int32Array(count).fill(-1);
    this.text = Buffer.allocUnsafeSlow(text.length);
    [this.count, this.bytes, this.unknownCount] = [0, 0, 0];
    for (let old = 0; old < count; old++) {
      if (!isKept(old)) continue;
      const [start, end] = [spans[2 * old], spans[2 * old + 1]];
      newNumbers[old] = this.addUnknown();
      if (start !== UNKNOWN) this.record(newNumbers[old], text, start, end);
    }
    return newNumbers;
  }

  idOf(number: number): string {
    return this.text.toString("utf8", this.spans[2 * number], this.spans[2 * number + 1]);
  }

  /** Orders two sets as `SetStore.sortedById` does: by the length of the id, then by its bytes. */
  compare(a: number, b: number): number {
    const { spans, text } = this;
    const length = spans[2 * a + 1] - spans[2 * a];
    let order = length - (spans[2 * b + 1] - spans[2 * b]);
    for (let at = 0; order === 0 && at < length; at++) order = text[spans[2 * a] + at] - text[spans[2 * b] + at];
    return order;
  }

  save(): SavedSetIds {
    return { text: this.text.subarray(0, this.bytes), spans: this.spans.subarray(0, 2 * this.count) };
  }
}
