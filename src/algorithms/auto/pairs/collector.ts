import type { SavedPairCollector } from "../../../checkpoints/shapes/auto.js";
import type { MembershipUpdate, PairBatch } from "../../../model/events.js";
import { GB } from "../../../model/limits.js";
import type { Problem } from "../../../model/problem.js";
import { F0Sketch } from "../../../sketches/f0-sketch.js";
import { PairStore } from "../../../sketches/pairs/pair-store.js";
import { LOCATE_BATCH } from "../../../sketches/probe-kernel.js";
import { KEEP_ALL, nextHashLimit } from "../../../sketches/sampling.js";
import { policyOf } from "../../constraints/index.js";
import type { Demand } from "../../constraints/policy.js";
import { COUNTS_SHARE, recordBytes, type SetTotals } from "./memory.js";
import { PairQueue } from "./pair-queue.js";
import { SetCounts } from "./set-counts.js";
import { SetIds } from "./set-ids.js";

const OVERFLOW_SKETCH_BYTES = 2 ** 16;
/** `SetIds` keeps its offsets in 32 bits. */
const MAX_ID_TOTAL_BYTES = 1 * GB;
/** The share of a shortlist that one step of `shrink` keeps. */
const SHORTLIST_STEP = 0.85;
const HIGH_LANE = 0;

/**
 * What one pass over pairs or edges collects: a count of inserts for every set, and as many pairs as fit.
 *
 * - A sample pass stores the pairs of all sets. When memory is full, it keeps a smaller sample of the elements.
 * - A shortlist pass stores only the sets given to `startShortlist`. When memory is full, it drops the last of those,
 *   and samples the elements only once it is down to `leastSets`.
 *
 * Either way it goes down a fixed series of steps, and stops at the first at which all pairs seen so far fit. So the
 * outcome does not depend on the order of the events, or on how they are split among shards.
 */
export class PairCollector {
  readonly counts: SetCounts;
  store: PairStore;
  /** The stored sets' ids, by their numbers in `store`. */
  ids: SetIds;
  /** Only elements whose high lane is below this are stored. */
  hashLimit: number;
  /** Null in a sample pass. */
  leastSets: number | null;
  /** Some set came with two costs or groups. */
  hasConflict: boolean;
  /** Counts the sets for which `counts` had no room, if any. The job will fail, and its error says what would fit. */
  uncounted: F0Sketch | null;
  private readonly hasDemands: boolean;
  private readonly queue = new PairQueue();
  /** Scratch space for one part of a batch. */
  private readonly numbers = new Int32Array(LOCATE_BATCH);
  private readonly unusual = new Int32Array(LOCATE_BATCH);

  constructor(
    private readonly problem: Problem,
    state?: SavedPairCollector,
  ) {
    const { constraint, seed, memoryBytes, include, exclude } = problem;
    this.hasDemands = policyOf(constraint).cardinality === null;
    this.counts = new SetCounts(policyOf(constraint), seed, COUNTS_SHARE * memoryBytes, state?.counts);
    this.counts.table.forBulkProbes();
    this.store = new PairStore(memoryBytes, state?.store);
    this.ids = new SetIds(state?.ids);
    this.hashLimit = state?.hashLimit ?? KEEP_ALL;
    this.leastSets = state?.leastSets ?? null;
    this.hasConflict = state?.hasConflict ?? false;
    this.uncounted = state?.uncounted ? new F0Sketch(OVERFLOW_SKETCH_BYTES, state.uncounted) : null;
    if (state === undefined) for (const id of [...include, ...exclude]) this.counts.named(id);
    // A migrated table still has numbers for the sets that had been dropped.
    if (state?.store.isUnmerged) this.counts.renumber(new Int32Array(this.ids.count).map((_, number) => number));
  }

  get totals(): SetTotals {
    return { counted: this.counts.table.size, stored: this.ids.count, idBytes: this.ids.bytes };
  }

  take(event: MembershipUpdate, demand: Demand | null): void {
    if (this.hasDemands || !PairQueue.takes(event)) this.takeSingly(event, demand);
    else {
      if (!this.queue.hasRoomFor(event)) this.flush();
      this.queue.add(event);
    }
  }

