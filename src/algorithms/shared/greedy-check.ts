import type { SavedGreedyCheck } from "../../checkpoints/shapes/auto.js";
import type { Fingerprints, SetEvent } from "../../model/events.js";
import { floorBound } from "../../offline/certificate.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { LOCATE_BATCH } from "../../sketches/probe-kernel.js";
import { Residual } from "../../sketches/residual.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { sumOf } from "./sum.js";

/**
 * Checks a list of picks against every set of a pass, in any order of the sets. It finds the gain that greedy could
 * have had in the place of each pick, and an upper bound on the optimum. `auto` uses it on a candidate solution, and
 * the verifier on a finished answer.
 *
 * A pick's rank is its position in the list, and an element belongs to the first pick that covers it. The arrays have
 * an entry for each rank, and a last one for the elements that no pick covers. Prices are those of
 * offline/certificate.ts.
 */
export class GreedyCheck {
  /** For each rank, the most that a set adds to the earlier picks, among the sets that have an element of that rank. */
  private readonly bestGainAt: Float64Array;
  /**
   * Each set is counted under the rank whose elements make up most of its price. For each rank, this is the highest
   * total price of such a set's other elements.
   */
  private readonly otherPrices: Float64Array;
  /**
   * For each rank, the highest price of one of its elements: 1, or less so that no pick's total exceeds the mean gain.
   */
  private readonly prices: Float64Array;
  /** The smallest gain of any pick. A set of at most this size is not read, and is assumed to add this much. */
  private readonly leastGain: number;
  private readonly counts: Int32Array;
  private readonly touched: Int32Array;
  private readonly distinct = new Residual();

  /** `ranks` maps each covered element to the rank of its pick plus one. `gains` counts the elements of each rank. */
  constructor(
    private readonly ranks: FingerprintTable,
    private readonly gains: readonly number[],
    state?: SavedGreedyCheck,
  ) {
    const average = sumOf(gains) / gains.length;
    this.leastGain = gains.reduce((least, gain) => Math.min(least, gain), gains[0] ?? 0);
    this.prices = Float64Array.from([...gains, 0], (gain) => (gain > average ? average / gain : 1));
    this.bestGainAt = state?.bestGainAt ?? Float64Array.from([...gains, this.leastGain]);
    this.otherPrices = state?.otherPrices ?? new Float64Array(gains.length + 1);
    this.counts = new Int32Array(gains.length + 1);
    this.touched = new Int32Array(gains.length + 1);
  }

  set(event: SetEvent): void {
    if (event.sizeBound <= this.leastGain) return;
    const elements = event.elements();
    if (elements.count <= this.leastGain) return;
    const touched = this.countByRank(elements);
    this.notePrices(touched);
    // Removing repeated elements is slow and can only lower a gain, so it is done only for a set that may set a record.
    if (!this.compareGains(touched, elements.count, false)) return;
    this.distinct.take(elements, KEEP_ALL, null, 0);
    this.compareGains(this.countByRank(this.distinct), this.distinct.count, true);
  }

  merge(other: SavedGreedyCheck): void {
    const { bestGainAt, otherPrices } = this;
    for (let rank = 0; rank < bestGainAt.length; rank++) {
      bestGainAt[rank] = Math.max(bestGainAt[rank], other.bestGainAt[rank]);
      otherPrices[rank] = Math.max(otherPrices[rank], other.otherPrices[rank]);
    }
  }

  /** For each rank, and the one after the last, the most that any set adds to the picks before it. */
  bestGains(): Float64Array {
    const best = this.bestGainAt.slice();
    for (let rank = best.length - 2; rank >= 0; rank--) best[rank] = Math.max(best[rank], best[rank + 1]);
    return best;
  }

  /**
   * An upper bound on what `k` sets cover. It is the least of the certificate's bound, at prices under which no set
   * totals more than `level`, and, for each rank, the coverage of the earlier picks plus k times the best gain.
   */
  bound(k: number): number {
    const { gains, otherPrices, prices } = this;
    const level = otherPrices.reduce((most, price) => Math.max(most, price), this.leastGain);
    const unpriced = gains.map((gain, rank) => gain - Math.min(gain * prices[rank], level - otherPrices[rank]));
    let bound = floorBound(sumOf(unpriced) + k * level);
    let covered = 0;
    for (const [rank, best] of this.bestGains().entries()) {
      bound = Math.min(bound, covered + k * best);
      covered += gains[rank] ?? 0;
    }
    return bound;
  }

  save(): SavedGreedyCheck {
    return { bestGainAt: this.bestGainAt, otherPrices: this.otherPrices };
  }

  /** Counts the elements of each rank into `counts`, and returns the ranks that have any, in ascending order. */
  private countByRank(elements: Fingerprints): Int32Array {
    const { ranks, counts, touched } = this;
    const { count } = elements;
    const uncovered = this.gains.length;
    let touchedCount = 0;
    for (let from = 0; from < count; from += LOCATE_BATCH) {
      const to = Math.min(count, from + LOCATE_BATCH);
      const marks = ranks.getBatch(elements, from, to);
      for (let at = 0; at < to - from; at++) {
        const mark = marks[at];
        // Without a branch: `mark - 1`, or `uncovered` if the element is not in the table and `mark` is 0.
        const rank = mark - 1 + (((mark - 1) >> 31) & (uncovered + 1));
        if (counts[rank]++ === 0) touched[touchedCount++] = rank;
      }
    }
    return touched.subarray(0, touchedCount).sort();
  }

  private notePrices(touched: Int32Array): void {
    const { counts, prices, otherPrices } = this;
    const uncovered = this.gains.length;
    let main = uncovered;
    let most = 0;
    for (const rank of touched) {
      if (rank === uncovered || counts[rank] * prices[rank] <= most) continue;
      main = rank;
      most = counts[rank] * prices[rank];
    }
    let rest = 0;
    for (const rank of touched) if (rank !== main || rank === uncovered) rest += counts[rank] * prices[rank];
    otherPrices[main] = Math.max(otherPrices[main], rest);
  }

  /**
   * Returns whether the counted set beats `bestGainAt` at some rank, and updates that if `isRecorded`. Clears `counts`.
   */
  private compareGains(touched: Int32Array, size: number, isRecorded: boolean): boolean {
    const { counts, bestGainAt } = this;
    let gain = size;
    let isRecord = false;
    for (const rank of touched) {
      isRecord ||= gain > bestGainAt[rank];
      if (isRecorded) bestGainAt[rank] = Math.max(bestGainAt[rank], gain);
      gain -= counts[rank];
      counts[rank] = 0;
    }
    return isRecord;
  }
}
