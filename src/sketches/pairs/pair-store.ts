import type { SavedPairStore } from "../../checkpoints/shapes/sketches.js";
import type { PairBatch } from "../../model/events.js";
import { MB } from "../../model/limits.js";
import { BucketMerger } from "./bucket-merger.js";
import { Buckets } from "./buckets.js";
import { PresentPairs } from "./present-pairs.js";
import * as layout from "./records.js";
import { Tails } from "./tails.js";

const { HEADER_WORDS, LENGTH, COUNT_BITS, COUNT_FOLLOWS, UPDATE_WORDS } = layout;

/** There is one bucket for about this much of the memory limit, so that a full one fits in the processor's cache. */
const MEMORY_PER_BUCKET = 1 * MB;
const MAX_BUCKETS = 1024;
/** The most that the updates waiting to be merged may take of the memory limit. */
const TAIL_SHARE = 0.2;
/** The records are not expected to take more of it than this, even for a moment. Room that they never use is free. */
const RECORDS_SHARE = 0.8;
const LEAST_TAIL_UPDATES = 16;
const TAIL_GROWTH = 4;
/** Some versions of Node allow no longer array. */
const MAX_SHARED_WORDS = 2 ** 30;

/** The lane of an element's fingerprint that a sample is taken by: 0 for the high lane, and 1 for the low. */
export type Lane = 0 | 1;

/**
 * The net count, inserts minus deletes, of each (set, element) pair, in about 4 bytes for a pair and 12 for an element.
 * Sets are given as small numbers.
 *
 * Pairs are grouped by element, and elements are spread over buckets by their fingerprints. An update is appended to
 * its bucket's tail, and a full tail is merged into the bucket. So no update costs a random access to main memory.
 *
 * A pair whose net count is 0 keeps its entry. What is held therefore depends on which pairs have arrived, and not on
 * their order. The store sets itself no limit: its owner watches `bytes`, and calls `retain`.
 */
export class PairStore {
  elementCount: number;
  /** Above the number of every set that has been added. */
  private setCount: number;
  private buckets: Buckets;
  private tails: Tails;
  private readonly maxTailUpdates: number;
  private merger = new BucketMerger();

  /** `memoryBytes` decides the number of buckets and the length of the tails. */
  constructor(memoryBytes: number, state?: SavedPairStore) {
    const wanted = Math.min(MAX_BUCKETS, 2 ** Math.floor(Math.log2(Math.max(1, memoryBytes / MEMORY_PER_BUCKET))));
    const maxWords = Math.min(MAX_SHARED_WORDS, (RECORDS_SHARE * memoryBytes) / 4);
    this.buckets = state && !state.isUnmerged ? new Buckets(state.buckets, maxWords) : Buckets.empty(wanted, maxWords);
    this.tails = new Tails(this.buckets.count);
    const affordable = (TAIL_SHARE * memoryBytes) / 4 / UPDATE_WORDS / this.buckets.count;
    this.maxTailUpdates = Math.max(LEAST_TAIL_UPDATES, Math.floor(affordable));
    this.elementCount = state?.elementCount ?? 0;
    this.setCount = state?.setCount ?? 0;
    this.fitTails();
    for (const words of state?.tails ?? []) this.addTail(words, (set) => set);
    if (state?.isUnmerged) this.merge(state, (set) => set);
  }

  /** The size of the records, if no entry is long. */
  static bytesFor(pairs: number, elements: number): number {
    return 4 * (pairs + HEADER_WORDS * elements);
  }

  /** The size of the records. It leaves out the updates that are still in the tails, until `settle`. */
  get bytes(): number {
    return 4 * this.buckets.totalWords;
  }

  add(set: number, high: number, low: number, isInsert: boolean): void {
    const bucket = this.bucketOf(high, low);
    if (set >= this.setCount) this.setCount = set + 1;
    if (!this.tails.add(bucket, high, low, (set << 1) | (isInsert ? 1 : 0))) return;
    this.mergeTail(bucket);
    this.fitTails();
  }

  /** Adds the pairs `from..to` whose high lane is below `hashLimit`. `numbers` has their sets, or -1 to leave one out. */
  addBatch({ elements, changes }: PairBatch, from: number, to: number, numbers: Int32Array, hashLimit: number): void {
    for (let pair = from; pair < to; pair++) {
      const set = numbers[pair - from];
      const high = elements[2 * pair];
      if (set >= 0 && high >>> 0 < hashLimit)
        this.add(set, high, elements[2 * pair + 1], changes === null || changes[pair] > 0);
    }
  }

