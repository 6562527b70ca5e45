import type { Constraint } from "../../model/problem.js";
import { FingerprintList } from "../../sketches/fingerprint.js";
import { FingerprintTable, type FingerprintTableState } from "../../sketches/fingerprint-table.js";
import { MAX_COUNT, saturated } from "../../sketches/pair-log.js";
import type { Terms } from "../solver.js";

/* A set's slot is [high, low, inserts, known, number], and under a budget or groups also [term (2)]. */
/** Inserts of uncovered elements in this pass. Deletes are not taken off, as they may have nothing to delete. */
const INSERTS = 2;
/** One more than the least bound on its gain from earlier passes, or 0. */
const KNOWN = 3;
/** One more than its number among the sets that this pass gathers, or 0. */
const NUMBER = 4;
/** Its cost or its group's index, as a double; infinite if it can never be picked. */
const TERM = 5;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** What `auto` keeps of every set that comes in pieces. A set is known by where its slot starts, until one is added. */
export class SetCounts {
  readonly table: FingerprintTable;
  private readonly idPrint: FingerprintList;

  constructor(
    private readonly constraint: Constraint,
    seed: number,
    limitBytes: number,
    state?: FingerprintTableState,
  ) {
    this.table = new FingerprintTable(SetCounts.wordsPerSet(constraint) - 2, limitBytes, state);
    this.idPrint = new FingerprintList(seed);
  }

  static wordsPerSet({ kind }: Constraint): number {
    return kind === "k" ? TERM : TERM + 2;
  }

  /** The set with this id, which is added if it is new. */
  named(id: string): number {
    this.idPrint.reset(1);
    this.idPrint.addString(id);
    const [high, low] = this.idPrint.lanes;
    if (!this.table.has(high, low)) this.table.reserve(1);
    return this.table.add(high, low);
  }

  forEach(visit: (set: number) => void): void {
    const { slots, stride } = this.table;
    for (let set = 0; set < slots.length; set += stride) if (slots[set + 1] !== 0) visit(set);
  }

  insertsOf(set: number): number {
    return this.table.slots[set + INSERTS];
  }

  addInserts(set: number, count: number): void {
    this.table.slots[set + INSERTS] = saturated(this.table.slots[set + INSERTS] + count);
  }

  /** At least what the set adds to the picks so far. */
  boundOf(set: number): number {
    const { slots } = this.table;
    const inserts = slots[set + INSERTS] === MAX_COUNT ? Number.MAX_SAFE_INTEGER : slots[set + INSERTS];
    return slots[set + KNOWN] > 0 ? Math.min(inserts, slots[set + KNOWN] - 1) : inserts;
  }

  /** Gains only fall, so a bound holds for all later passes. */
  noteBound(set: number, bound: number): void {
    this.table.slots[set + KNOWN] = bound < MAX_COUNT ? bound + 1 : 0;
  }

  /** Makes the set ready for another pass, in which it is not gathered unless it gets a number. */
  carryOver(set: number): void {
    this.noteBound(set, this.boundOf(set));
    this.table.slots[set + INSERTS] = 0;
    this.table.slots[set + NUMBER] = 0;
  }

  /** -1 unless it is gathered. */
  numberOf(set: number): number {
    return this.table.slots[set + NUMBER] - 1;
  }

  setNumber(set: number, number: number): void {
    this.table.slots[set + NUMBER] = number + 1;
  }

  /** Null if it can never be picked. */
  termsOf(set: number): Terms | null {
    if (this.constraint.kind === "k") return { group: 0, cost: 1 };
    const term = this.termOf(set);
    if (term === Number.POSITIVE_INFINITY) return null;
    return this.constraint.kind === "budget" ? { group: 0, cost: term } : { group: term, cost: 1 };
  }

  /** Call before counting the insert. Of two that differ the higher counts, whichever came first; then it is false. */
  noteTerms(set: number, terms: Terms | null): boolean {
    const before = this.termOf(set);
    const term =
      terms === null ? Number.POSITIVE_INFINITY : this.constraint.kind === "budget" ? terms.cost : terms.group;
    double[0] = Math.max(before, term);
    this.table.slots[set + TERM] = halves[0];
    this.table.slots[set + TERM + 1] = halves[1];
    return before === term || this.insertsOf(set) === 0;
  }

  private termOf(set: number): number {
    halves[0] = this.table.slots[set + TERM];
    halves[1] = this.table.slots[set + TERM + 1];
    return double[0];
  }
}
