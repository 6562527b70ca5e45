import { mix32 } from "./fingerprint.js";
import { saturated } from "./pairs/records.js";

/* An entry is [net count, number of sets, key, key, ...set numbers], with the lowest set number first. */
export const COUNT = 0;
const SET_COUNT = 1;
export const KEY = 2;
const SETS = 4;

/**
 * A packed list of items for `LinearSketches`. An item is an element or an edge, with a count and the sets that contain
 * it. One item may have several entries until `mergeEqualItems` is called.
 */
export class ItemList {
  words: Int32Array;
  end: number;

  constructor(state?: Int32Array) {
    this.words = state ?? new Int32Array(0);
    this.end = this.words.length;
  }

  static bytesFor(setCount: number): number {
    return 4 * (SETS + setCount);
  }

  append(a: number, b: number, sets: Int32Array, setCount: number, count: number): void {
    const at = this.end;
    this.end += SETS + setCount;
    if (this.words.length < this.end) {
      const larger = new Int32Array(2 * this.end);
      larger.set(this.words);
      this.words = larger;
    }
    const { words } = this;
    words[at + COUNT] = count;
    words[at + SET_COUNT] = setCount;
    words[at + KEY] = a;
    words[at + KEY + 1] = b;
    let lowest = 0;
    for (let set = 0; set < setCount; set++) {
      words[at + SETS + set] = sets[set];
      if (sets[set] < sets[lowest]) lowest = set;
    }
    words[at + SETS + lowest] = sets[0];
    words[at + SETS] = sets[lowest];
  }

  /** Visits each entry with its offset in `words` and its sets. The `sets` array is reused between calls. */
  forEach(visit: (at: number, sets: Int32Array, setCount: number) => void): void {
    const { words, end } = this;
    let sets = new Int32Array(2);
    for (let at = 0, next = 0; at < end; at = next) {
      const setCount = words[at + SET_COUNT];
      next = at + SETS + setCount;
      if (sets.length < setCount) sets = new Int32Array(setCount);
      for (let set = 0; set < setCount; set++) sets[set] = words[at + SETS + set];
      visit(at, sets, setCount);
    }
  }

  retain(keep: (at: number, sets: Int32Array, setCount: number) => boolean): void {
    const { words } = this;
    let kept = 0;
    this.forEach((at, sets, setCount) => {
      if (!keep(at, sets, setCount)) return;
      for (let word = 0; word < SETS + setCount; word++) words[kept++] = words[at + word];
    });
    this.end = kept;
  }

  /** Leaves one entry for each item whose net count is not 0. Entries are equal if key and lowest set match. */
  mergeEqualItems(): void {
    const { words } = this;
    const shift = Math.clz32(this.end / 3 + 1);
    const seen = new Int32Array(2 ** (32 - shift));
    const isSame = (x: number, y: number): boolean =>
      words[x + KEY] === words[y + KEY] &&
      words[x + KEY + 1] === words[y + KEY + 1] &&
      words[x + SETS] === words[y + SETS];
    this.forEach((at) => {
      let slot = mix32(words[at + KEY] + Math.imul(words[at + SETS], 0x9e3779b1)) >>> shift;
      while (seen[slot] > 0 && !isSame(seen[slot] - 1, at)) slot = (slot + 1) & (seen.length - 1);
      if (seen[slot] === 0) seen[slot] = at + 1;
      else {
        words[seen[slot] - 1 + COUNT] = saturated(words[seen[slot] - 1 + COUNT] + words[at + COUNT]);
        words[at + COUNT] = 0;
      }
    });
    this.retain((at) => words[at + COUNT] !== 0);
  }

  save(): Int32Array {
    return this.words.subarray(0, this.end);
  }
}
