const NO_WORDS = new Int32Array(0);
const GROWTH = 16;

/**
 * Lists of words that grow at about the same pace. They share one array with an equal part for each, because hundreds
 * of arrays that are replaced as they grow leave holes that the process cannot give back. The unused end of a part is
 * never touched, so it takes no memory. A list that is far longer than the others gets an array of its own.
 */
export class Buckets {
  totalWords: number;
  private readonly arrays: Int32Array[];
  private readonly lengths: Int32Array;
  private partWords = 0;

  /** Takes over the arrays of `lists`. The shared array grows in steps that lead up to `maxWords`. */
  constructor(
    lists: readonly Int32Array[],
    private readonly maxWords: number,
  ) {
    this.arrays = [...lists];
    this.lengths = Int32Array.from(lists, ({ length }) => length);
    this.totalWords = this.lengths.reduce((sum, length) => sum + length, 0);
  }

  static empty(count: number, maxWords: number): Buckets {
    return new Buckets(new Array(count).fill(NO_WORDS), maxWords);
  }

  get count(): number {
    return this.arrays.length;
  }

  get meanWords(): number {
    return this.totalWords / this.count;
  }

  /** A view, which is valid until the next `replace`. */
  wordsOf(bucket: number): Int32Array {
    return this.arrays[bucket].subarray(0, this.lengths[bucket]);
  }

  all(): Int32Array[] {
    return this.arrays.map((_, bucket) => this.wordsOf(bucket));
  }

  truncate(bucket: number, length: number): void {
    this.totalWords += length - this.lengths[bucket];
    this.lengths[bucket] = length;
  }

  replace(bucket: number, words: Int32Array): void {
    const { arrays } = this;
    if (arrays[bucket].length < words.length && 2 * this.meanWords > this.partWords) this.growParts();
    if (arrays[bucket].length < words.length) arrays[bucket] = new Int32Array(Math.ceil(1.5 * words.length));
    arrays[bucket].set(words);
    this.truncate(bucket, words.length);
  }

  private growParts(): void {
    let wanted = this.maxWords / this.count;
    while (wanted / GROWTH > 2 * this.meanWords) wanted /= GROWTH;
    const partWords = Math.floor(wanted);
    if (partWords <= this.partWords) return;
    const shared = new Int32Array(partWords * this.count);
    this.all().forEach((words, bucket) => {
      if (words.length > partWords) return;
      this.arrays[bucket] = shared.subarray(bucket * partWords, (bucket + 1) * partWords);
      this.arrays[bucket].set(words);
    });
    this.partWords = partWords;
  }
}
