import * as layout from "./records.js";

const { COUNT_BITS, COUNT_FOLLOWS } = layout;
const MARK = 0;
const SET_COUNT = 1;
const SETS = 2;

/** For some of the sets, where their elements lie in a `PresentPairs`. Only that class can read the addresses. */
export interface ElementLists {
  /** For each set, its list's index, or -1. */
  readonly listOf: Int32Array;
  /** List i is `addresses[starts[i]..starts[i + 1])`, ascending. */
  readonly starts: Int32Array;
  readonly addresses: Int32Array;
}

/**
 * What a pass has left in a `PairStore`: each element that is in some set, with those sets. An element also has a mark,
 * which is 0 until a pick covers it. The records are rewritten in place, as
 *
 *    | mark | number of sets | set | set | ... |
 */
export class PresentPairs {
  /** For each set, the number of its elements. */
  readonly sizes: Int32Array;
  elementCount = 0;
  /** Some pair was deleted more often than it was inserted. */
  hasNegative = false;
  private readonly buckets: readonly Int32Array[];

  /** `visitEntry` is shown each stored pair's set and net count, including those of pairs that are not present. */
  constructor(records: readonly Int32Array[], setCount: number, visitEntry?: (set: number, count: number) => void) {
    this.sizes = new Int32Array(setCount);
    if (visitEntry !== undefined)
      for (const words of records) layout.forEachEntry(words, (set, _high, _low, count) => visitEntry(set, count));
    this.buckets = records.map((words) => this.rewrite(words));
  }

  /** Lists the unmarked elements of `sets`, by one scan of all pairs. `gains` has their number for each set. */
  list(sets: Int32Array, gains: Int32Array): ElementLists {
    const listOf = new Int32Array(this.sizes.length).fill(-1);
    const starts = new Int32Array(sets.length + 1);
    sets.forEach((set, index) => {
      listOf[set] = index;
      starts[index + 1] = starts[index] + gains[set];
    });
    const addresses = new Int32Array(starts[sets.length]);
    const next = starts.slice();
    let base = 0;
    for (const words of this.buckets) {
      listBucket(words, base, listOf, next, addresses);
      base += words.length;
    }
    return { listOf, starts, addresses };
  }

  /** Marks the set's unmarked elements, and takes each off the `gains` of all the sets that contain it. */
  cover(set: number, { listOf, starts, addresses }: ElementLists, mark: number, gains: Int32Array): void {
    let [bucket, base] = [0, 0];
    for (let index = starts[listOf[set]]; index < starts[listOf[set] + 1]; index++) {
      while (addresses[index] - base >= this.buckets[bucket].length) base += this.buckets[bucket++].length;
      const words = this.buckets[bucket];
      const record = addresses[index] - base;
      if (words[record + MARK] !== 0) continue;
      words[record + MARK] = mark;
      for (let at = record + SETS, end = at + words[record + SET_COUNT]; at < end; at++) gains[words[at]]--;
    }
  }

  /** Fills `sums` with each set's sum of `amounts[mark]` over its marked elements. */
  sumOverMarked(amounts: Float64Array, sums: Float64Array): void {
    sums.fill(0);
    for (const words of this.buckets) sumBucket(words, amounts, sums);
  }

  /**
   * Visits the elements that lie in some set with an index in `indexOf`, except those with a mark from 1 to
   * `lastSkippedMark`. `members[0..count)` are the indexes of an element's sets, ascending.
   */
  forEachIn(indexOf: Int32Array, lastSkippedMark: number, visit: (members: Int32Array, count: number) => void): void {
    const members = new Int32Array(indexOf.length + 1);
    for (const words of this.buckets) visitBucket(words, indexOf, lastSkippedMark, members, visit);
  }

  private rewrite(words: Int32Array): Int32Array {
    const { sizes } = this;
    let kept = 0;
    for (let record = 0, end = 0; record < words.length; record = end) {
      end = record + layout.HEADER_WORDS + words[record + layout.LENGTH];
      let to = kept + SETS;
      for (let at = record + layout.HEADER_WORDS; at < end; at++) {
        const entry = words[at];
        const count = (entry & COUNT_FOLLOWS) === COUNT_FOLLOWS ? words[++at] : entry & COUNT_FOLLOWS;
        if (count > 0) {
          words[to++] = entry >>> COUNT_BITS;
          sizes[entry >>> COUNT_BITS]++;
        } else if (count < 0) this.hasNegative = true;
      }
      if (to === kept + SETS) continue;
      words[kept + MARK] = 0;
      words[kept + SET_COUNT] = to - kept - SETS;
      kept = to;
      this.elementCount++;
    }
    return words.subarray(0, kept);
  }
}

function listBucket(words: Int32Array, base: number, listOf: Int32Array, next: Int32Array, out: Int32Array): void {
  for (let record = 0, end = 0; record < words.length; record = end) {
    end = record + SETS + words[record + SET_COUNT];
    if (words[record + MARK] !== 0) continue;
    for (let at = record + SETS; at < end; at++) {
      const list = listOf[words[at]];
      if (list >= 0) out[next[list]++] = base + record;
    }
  }
}

function sumBucket(words: Int32Array, amounts: Float64Array, sums: Float64Array): void {
  for (let record = 0, end = 0; record < words.length; record = end) {
    end = record + SETS + words[record + SET_COUNT];
    if (words[record + MARK] === 0) continue;
    const amount = amounts[words[record + MARK]];
    for (let at = record + SETS; at < end; at++) sums[words[at]] += amount;
  }
}

/** Up to this many numbers, insertion sort is quicker than a call to the built-in sort. */
const FEW_MEMBERS = 24;

function visitBucket(
  words: Int32Array,
  indexOf: Int32Array,
  lastSkippedMark: number,
  members: Int32Array,
  visit: (members: Int32Array, count: number) => void,
): void {
  for (let record = 0, end = 0; record < words.length; record = end) {
    end = record + SETS + words[record + SET_COUNT];
    if (words[record + MARK] !== 0 && words[record + MARK] <= lastSkippedMark) continue;
    let count = 0;
    for (let at = record + SETS; at < end; at++) {
      const index = indexOf[words[at]];
      members[count] = index;
      count += ~index >>> 31;
    }
    if (count > FEW_MEMBERS) members.subarray(0, count).sort();
    else for (let next = 1; next < count; next++) sinkMember(members, next);
    if (count > 0) visit(members, count);
  }
}

function sinkMember(members: Int32Array, from: number): void {
  const member = members[from];
  let at = from;
  for (; at > 0 && members[at - 1] > member; at--) members[at] = members[at - 1];
  members[at] = member;
}