  /** Merges all tails, so that `bytes` counts every pair. Calls `afterPart` whenever it has merged one. */
  settle(afterPart?: () => void): void {
    for (let bucket = 0; bucket < this.buckets.count; bucket++) {
      this.mergeTail(bucket);
      afterPart?.();
    }
  }

  /**
   * Adds the pairs of another store, and calls `afterPart` whenever it has added some.
   * `numberOf` gives this store's number for a pair's set, or -1 to leave the pair out.
   */
  merge(other: SavedPairStore, numberOf: PairFilter, afterPart?: () => void): void {
    const longest = other.buckets.reduce((most, { length }) => Math.max(most, length), 0);
    const [updates, changes] = [new Int32Array(UPDATE_WORDS * longest), new Int32Array(longest)];
    // A migrated store may have more or fewer buckets. Both numbers are powers of two.
    const [ours, theirs] = [this.buckets.count, other.buckets.length];
    for (let part = 0; part < Math.max(ours, theirs); part++) {
      const count = this.expand(other.buckets[part % theirs], part % ours, numberOf, updates, changes);
      if (count > 0) this.mergeInto(part % ours, updates.subarray(0, UPDATE_WORDS * count), changes);
      afterPart?.();
    }
    for (const words of other.tails) {
      this.addTail(words, numberOf);
      afterPart?.();
    }
  }

  /** For each set below `setCount`, 1 if it has a pair whose element's lane is below `hashLimit`. */
  setsInSample(lane: Lane, hashLimit: number, setCount: number): Uint8Array {
    const isUsed = new Uint8Array(setCount);
    this.buckets.all().forEach((words, bucket) => {
      const tail = this.tails.wordsOf(bucket);
      for (let at = 0; at < tail.length; at += UPDATE_WORDS)
        if (tail[at + lane] >>> 0 < hashLimit) isUsed[tail[at + 2] >>> 1] = 1;
      for (let record = 0, end = 0; record < words.length; record = end) {
        end = record + HEADER_WORDS + words[record + LENGTH];
        if (words[record + lane] >>> 0 >= hashLimit) continue;
        for (let at = record + HEADER_WORDS; at < end; at++) {
          isUsed[words[at] >>> COUNT_BITS] = 1;
          if ((words[at] & COUNT_FOLLOWS) === COUNT_FOLLOWS) at++;
        }
      }
    });
    return isUsed;
  }

  /** Keeps the elements whose lane is below `hashLimit`, and renumbers their sets. A new number of -1 drops a set. */
  retain(lane: Lane, hashLimit: number, newNumbers: Int32Array): void {
    this.elementCount = 0;
    this.setCount = newNumbers.reduce((most, number) => Math.max(most, number + 1), 0);
    this.buckets.all().forEach((words, bucket) => {
      let kept = 0;
      for (let record = 0, end = 0; record < words.length; record = end) {
        end = record + HEADER_WORDS + words[record + LENGTH];
        if (words[record + lane] >>> 0 < hashLimit) kept = this.moveRecord(words, record, kept, newNumbers);
      }
      this.buckets.truncate(bucket, kept);
      this.tails.truncate(bucket, retainUpdates(this.tails.wordsOf(bucket), lane, hashLimit, newNumbers));
    });
  }

  /** Ends the store's use, and hands its memory over to the pairs whose net count is positive. */
  present(setCount: number, visitEntry?: (set: number, count: number) => void): PresentPairs {
    this.settle();
    const records = this.buckets.all();
    this.buckets = Buckets.empty(records.length, 0);
    this.tails = new Tails(records.length);
    this.merger = new BucketMerger();
    return new PresentPairs(records, setCount, visitEntry);
  }

  /** Visits every pair with its net count. The pairs of one element come one after another. */
  forEach(visit: EntryVisitor): void {
    this.settle();
    for (const records of this.buckets.all()) layout.forEachEntry(records, visit);
  }

  save(): SavedPairStore {
    const { elementCount, setCount } = this;
    const buckets = this.buckets.all();
    return { buckets, tails: buckets.map((_, bucket) => this.tails.wordsOf(bucket)), elementCount, setCount };
  }

  private bucketOf(high: number, low: number): number {
    return ((high ^ low) >>> 1) & (this.tails.count - 1);
  }

