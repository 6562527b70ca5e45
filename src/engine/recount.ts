import { idTableOf } from "../algorithms/shared/id-table.js";
import type { SavedRecount } from "../checkpoints/shapes/run.js";
import type { MembershipUpdate, PairBatch, SetEvent } from "../model/events.js";
import { F0Sketch } from "../sketches/f0-sketch.js";
import { checksumOf } from "../sketches/fingerprint.js";
import type { FingerprintTable } from "../sketches/fingerprint-table.js";
import { PairStore } from "../sketches/pairs/pair-store.js";
import { Residual } from "../sketches/residual.js";
import { KEEP_ALL, nextHashLimit } from "../sketches/sampling.js";

/** For pairs and edges, the shares of the memory limit for `union` and for the store's records. Its tails get the rest. */
const UNION_SHARE = 0.4;
const RECORDS_SHARE = 0.5;
/** The lane by which `F0Sketch` samples. */
const LOW_LANE = 1;

/**
 * Counts the elements that a list of picks covers, in one pass with events in any order. If they do not fit in memory,
 * it estimates the count from a sample. A pick's rank is its index in `ids`.
 *
 * Whole sets go straight into `union`. Pairs and edges may be deleted later, so they wait in `store` until `close`.
 */
export class Recount {
  readonly union: F0Sketch;
  private store: PairStore;
  /** Only elements whose low lane is below this are stored. */
  private hashLimit: number;
  private readonly rankById: ReadonlyMap<string, number>;
  private readonly rankByFingerprint: FingerprintTable;
  /** For each whole set, the lowest and the highest checksum that it has come with. */
  private readonly checksums: Float64Array;
  private readonly distinct = new Residual();

  constructor(
    private readonly ids: readonly string[],
    seed: number,
    private readonly limitBytes: number,
    setsArriveWhole: boolean,
    state?: SavedRecount,
  ) {
    this.union = new F0Sketch(setsArriveWhole ? limitBytes : UNION_SHARE * limitBytes, state?.union);
    this.union.table.forBulkProbes();
    this.store = new PairStore(setsArriveWhole ? 0 : RECORDS_SHARE * limitBytes, state?.store);
    this.hashLimit = state?.hashLimit ?? KEEP_ALL;
    this.rankById = new Map(ids.map((id, rank) => [id, rank]));
    this.rankByFingerprint = idTableOf(ids, seed);
    this.checksums =
      state?.checksums ??
      new Float64Array(setsArriveWhole ? 2 * ids.length : 0).map((_, at) => (at % 2 === 0 ? 1 : -1) * Number.MAX_VALUE);
  }

  /** The first pick that came with different contents. `union` then holds all its versions, and is too large. */
  get conflict(): string | null {
    return this.ids.find((_, rank) => this.checksums[2 * rank] < this.checksums[2 * rank + 1]) ?? null;
  }

  set(event: SetEvent): void {
    const rank = this.rankById.get(event.id());
    if (rank === undefined) return;
    const { distinct } = this;
    distinct.take(event.elements(), KEEP_ALL, null, 0);
    this.union.add(rank, distinct);
    const checksum = checksumOf(distinct);
    this.noteChecksums(rank, checksum, checksum);
  }

  update({ sets, elements, change }: MembershipUpdate): void {
    const { lanes, count } = elements;
    for (let set = 0; set < 2 * sets.count; set += 2) {
      const rank = this.rankByFingerprint.get(sets.lanes[set], sets.lanes[set + 1]) - 1;
      for (let at = 0; at < 2 * count && rank >= 0; at += 2) this.add(rank, lanes[at], lanes[at + 1], change > 0);
    }
  }

  pairs({ count, sets, elements, changes }: PairBatch): void {
    for (let pair = 0, at = 0; pair < count; pair++, at += 2) {
      const rank = this.rankByFingerprint.get(sets[at], sets[at + 1]) - 1;
      if (rank >= 0) this.add(rank, elements[at], elements[at + 1], changes === null || changes[pair] > 0);
    }
  }

  merge(other: SavedRecount): void {
    this.union.merge(other.union);
    const { checksums = [] } = other;
    for (let at = 0; at < checksums.length; at += 2) this.noteChecksums(at / 2, checksums[at], checksums[at + 1]);
    if (other.hashLimit < this.hashLimit) this.thinTo(other.hashLimit);
    const rankOf = (rank: number, _high: number, low: number): number => (low >>> 0 < this.hashLimit ? rank : -1);
    this.store.merge(other.store, rankOf, () => this.thinToFit());
  }

  /** Completes `union` at the end of the pass. Returns whether some pair was deleted more often than inserted. */
  close(): boolean {
    const { store, union } = this;
    store.settle();
    this.thinToFit();
    union.thinTo(this.hashLimit);
    // The store yields elements in the order of their hashes, which would pile up in a table that is still growing.
    union.table.reserve(Math.max(0, Math.min(store.elementCount, union.table.capacity - union.table.size)));
    const element = { lanes: new Int32Array(2), count: 1 };
    let hasNegative = false;
    store.forEach((rank, high, low, count) => {
      element.lanes[0] = high;
      element.lanes[1] = low;
      if (count > 0) union.add(rank, element);
      hasNegative ||= count < 0;
    });
    this.store = new PairStore(0);
    return hasNegative;
  }

  save(): SavedRecount {
    return { union: this.union.save(), store: this.store.save(), hashLimit: this.hashLimit, checksums: this.checksums };
  }

  private noteChecksums(rank: number, lowest: number, highest: number): void {
    const { checksums } = this;
    checksums[2 * rank] = Math.min(checksums[2 * rank], lowest);
    checksums[2 * rank + 1] = Math.max(checksums[2 * rank + 1], highest);
  }

  private add(rank: number, high: number, low: number, isInsert: boolean): void {
    if (low >>> 0 >= this.hashLimit) return;
    this.store.add(rank, high, low, isInsert);
    this.thinToFit();
  }

  private thinToFit(): void {
    while (this.store.bytes > RECORDS_SHARE * this.limitBytes) this.thinTo(nextHashLimit(this.hashLimit));
  }

  private thinTo(hashLimit: number): void {
    this.hashLimit = hashLimit;
    this.store.retain(LOW_LANE, hashLimit, Int32Array.from(this.rankById.values()));
  }
}
