import type { SavedInputStats } from "../../checkpoints/shapes/auto.js";
import { NO_BOUND } from "./pick-state.js";
import { SizeHistogram } from "./size-histogram.js";

/** What the first pass learns of the whole input. */
export class InputStats {
  /** An upper bound on the number of sets. */
  sets: number;
  /** An upper bound on the sum of their sizes. */
  elements: number;
  /** Every set of the input may be picked, so the solver has seen them all. */
  areAllPickable: boolean;
  /** Null if part of the pass was read by a version that did not keep it. */
  private sizes: SizeHistogram | null;

  constructor(state?: SavedInputStats) {
    this.sets = state?.sets ?? 0;
    this.elements = state?.elements ?? 0;
    this.areAllPickable = state?.areAllPickable ?? true;
    this.sizes = state?.sizes === null ? null : new SizeHistogram(state?.sizes);
  }

  count(size: number, cost: number): void {
    this.sets++;
    this.elements += size;
    this.sizes?.add(size, cost);
  }

  merge(other: SavedInputStats): void {
    this.sets += other.sets;
    this.elements += other.elements;
    this.areAllPickable &&= other.areAllPickable;
    if (other.sizes === null) this.sizes = null;
    else this.sizes?.merge(other.sizes);
  }

  /** No sets that together cost at most `room` cover more than this. */
  sizeBound(room: number): number {
    return this.sizes?.bound(room) ?? NO_BOUND;
  }

  save(): SavedInputStats {
    const { sets, elements, areAllPickable } = this;
    return { sets, elements, areAllPickable, sizes: this.sizes?.save() ?? null };
  }
}