  takeBatch(batch: PairBatch): void {
    for (let from = 0; from < batch.count; from += LOCATE_BATCH) {
      const to = Math.min(batch.count, from + LOCATE_BATCH);
      this.countPairs(batch, from, to);
      this.store.addBatch(batch, from, to, this.numbers, this.hashLimit);
      this.shrinkToFit();
    }
  }

  /** Adds what another collector took from other events of the same pass. */
  merge(state: SavedPairCollector): void {
    const theirs = new SetCounts(policyOf(this.problem.constraint), this.problem.seed, 0, state.counts);
    const theirIds = new SetIds(state.ids);
    this.flush();
    if (state.hashLimit < this.hashLimit || (this.leastSets !== null && theirIds.count < this.ids.count))
      this.shrink(state.hashLimit, theirIds.count);
    const slotOf = this.mergeCounts(theirs, theirIds);
    const numberOf = (their: number, high: number): number => {
      const slot = slotOf[their];
      if (slot < 0 || high >>> 0 >= this.hashLimit) return -1;
      const number = this.numberFor(slot, true);
      if (number >= 0 && !this.ids.has(number)) this.ids.copy(number, theirIds, their);
      return number;
    };
    this.store.merge(state.store, numberOf, () => this.shrinkToFit());
    this.hasConflict ||= state.hasConflict;
    if (state.uncounted !== null) this.overflow().merge(state.uncounted);
  }

  /** Starts a pass that stores the sets in these slots of `counts`, and numbers them in that order. */
  startShortlist(slots: Int32Array, leastSets: number): void {
    const { counts } = this;
    counts.carryOver();
    this.store = new PairStore(this.problem.memoryBytes);
    this.ids = new SetIds();
    this.hashLimit = KEEP_ALL;
    this.leastSets = leastSets;
    for (const slot of slots) counts.setNumber(slot, this.ids.addUnknown());
  }

  /** Call it at the end of the pass, before reading anything. */
  settle(): void {
    this.flush();
    this.store.settle(() => this.shrinkToFit());
  }

  save(): SavedPairCollector {
    this.flush();
    const { hashLimit, leastSets, hasConflict } = this;
    const [counts, store, ids] = [this.counts.table.save(), this.store.save(), this.ids.save()];
    return { counts, store, ids, hashLimit, leastSets, hasConflict, uncounted: this.uncounted?.save() ?? null };
  }

  private flush(): void {
    this.takeBatch(this.queue);
    this.queue.clear();
  }

  private takeSingly(event: MembershipUpdate, demand: Demand | null): void {
    const { sets, change } = event;
    const { lanes, count } = event.elements;
    for (let index = 0; index < sets.count && count > 0; index++) {
      const slot = this.find(sets.lanes[2 * index], sets.lanes[2 * index + 1]);
      if (slot < 0) continue;
      if (change > 0) this.countInserts(slot, count, demand);
      for (let at = 0; at < 2 * count; at += 2) {
        const isSampled = lanes[at] >>> 0 < this.hashLimit;
        const number = this.numberFor(slot, isSampled);
        if (number < 0) continue;
        if (!this.ids.has(number)) this.recordId(number, event.setId(index));
        if (isSampled) this.store.add(number, lanes[at], lanes[at + 1], change > 0);
        if ((at & (2 * LOCATE_BATCH - 1)) === 0) this.shrinkToFit();
      }
    }
  }

  /** Counts the inserts among the pairs `from..to`, and fills `numbers` with their sets' numbers, or -1. */
  private countPairs(batch: PairBatch, from: number, to: number): void {
    const { counts, numbers, unusual } = this;
    const { table } = counts;
    // The table must not grow while the slots are in use.
    if (this.leastSets === null) table.reserve(Math.max(0, Math.min(to - from, table.capacity - table.size)));
    const slots = table.locateAll({ lanes: batch.sets, count: to }, from, to);
    const unusualCount = counts.addBatch(batch, slots, from, to, numbers, unusual);
    const { sets, elements, changes, text, idStarts, idEnds } = batch;
    for (let index = 0; index < unusualCount; index++) {
      const pair = unusual[index];
      const slot = this.find(sets[2 * pair], sets[2 * pair + 1]);
      if (slot >= 0 && (changes === null || changes[pair] > 0)) counts.addInserts(slot, 1);
      numbers[pair - from] = slot < 0 ? -1 : this.numberFor(slot, false);
    }
    const { ids, hashLimit } = this;
    if (this.leastSets !== null && ids.unknownCount === 0) return;
    for (let pair = from; pair < to; pair++) {
      let number = numbers[pair - from];
      if (number < 0) {
        if (this.leastSets !== null || elements[2 * pair] >>> 0 >= hashLimit) continue;
        const slot = this.find(sets[2 * pair], sets[2 * pair + 1]);
        if (slot < 0) continue;
        number = this.numberFor(slot, true);
        numbers[pair - from] = number;
      }
      if (ids.unknownCount > 0 && !ids.has(number)) ids.record(number, text, idStarts[pair], idEnds[pair]);
    }
  }

