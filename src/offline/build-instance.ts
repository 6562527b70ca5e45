import type { Fingerprints } from "../model/events.js";
import { PREFETCH_MASK } from "../sketches/fingerprint-table.js";
import { Matcher } from "../sketches/matcher.js";
import type { SetStore } from "../sketches/set-store.js";
import { type Instance, InstanceBuilder } from "./instance.js";

/*
 * Builds an `Instance` from stored sets, by finding for each element the sets that contain it. This is a partitioned
 * hash join: elements are split into slices by the top bits of their low lane, and each slice is matched in a hash
 * table small enough for the processor's cache.
 */

/** The target number of fingerprints in a slice. */
const SLICE_SIZE = 16_384;
const MAX_SLICE_BITS = 10;
/**
 * Each slice costs a visit to every set, so small sets get fewer slices. This many bits (32 slices) are allowed however
 * small the sets are, so that no single slice gets too large.
 */
const ALWAYS_AFFORDABLE_SLICE_BITS = 5;
const SETS_PER_PREFETCH = 32;
const WORDS_PER_CACHE_LINE = 16;

/** Gives an element's weight. 0 leaves it out. Where elements are sampled at different rates, it is 1 / the rate. */
export interface ElementWeight {
  (high: number, low: number): number;
  /** For weights that come from a table; see `FingerprintTable.prefetch`. */
  prefetch?(elements: Fingerprints, from: number): void;
}

/**
 * Turns stored sets into an instance in which set `i` is `sets[i]`, or gives null if that would take more than
 * `limitBytes`. It reorders the fingerprints within each set.
 */
export function buildInstance(
  store: SetStore,
  sets: Int32Array,
  limitBytes: number,
  weightOf?: ElementWeight,
): Instance | null {
  const total = store.totalCountOf(sets);
  const affordable = Math.max(ALWAYS_AFFORDABLE_SLICE_BITS, Math.log2(total / (4 * sets.length + 1)));
  const bits = Math.max(1, Math.floor(Math.min(MAX_SLICE_BITS, Math.log2(total / SLICE_SIZE) + 1, affordable)));
  const next = sets.map((set) => store.startOf(set));
  const ends = sets.map((set, at) => next[at] + 2 * store.countOf(set));
  const sliceSizes = sortBySlice(store.words, next, ends, bits);
  const matcher = new SliceMatcher(Math.max(...sliceSizes));
  const builder = new InstanceBuilder(sets.length, total);
  for (let slice = 0; slice < sliceSizes.length; slice++) {
    matcher.gather(store.words, next, ends, slice, 32 - bits);
    matcher.addTo(builder, weightOf);
    if (builder.bytes > limitBytes) return null;
  }
  return builder.build();
}

/** Sorts each set's fingerprints by slice, the top `bits` of the low lane. Returns each slice's total size. */
function sortBySlice(words: Int32Array, starts: Int32Array, ends: Int32Array, bits: number): Int32Array {
  const shift = 32 - bits;
  const sizes = new Int32Array(2 ** bits);
  const offsets = new Int32Array(2 ** bits + 1);
  const copy = new Int32Array(starts.reduce((most, start, set) => Math.max(most, ends[set] - start), 0));
  for (let set = 0; set < starts.length; set++) {
    const start = starts[set];
    const length = ends[set] - start;
    offsets.fill(0);
    for (let at = 0; at < length; at += 2) {
      copy[at] = words[start + at];
      copy[at + 1] = words[start + at + 1];
      offsets[(copy[at + 1] >>> shift) + 1] += 2;
    }
    offsets[0] = start;
    for (let slice = 0; slice < sizes.length; slice++) {
      sizes[slice] += offsets[slice + 1] >> 1;
      offsets[slice + 1] += offsets[slice];
    }
    for (let at = 0; at < length; at += 2) {
      const slice = copy[at + 1] >>> shift;
      const target = offsets[slice];
      offsets[slice] = target + 2;
      words[target] = copy[at];
      words[target + 1] = copy[at + 1];
    }
  }
  return sizes;
}

/** Finds, for the fingerprints of one slice, which sets hold each. */
class SliceMatcher {
  /** Holds the slice's occurrences, each one element in one set, in the order of their sets. */
  private readonly matcher: Matcher;
  private readonly setOf: Int32Array;
  private readonly members: Int32Array;
  private count = 0;

  constructor(maxSize: number) {
    this.matcher = Matcher.for(maxSize);
    this.setOf = new Int32Array(maxSize);
    this.members = new Int32Array(maxSize);
  }

  /** Reads the slice from every set, and moves `starts` past it. */
  gather(words: Int32Array, starts: Int32Array, ends: Int32Array, slice: number, shift: number): void {
    const { setOf } = this;
    const { lanes } = this.matcher;
    let count = 0;
    for (let set = 0; set < starts.length; set++) {
      if (set % SETS_PER_PREFETCH === 0) this.prefetch(words, starts, ends, set);
      let at = starts[set];
      for (const end = ends[set]; at < end && words[at + 1] >>> shift === slice; at += 2) {
        lanes[2 * count] = words[at];
        lanes[2 * count + 1] = words[at + 1];
        setOf[count++] = set;
      }
      starts[set] = at;
    }
    this.count = count;
    this.matcher.match(count);
  }

  /**
   * Pulls the next sets' fingerprints in the slice into the cache. They lie far apart in memory, and these reads are
   * independent, so their cache misses overlap.
   */
  private prefetch(words: Int32Array, next: Int32Array, ends: Int32Array, from: number): void {
    let sum = 0;
    for (let set = from, last = Math.min(next.length, from + SETS_PER_PREFETCH); set < last; set++) {
      sum |= words[next[set] - 1] | words[Math.min(next[set] + WORDS_PER_CACHE_LINE, ends[set] - 1)];
    }
    // Without a use, the compiler would drop the reads.
    this.members[0] = sum;
  }

  addTo(builder: InstanceBuilder, weightOf: ElementWeight | undefined): void {
    const { setOf, members, count } = this;
    const { lanes, next } = this.matcher;
    const elements = { lanes, count };
    for (let first = 0; first < count; first++) {
      if (((2 * first) & PREFETCH_MASK) === 0) weightOf?.prefetch?.(elements, 2 * first);
      if (lanes[2 * first + 1] === 0) continue;
      const weight = weightOf === undefined ? 1 : weightOf(lanes[2 * first], lanes[2 * first + 1]);
      if (weight === 0) continue;
      if (next[first] === 0) {
        builder.addOwn(setOf[first], weight);
        continue;
      }
      let from = members.length;
      for (let later = next[first]; later > 0; later = next[later]) members[--from] = setOf[later];
      members[--from] = setOf[first];
      builder.add(members, from, members.length, weight);
    }
  }
}
