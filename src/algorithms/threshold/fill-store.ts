import type { SavedFillStore } from "../../checkpoints/shapes/threshold.js";
import type { SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import type { Arrival } from "./arrival.js";
import type { Guess } from "./guess.js";

/**
 * Sets that a pass keeps so that `Completer` can fill the room that a guess has left. `ResidualStore` keeps part of
 * every set, and `TopSets` a bounded number of sets.
 */
export interface FillStore {
  readonly store: SetStore;
  /** The store would refuse a set with this demand that is smaller than this, so such a set need not be read. */
  leastSize(demand: Demand): number;
  /**
   * Offers a set after `Arrival.probe`, and after the guesses have picked it or not. `openGain` is its gain for the
   * guess that covers most among those with room for it. Returns false if the store has outgrown its memory.
   */
  offer(set: Arrival, demand: Demand, openGain: number): boolean;
  /**
   * The hash limit at which to fill the guess: below it, a stored set has every element that the guess has not covered.
   */
  hashLimitFor(guess: Guess): number;
  /** Makes ready for another pass. */
  restart(): void;
  save(): SavedFillStore;
}
