import type { Fingerprints } from "../model/events.js";
import { type Coverage, exactCoverage } from "../model/result.js";
import { FingerprintTable, type FingerprintTableState } from "../sketches/fingerprint-table.js";
import { estimateCount, KEEP_ALL, rateOf, tailExponent } from "../sketches/sampling.js";

const THINNING = 0.8;
/** The interval must hold at whichever rate the thinning stops, and there are at most this many. */
const MAX_RATES = 100;
/** Where a slot keeps its element's mark, which is highest for the first pick that covers the element. */
const MARK = 2;

export type RecountState = { readonly table: FingerprintTableState; readonly cut: number };

/**
 * Counts what a list of picks covers, whatever the order in which their sets arrive. Beyond its memory it counts a
 * sample, drawn by the low lane: solvers sample by the high one, so this count owes nothing to their luck.
 */
export class Recount {
  private readonly table: FingerprintTable;
  private cut: number;

  constructor(
    private readonly pickCount: number,
    limitBytes: number,
    state?: RecountState,
  ) {
    this.table = new FingerprintTable(1, limitBytes, state?.table);
    this.cut = state?.cut ?? KEEP_ALL;
  }

  get isExact(): boolean {
    return this.cut === KEEP_ALL;
  }

  add(rank: number, { lanes, count }: Fingerprints): void {
    const { table } = this;
    const { capacity } = table;
    const mark = this.pickCount - rank;
    table.reserve(Math.min(count, capacity - table.size));
    for (let at = 0; at < 2 * count; at += 2) {
      if (lanes[at + 1] >>> 0 >= this.cut) continue;
      const slot = table.add(lanes[at], lanes[at + 1]);
      if (table.slots[slot + MARK] < mark) table.slots[slot + MARK] = mark;
      while (table.size >= capacity) this.thin();
    }
  }

  /** What each pick adds to those before it, and their coverage. */
  result(): { gains: number[]; coverage: Coverage } {
    const { slots, stride, size } = this.table;
    const seen = new Array<number>(this.pickCount).fill(0);
    for (let at = 0; at < slots.length; at += stride)
      if (slots[at + 1] !== 0) seen[this.pickCount - slots[at + MARK]]++;
    const rate = rateOf(this.cut);
    const gains = seen.map((count) => Math.round(count / rate));
    if (this.isExact) return { gains, coverage: exactCoverage(size) };
    const { value, low, high } = estimateCount(size, rate, tailExponent(Math.log(MAX_RATES)));
    return { gains, coverage: { value, exact: false, low, high } };
  }

  save(): RecountState {
    return { table: this.table.save(), cut: this.cut };
  }

  private thin(): void {
    const cut = Math.floor(THINNING * this.cut);
    this.cut = cut;
    this.table.retain((slots, at) => slots[at + 1] >>> 0 < cut);
  }
}
