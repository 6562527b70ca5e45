import * as layout from "./records.js";

const { UPDATE_WORDS } = layout;
/** A longer stage would not stay in the processor's cache, and a shorter one would be copied too often. */
const STAGE_UPDATES = 32;
const STAGE_WORDS = UPDATE_WORDS * STAGE_UPDATES;

/**
 * For each bucket of a `PairStore`, the updates that wait to be merged into it.
 *
 * The processor cannot prefetch for hundreds of lists that grow side by side. So an update first goes to its bucket's
 * stage, which is in the cache, and a full stage is copied to the end of the tail at once.
 */
export class Tails {
  /** The stages, and after them the tails. They share an array because `copyWithin` allocates nothing. */
  private words: Int32Array;
  /** The words in use, of each stage and of each tail. A tail holds only whole stages. */
  private readonly staged: Int32Array;
  private readonly lengths: Int32Array;
  /** A tail is full at this many words. It has room for one stage more. */
  private fullWords = 0;

  constructor(readonly count: number) {
    this.staged = new Int32Array(count);
    this.lengths = new Int32Array(count);
    this.words = new Int32Array(this.startOf(count));
  }

  get capacityWords(): number {
    return this.fullWords;
  }

  /** Returns true if the tail is now full. It must then be emptied before the next update. */
  add(bucket: number, high: number, low: number, setAndOp: number): boolean {
    const { words, staged } = this;
    const length = staged[bucket] + UPDATE_WORDS;
    const end = bucket * STAGE_WORDS + length;
    words[end - 3] = high;
    words[end - 2] = low;
    words[end - 1] = setAndOp;
    staged[bucket] = length;
    if (length < STAGE_WORDS) return false;
    this.lengths[bucket] = this.copyStage(bucket);
    staged[bucket] = 0;
    return this.lengths[bucket] >= this.fullWords;
  }

  /** All of the bucket's updates. It is a view, which is valid until the next `add` or `growTo`. */
  wordsOf(bucket: number): Int32Array {
    const start = this.startOf(bucket);
    return this.words.subarray(start, start + this.copyStage(bucket));
  }

  /** Keeps the first `length` words of those that `wordsOf` has just returned. */
  truncate(bucket: number, length: number): void {
    const staged = length % STAGE_WORDS;
    const end = this.startOf(bucket) + length;
    this.words.copyWithin(bucket * STAGE_WORDS, end - staged, end);
    this.staged[bucket] = staged;
    this.lengths[bucket] = length - staged;
  }

  growTo(fullWords: number): void {
    const tails = Array.from(this.lengths, (_, bucket) => this.wordsOf(bucket));
    this.fullWords = fullWords;
    this.words = new Int32Array(this.startOf(this.count));
    tails.forEach((tail, bucket) => {
      this.words.set(tail, this.startOf(bucket));
      this.truncate(bucket, tail.length);
    });
  }

  private startOf(bucket: number): number {
    return this.count * STAGE_WORDS + bucket * (this.fullWords + STAGE_WORDS);
  }

  /** Copies the stage to the end of the tail, and returns their length together. */
  private copyStage(bucket: number): number {
    const { staged, lengths } = this;
    const from = bucket * STAGE_WORDS;
    this.words.copyWithin(this.startOf(bucket) + lengths[bucket], from, from + staged[bucket]);
    return lengths[bucket] + staged[bucket];
  }
}
