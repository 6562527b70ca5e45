import type { SavedFingerprintTable } from "../../../checkpoints/shapes/sketches.js";
import type { PairBatch } from "../../../model/events.js";
import { FingerprintList } from "../../../sketches/fingerprint.js";
import { FingerprintTable } from "../../../sketches/fingerprint-table.js";
import { MAX_COUNT, saturated } from "../../../sketches/pairs/records.js";
import type { ConstraintPolicy, Demand } from "../../constraints/policy.js";

/* The values that the table keeps for each set. */
/** Its inserts in this pass. Deletes are not taken off, as they may have nothing to delete. */
const INSERTS = 0;
/** The lowest upper bound on its size from earlier passes, plus one. 0 if there is none. */
const EARLIER_BOUND = 1;
/** Its number in the `PairStore`, plus one. 0 if it has none. */
const NUMBER = 2;
/** Its packed demand, as the two halves of a double; infinite if it can never be picked. Absent under k. */
const TERM = 3;

// A local copy for the hot loop, because V8 looks up an imported constant on every use.
const MOST_INSERTS = MAX_COUNT;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

function valueCountOf({ cardinality }: ConstraintPolicy): number {
  return cardinality === null ? TERM + 2 : TERM;
}

/**
 * The table row that `auto` keeps for every set that comes as pairs or edges. Methods take a set as its slot in the
 * table, which is valid only until another set is added.
 */
export class SetCounts {
  readonly table: FingerprintTable;
  private readonly idFingerprint: FingerprintList;

  constructor(
    private readonly policy: ConstraintPolicy,
    seed: number,
    limitBytes: number,
    state?: SavedFingerprintTable,
  ) {
    this.table = new FingerprintTable(valueCountOf(policy), limitBytes, state);
    this.idFingerprint = new FingerprintList(seed);
  }

  static bytesPerSet(policy: ConstraintPolicy): number {
    return FingerprintTable.bytesPerSlot(valueCountOf(policy));
  }

  /** The slot of the set with this id. The set is added if the table lacks it. */
  named(id: string): number {
    this.idFingerprint.reset(1);
    this.idFingerprint.addString(id);
    const [high, low] = this.idFingerprint.lanes;
    if (!this.table.has(high, low)) this.table.reserve(1);
    return this.table.add(high, low);
  }

  /** A number from the set's fingerprint, which breaks ties in the same way whatever the order of the events. */
  tieOf(set: number): number {
    return this.table.highAt(set) * 2 ** 21 + (this.table.lowAt(set) >>> 11);
  }

  forEach(visit: (set: number) => void): void {
    this.table.forEach(visit);
  }

  /** Gives each numbered set the number that `newNumbers` has at its old one. A set beyond that array loses its number. */
  renumber(newNumbers: ArrayLike<number>): void {
    this.forEach((set) => {
      if (this.numberOf(set) >= 0) this.setNumber(set, newNumbers[this.numberOf(set)] ?? -1);
    });
  }

  insertsOf(set: number): number {
    return this.table.valueAt(set, INSERTS);
  }

  addInserts(set: number, count: number): void {
    this.table.setValueAt(set, saturated(this.table.valueAt(set, INSERTS) + count), INSERTS);
  }

  /**
   * Counts the inserts among the pairs `from..to`, whose sets `locateAll` found at `slots`, and writes the sets' numbers
   * to `numbers`. Lists in `missing` the pairs whose set the table lacks, and returns how many there are.
   */
  addBatch(
    { changes }: PairBatch,
    slots: Int32Array,
    from: number,
    to: number,
    numbers: Int32Array,
    missing: Int32Array,
  ): number {
    const { table } = this;
    let missingCount = 0;
    for (let pair = from; pair < to; pair++) {
      const slot = slots[pair];
      numbers[pair - from] = table.valueAt(slot, NUMBER) - 1;
      const inserts = table.valueAt(slot, INSERTS);
      if (!table.isTaken(slot)) missing[missingCount++] = pair;
      else if (inserts < MOST_INSERTS && (changes === null || changes[pair] > 0))
        table.setValueAt(slot, inserts + 1, INSERTS);
    }
    return missingCount;
  }

  /** An upper bound on the set's size, once the pass has ended. */
  boundOf(set: number): number {
    const counted = this.insertsOf(set);
    const inserts = counted === MAX_COUNT ? Number.MAX_SAFE_INTEGER : counted;
    const known = this.table.valueAt(set, EARLIER_BOUND);
    return known > 0 ? Math.min(inserts, known - 1) : inserts;
  }

  noteBound(set: number, bound: number): void {
    this.table.setValueAt(set, bound < MAX_COUNT ? bound + 1 : 0, EARLIER_BOUND);
  }

  /** Makes all sets ready for another pass, in which a set is not stored unless it gets a number. */
  carryOver(): void {
    this.forEach((set) => {
      this.noteBound(set, this.boundOf(set));
      this.table.setValueAt(set, 0, INSERTS);
      this.table.setValueAt(set, 0, NUMBER);
    });
  }

  /** The set's number in the `PairStore`, or -1. */
  numberOf(set: number): number {
    return this.table.valueAt(set, NUMBER) - 1;
  }

  setNumber(set: number, number: number): void {
    this.table.setValueAt(set, number + 1, NUMBER);
  }

  /** Null if it can never be picked. */
  demandOf(set: number): Demand | null {
    const term = this.policy.cardinality === null ? this.termOf(set) : 0;
    return term === Number.POSITIVE_INFINITY ? null : this.policy.unpackDemand(term);
  }

  /**
   * Records an insert's demand; call it before `addInserts`. Returns false if it differs from the set's earlier one.
   * The higher packed value is then kept, so that the order of the events does not matter.
   */
  noteDemand(set: number, demand: Demand | null): boolean {
    const before = this.termOf(set);
    const term = demand === null ? Number.POSITIVE_INFINITY : this.policy.packDemand(demand);
    double[0] = Math.max(before, term);
    this.table.setValueAt(set, halves[0], TERM);
    this.table.setValueAt(set, halves[1], TERM + 1);
    return before === term || this.insertsOf(set) === 0;
  }

  private termOf(set: number): number {
    halves[0] = this.table.valueAt(set, TERM);
    halves[1] = this.table.valueAt(set, TERM + 1);
    return double[0];
  }
}