  /** The set's number, or -1 if it is not stored. A sample pass numbers a set at its first sampled pair. */
  private numberFor(slot: number, isSampled: boolean): number {
    const number = this.counts.numberOf(slot);
    if (number >= 0 || !isSampled || this.leastSets !== null) return number;
    this.counts.setNumber(slot, this.ids.count);
    return this.ids.addUnknown();
  }

  private recordId(number: number, id: string): void {
    const bytes = Buffer.from(id);
    this.ids.record(number, bytes, 0, bytes.length);
  }

  private countInserts(slot: number, count: number, demand: Demand | null): void {
    if (this.hasDemands && this.leastSets === null && !this.counts.noteDemand(slot, demand)) this.hasConflict = true;
    this.counts.addInserts(slot, count);
  }

  /** The set's slot in `counts`, or -1 if it has none. A sample pass adds a new set, if there is room. */
  private find(high: number, low: number): number {
    const { table } = this.counts;
    const found = table.locate(high, low);
    if (table.isTaken(found)) return found;
    if (this.leastSets !== null) return -1;
    if (table.size >= table.capacity) {
      this.overflow().add(0, { lanes: Int32Array.of(high, low), count: 1 });
      return -1;
    }
    table.reserve(1);
    return table.add(high, low);
  }

  /** Adds another collector's counts. Returns, for each of its numbers, the set's slot here or -1. */
  private mergeCounts(theirs: SetCounts, theirIds: SetIds): Int32Array {
    const { table } = this.counts;
    const slotOf = new Int32Array(theirIds.count).fill(-1);
    // The other table yields its sets in slot order. If this table grew while taking them, they would land in one long
    // run of slots, and probing would take quadratic time.
    if (this.leastSets === null) table.reserve(Math.max(0, Math.min(theirs.table.size, table.capacity - table.size)));
    theirs.forEach((their) => {
      const slot = this.find(theirs.table.highAt(their), theirs.table.lowAt(their));
      if (slot < 0) return;
      if (theirs.insertsOf(their) > 0) this.countInserts(slot, theirs.insertsOf(their), theirs.demandOf(their));
      const [from, to] = [theirs.numberOf(their), this.counts.numberOf(slot)];
      if (from < 0 || from >= theirIds.count) return;
      slotOf[from] = slot;
      if (to >= 0 && !this.ids.has(to)) this.ids.copy(to, theirIds, from);
    });
    return slotOf;
  }

  private shrinkToFit(): void {
    while (this.hashLimit > 0 && !this.fits()) {
      const { ids, leastSets } = this;
      if (leastSets === null || ids.count <= leastSets) this.shrink(nextHashLimit(this.hashLimit), ids.count);
      else this.shrink(this.hashLimit, Math.max(leastSets, Math.floor(SHORTLIST_STEP * ids.count)));
    }
  }

  private fits(): boolean {
    return this.store.bytes <= recordBytes(this.problem, this.totals) && this.ids.bytes <= MAX_ID_TOTAL_BYTES;
  }

  /** Lowers the hash limit. Drops the sets past `maxSets` in a shortlist pass, else those left with no pair. */
  private shrink(hashLimit: number, maxSets: number): void {
    const { counts, store, ids } = this;
    this.hashLimit = Math.min(this.hashLimit, hashLimit);
    const isUsed = this.leastSets === null ? store.setsInSample(HIGH_LANE, this.hashLimit, ids.count) : null;
    const newNumbers = ids.retain((set) => (isUsed === null ? set < maxSets : isUsed[set] === 1));
    store.retain(HIGH_LANE, this.hashLimit, newNumbers);
    counts.renumber(newNumbers);
  }

  private overflow(): F0Sketch {
    this.uncounted ??= new F0Sketch(OVERFLOW_SKETCH_BYTES);
    return this.uncounted;
  }
}