  private addTail(words: Int32Array, numberOf: PairFilter): void {
    for (let at = 0; at < words.length; at += UPDATE_WORDS) {
      const set = numberOf(words[at + 2] >>> 1, words[at], words[at + 1]);
      if (set >= 0) this.add(set, words[at], words[at + 1], (words[at + 2] & 1) === 1);
    }
  }

  /** Turns the entries of `records` that belong in `bucket` into updates with counts, and returns how many. */
  private expand(
    records: Int32Array,
    bucket: number,
    numberOf: PairFilter,
    updates: Int32Array,
    changes: Int32Array,
  ): number {
    let count = 0;
    for (let record = 0, end = 0; record < records.length; record = end) {
      end = record + HEADER_WORDS + records[record + LENGTH];
      if (this.bucketOf(records[record], records[record + 1]) !== bucket) continue;
      for (let at = record + HEADER_WORDS; at < end; at++) {
        const set = numberOf(records[at] >>> COUNT_BITS, records[record], records[record + 1]);
        const code = records[at] & COUNT_FOLLOWS;
        changes[count] = code === COUNT_FOLLOWS ? records[++at] : code;
        if (set < 0) continue;
        if (set >= this.setCount) this.setCount = set + 1;
        updates[UPDATE_WORDS * count] = records[record];
        updates[UPDATE_WORDS * count + 1] = records[record + 1];
        updates[UPDATE_WORDS * count++ + 2] = (set << 1) | (code === COUNT_FOLLOWS ? 0 : 1);
      }
    }
    return count;
  }

  private mergeTail(bucket: number): void {
    const tail = this.tails.wordsOf(bucket);
    if (tail.length > 0) this.mergeInto(bucket, tail, null);
    this.tails.truncate(bucket, 0);
  }

  private mergeInto(bucket: number, updates: Int32Array, changes: Int32Array | null): void {
    const { merger, buckets } = this;
    merger.merge(buckets.wordsOf(bucket), updates, changes, this.setCount);
    buckets.replace(bucket, merger.merged.subarray(0, merger.length));
    this.elementCount += merger.newElements;
  }

  /** Lets the tails grow with the records. A merge rewrites its whole bucket, so short tails would make it slow. */
  private fitTails(): void {
    const recordWords = this.buckets.meanWords;
    if (recordWords < this.tails.capacityWords) return;
    let updates = this.maxTailUpdates;
    while (updates / TAIL_GROWTH > Math.max(LEAST_TAIL_UPDATES, recordWords / UPDATE_WORDS)) updates /= TAIL_GROWTH;
    const tailWords = UPDATE_WORDS * Math.ceil(updates);
    if (tailWords > this.tails.capacityWords) this.tails.growTo(tailWords);
  }

  /** Moves a record down to `target` with its sets renumbered, and returns where it then ends. */
  private moveRecord(words: Int32Array, record: number, target: number, newNumbers: Int32Array): number {
    const high = words[record];
    const low = words[record + 1];
    let kept = target + HEADER_WORDS;
    for (let at = record + HEADER_WORDS, end = at + words[record + LENGTH]; at < end; at++) {
      const code = words[at] & COUNT_FOLLOWS;
      const set = newNumbers[words[at] >>> COUNT_BITS];
      if (code === COUNT_FOLLOWS) at++;
      if (set < 0) continue;
      const count = words[at];
      words[kept++] = (set << COUNT_BITS) | code;
      if (code === COUNT_FOLLOWS) words[kept++] = count;
    }
    if (kept === target + HEADER_WORDS) return target;
    words[target] = high;
    words[target + 1] = low;
    words[target + LENGTH] = kept - target - HEADER_WORDS;
    this.elementCount++;
    return kept;
  }
}

/** Does to a tail, in place, what `retain` does to records. Returns the words that are left. */
function retainUpdates(words: Int32Array, lane: Lane, hashLimit: number, newNumbers: Int32Array): number {
  let kept = 0;
  for (let at = 0; at < words.length; at += UPDATE_WORDS) {
    const set = newNumbers[words[at + 2] >>> 1];
    if (set < 0 || words[at + lane] >>> 0 >= hashLimit) continue;
    words[kept] = words[at];
    words[kept + 1] = words[at + 1];
    words[kept + 2] = (set << 1) | (words[at + 2] & 1);
    kept += UPDATE_WORDS;
  }
  return kept;
}

type EntryVisitor = (set: number, high: number, low: number, count: number) => void;
type PairFilter = (set: number, high: number, low: number) => number;
