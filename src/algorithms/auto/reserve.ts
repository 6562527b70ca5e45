import type { SavedReserve } from "../../checkpoints/shapes/auto.js";
import type { Fingerprints, SetEvent } from "../../model/events.js";
import { checksumOf } from "../../sketches/fingerprint.js";
import { Residual } from "../../sketches/residual.js";
import { KEEP_ALL, nextHashLimit, rateOf } from "../../sketches/sampling.js";
import { type SetHeader, SetStore } from "../../sketches/set-store.js";
import type { ConstraintPolicy, Demand } from "../constraints/policy.js";
import { type EvictionListener, SHORTLIST_SLACK } from "../shared/shortlist.js";
import { sumOf } from "../shared/sum.js";

const SETS_PER_PICK = 2;
/** Under a budget, one set of the dearest bins may be the whole answer, and the largest may overlap an included set. */
const SPARE_SETS = 4;
/** The sets' headers may take this share of the budget, and their elements take the rest. */
const HEADERS_SHARE = 1 / 2;
/** A set's key is its size plus a fraction made of this many bits of its id's hash, which breaks ties. */
const TIE_BITS = 26;

/**
 * Sets of one bin compete for the same room. Under k or group limits a bin is a group. Under a budget, bin j has the
 * sets of which about 2^j would spend it, and the last bin has all cheaper ones.
 */
interface Bins {
  /** How many sets each bin keeps. */
  readonly limits: Float64Array;
  binOf(demand: Demand): number;
}

function binsOf(policy: ConstraintPolicy, mostSets: number): Bins {
  const room = policy.initialRoom();
  if (policy.hasCosts) {
    const count = Math.max(1, Math.floor(Math.log2(mostSets / SETS_PER_PICK)));
    return {
      limits: Float64Array.from({ length: count }, (_, bin) => SETS_PER_PICK * 2 ** bin + SPARE_SETS),
      binOf: ({ cost }) => (cost > 0 ? Math.min(count - 1, Math.floor(Math.log2(room[0] / cost))) : count - 1),
    };
  }
  const perPick = Math.min(SETS_PER_PICK, mostSets / Math.max(1, sumOf(room)));
  return { limits: room.map((limit) => Math.ceil(perPick * limit)), binOf: ({ group }) => group };
}

/**
 * For input that is read only once: the largest of the sets that the shortlist leaves out, enough of each bin to fill
 * an answer. A shortlist alone can lack all sets of a group, every expensive set, or a set larger than itself. If their
 * elements do not fit the budget, the reserve keeps a sample of them. Its contents do not depend on the order of
 * arrival.
 */
export class Reserve implements EvictionListener {
  /** A set's score is its key. */
  readonly store: SetStore;
  /** Only elements whose high lane is below this are kept. It depends on the sets' sizes alone. */
  hashLimit: number;
  private readonly bins: Bins;
  /** For each bin, the highest key that was dropped. */
  private readonly floors: Float64Array;
  private readonly mostSets: number;
  private settledBytes = 0;
  private readonly distinct = new Residual();
  private readonly sampled = new Residual();

  constructor(
    private readonly policy: ConstraintPolicy,
    private readonly budgetBytes: number,
    state?: SavedReserve,
  ) {
    this.bins = binsOf(policy, (HEADERS_SHARE * budgetBytes) / SetStore.TYPICAL_BYTES_PER_SET);
    this.mostSets = sumOf(this.bins.limits);
    this.store = new SetStore(4 * budgetBytes, state?.sets);
    this.floors = state?.floors ?? new Float64Array(this.bins.limits.length);
    this.hashLimit = state?.hashLimit ?? KEEP_ALL;
  }

  /** If the set is large enough to be kept, gives its distinct elements, which must be offered to the shortlist. */
  consider(event: SetEvent, demand: Demand): Fingerprints | null {
    const least = this.leastSizeFor(demand);
    return event.sizeBound >= least && this.distinct.take(event.elements(), KEEP_ALL, null, least)
      ? this.distinct
      : null;
  }

  leastSizeFor(demand: Demand): number {
    return Math.max(1, Math.floor(this.floors[this.bins.binOf(demand)]));
  }

  onEvicted(id: string, { group, cost }: Demand, elements: Fingerprints): void {
    const tie = (this.store.hashOfId(id) >>> (32 - TIE_BITS)) / 2 ** TIE_BITS;
    this.place({ id, group, cost, score: elements.count + tie }, elements);
  }

  merge(other: SavedReserve): void {
    const theirs = new SetStore(0, other.sets);
    for (const [bin, floor] of other.floors.entries()) this.floors[bin] = Math.max(this.floors[bin], floor);
    this.thinTo(other.hashLimit);
    for (const set of theirs.sets()) this.place(theirs.headerOf(set), theirs.elementsOf(set));
  }

  /** Drops the sets beyond each bin's limit, and thins the rest until they fit. */
  settle(): void {
    const { store, floors, bins } = this;
    const binOfSet = (set: number): number => bins.binOf({ group: store.groupOf(set), cost: store.costOf(set) });
    const places = bins.limits.slice();
    for (const set of store.sets().sort((a, b) => store.scoreOf(b) - store.scoreOf(a))) {
      const bin = binOfSet(set);
      if (--places[bin] < 0) floors[bin] = Math.max(floors[bin], store.scoreOf(set));
    }
    store.retain((set) => store.scoreOf(set) > floors[binOfSet(set)]);
    this.thinFor(store.sets().reduce((sum, set) => sum + Math.floor(store.scoreOf(set)), 0));
    this.settledBytes = store.bytes;
  }

  /** Lowers a shortlist's τ for each group, now that it has taken in the whole of this reserve. */
  lowerLeftOut(leftOut: Float64Array): void {
    if (this.policy.hasCosts) return;
    for (const [group, floor] of this.floors.entries()) leftOut[group] = Math.min(leftOut[group], Math.floor(floor));
  }

  save(): SavedReserve {
    return { sets: this.store.save(), floors: this.floors, hashLimit: this.hashLimit };
  }

  private place(header: SetHeader, elements: Fingerprints): void {
    const { store } = this;
    if (header.score <= this.floors[this.bins.binOf(header)]) return;
    this.thinFor(Math.floor(header.score));
    const sample = this.sampled.takeWithRepeats(elements, this.hashLimit, null);
    const held = store.find(header.id);
    if (held >= 0) {
      const order = header.score - store.scoreOf(held) || checksumOf(sample) - checksumOf(store.elementsOf(held));
      if (order <= 0) return;
      store.remove(held);
    }
    store.add(header, sample);
    const isFull = store.bytes > SHORTLIST_SLACK * Math.max(this.budgetBytes, this.settledBytes);
    if (isFull || store.size > 2 * this.mostSets) this.settle();
  }

  /** Lowers the hash limit until a sample of sets of this total size is expected to fit. */
  private thinFor(totalSize: number): void {
    const headerBytes = Math.min(HEADERS_SHARE * this.budgetBytes, this.mostSets * SetStore.TYPICAL_BYTES_PER_SET);
    let { hashLimit } = this;
    while (8 * totalSize * rateOf(hashLimit) > this.budgetBytes - headerBytes) hashLimit = nextHashLimit(hashLimit);
    this.thinTo(hashLimit);
  }

  private thinTo(hashLimit: number): void {
    const { store } = this;
    if (hashLimit >= this.hashLimit) return;
    this.hashLimit = hashLimit;
    for (const set of store.sets()) store.filterElements(set, (high) => high >>> 0 < hashLimit);
    store.retain(() => true);
  }
}
