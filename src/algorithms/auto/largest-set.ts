import type { SavedLargestSet } from "../../checkpoints/shapes/auto.js";
import type { SetEvent } from "../../model/events.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { Residual } from "../../sketches/residual.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import type { Demand, Picked } from "../constraints/policy.js";
import { type PickState, totalGain } from "./pick-state.js";

/**
 * Under a budget, greedy may spend so much on cheap sets that one large set no longer fits. Its ratio holds only for
 * the better of its picks and the set that adds most to the included sets. This class finds that set.
 *
 * The first pass meets the included sets in any order, so it can measure only sizes. If there are included sets and the
 * largest size matters, the second pass measures what each set adds to them.
 */
export class LargestSet {
  private set: Picked | null;
  /** How many passes came before the one that measures. */
  private pass: number;
  private readonly residual = new Residual();

  constructor(state?: SavedLargestSet) {
    this.set = state?.set ?? null;
    this.pass = state?.pass ?? 0;
  }

  get gain(): number {
    return this.set?.gain ?? 0;
  }

  /** Takes a set that fits and is not included. In the pass that measures, `cover` holds only included sets. */
  consider(event: SetEvent, { group, cost }: Demand, passes: number, cover: FingerprintTable): void {
    const record = Math.max(1, this.gain);
    if (passes !== this.pass || event.sizeBound < record) return;
    if (!this.residual.take(event.elements(), KEEP_ALL, cover, record)) return;
    this.note({ id: event.id(), gain: this.residual.count, group, cost });
  }

  measureAgainAfter(passes: number): void {
    this.set = null;
    this.pass = passes;
  }

  merge(other: SavedLargestSet): void {
    if (other.set !== null) this.note(other.set);
  }

  /** Replaces the picks after the included ones if the largest set adds more than they do. */
  replaceWorsePicks(pickState: PickState, includedCount: number): void {
    const { set } = this;
    if (set === null || set.gain <= totalGain(pickState.picks.slice(includedCount))) return;
    const isGainKnown = includedCount === 0 || this.pass > 0;
    if (!isGainKnown) pickState.isGreedyProved = false;
    else {
      pickState.picks = [...pickState.picks.slice(0, includedCount), set];
      pickState.exactPicks = pickState.picks.length;
    }
  }

  save(): SavedLargestSet {
    return { set: this.set, pass: this.pass };
  }

  /** Ties go by id, so that the order of arrival does not matter. */
  private note(set: Picked): void {
    const held = this.set;
    if (held === null || set.gain > held.gain || (set.gain === held.gain && set.id < held.id)) this.set = set;
  }
}
