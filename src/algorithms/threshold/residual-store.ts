import type { SavedResidualStore } from "../../checkpoints/shapes/threshold.js";
import type { Fingerprints } from "../../model/events.js";
import { SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import type { Arrival } from "./arrival.js";
import type { FillStore } from "./fill-store.js";
import { type Guess, NO_COVER } from "./guess.js";
import type { Ladder } from "./ladder.js";

/** The store counts as full if thinning leaves less than this share of its limit free. */
const LEAST_FREED = 0.1;
const FIRST_THINNING_BYTES = 2 ** 20;

/**
 * The paper's W (section 2.1), shared by all guesses. Of every set it keeps the residual: here, the elements that at
 * least one guess samples and has not covered.
 */
export class ResidualStore implements FillStore {
  readonly store: SetStore;
  private thinAtBytes: number;

  constructor(
    private readonly ladder: Ladder,
    private readonly limitBytes: number,
    state?: SavedResidualStore,
  ) {
    this.store = new SetStore(1.5 * limitBytes, state?.sets);
    this.thinAtBytes = state?.thinAtBytes ?? Math.min(limitBytes, FIRST_THINNING_BYTES);
  }

  /** The `limitBytes` that is sure to hold residuals of this many bytes. */
  static limitFor(bytes: number): number {
    return bytes / (1 - LEAST_FREED);
  }

  leastSize(): number {
    return 1;
  }

  offer({ id, sample }: Arrival, { group, cost }: Demand): boolean {
    const { store } = this;
    if (sample.count === 0 || store.find(id) >= 0) return true;
    const count = this.narrowing()?.(sample) ?? sample.count;
    if (count > 0) store.add({ id, group, cost, score: 0 }, { lanes: sample.lanes, count });
    if (store.bytes <= this.thinAtBytes) return true;
    this.thin();
    return store.bytes <= this.limitBytes * (1 - LEAST_FREED);
  }

  hashLimitFor(guess: Guess): number {
    return guess.isRetired ? Math.min(guess.hashLimit, this.ladder.top.hashLimit) : guess.hashLimit;
  }

  restart(): void {}

  /** Drops the stored elements that no guess needs any more, because covers have grown or low guesses were dropped. */
  thin(): void {
    const { store } = this;
    const { hasSampled, hashLimit } = this.ladder;
    const narrow = this.narrowing();
    if (narrow !== null || hasSampled) {
      for (const set of store.sets()) {
        if (narrow !== null) store.narrowElements(set, narrow);
        else store.filterElements(set, (high) => high >>> 0 < hashLimit);
      }
      store.retain((set) => store.countOf(set) > 0);
    }
    this.thinAtBytes = Math.min(this.limitBytes, Math.max(FIRST_THINNING_BYTES, 4 * store.bytes));
  }

  save(): SavedResidualStore {
    return { sets: this.store.save(), thinAtBytes: this.thinAtBytes };
  }

  /**
   * A function that moves the elements which some guess samples and has not covered to the front of a list, and counts
   * them. Null if that is true of every element in the ladder's sample.
   */
  private narrowing(): ((elements: Fingerprints) => number) | null {
    const { covers, guesses, hashLimit } = this.ladder;
    const open = guesses.filter(({ isRetired, cover }) => !isRetired && cover !== NO_COVER);
    if (open[0].hashLimit === hashLimit && open[0].covered === 0) return null;
    return (elements) => covers.copyWanted(open, elements, elements.lanes);
  }
}
