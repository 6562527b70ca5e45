import type { SavedTopSets } from "../../checkpoints/shapes/threshold.js";
import { densityOf } from "../../offline/rules.js";
import { selectBest } from "../../sketches/select.js";
import { SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import { sumOf } from "../shared/sum.js";
import type { Arrival } from "./arrival.js";
import type { FillStore } from "./fill-store.js";
import type { Guess } from "./guess.js";
import type { Ladder } from "./ladder.js";

/** The store holds `ANSWERS_HELD` times as many sets as one answer, plus `EXTRA_SETS`, as far as its bytes allow. */
const ANSWERS_HELD = 8;
const EXTRA_SETS = 128;
/** The store is pruned back to a load of 1 only when it passes this load, so that pruning is rare. */
const SLACK = 1.5;
const NO_CUTOFF = -1;

/**
 * The fill store of the sieves and the multi-pass algorithms: a bounded number of each group's sets, those with the
 * highest score. A set's score is its gain per cost when it arrived. The paper has no such store, but thresholds often
 * leave room unused.
 */
export class TopSets implements FillStore {
  readonly store: SetStore;
  /** For each group, the score that a set must exceed to be stored. */
  private readonly cutoffs: Float64Array;
  /** The sum of `loadOf` over the stored sets: 1 when each group has used its share of the store. */
  private load: number;
  private readonly totalRoom: number;

  constructor(
    private readonly ladder: Ladder,
    private readonly room: Float64Array,
    private readonly limitBytes: number,
    state?: SavedTopSets,
  ) {
    this.store = new SetStore(2 * limitBytes, state?.sets);
    this.cutoffs = state?.cutoffs ?? room.map(() => NO_CUTOFF);
    this.load = state?.load ?? 0;
    this.totalRoom = sumOf(room);
  }

  leastSize({ group, cost }: Demand): number {
    return this.cutoffs[group] * cost;
  }

  offer({ id, sample }: Arrival, demand: Demand, openGain: number): boolean {
    const score = densityOf(openGain, demand.cost);
    if (score <= this.cutoffs[demand.group] || sample.count === 0 || this.store.find(id) >= 0) return true;
    if (8 * sample.count > this.limitBytes) return true;
    this.load += this.loadOf(this.store.add({ id, group: demand.group, cost: demand.cost, score }, sample));
    if (this.load > SLACK) this.prune();
    return true;
  }

  hashLimitFor(guess: Guess): number {
    return Math.min(guess.hashLimit, this.ladder.hashLimit);
  }

  restart(): void {
    this.store.retain(() => false);
    this.cutoffs.fill(NO_CUTOFF);
    this.load = 0;
  }

  save(): SavedTopSets {
    return { sets: this.store.save(), cutoffs: this.cutoffs, load: this.load };
  }

  /** The share of the store that a set takes, by its cost or by its bytes, whichever is more. */
  private loadOf(set: number): number {
    const byCost = 1 / (EXTRA_SETS + (ANSWERS_HELD * this.totalRoom) / this.store.costOf(set));
    return Math.max(byCost, (SLACK * this.store.bytesOf(set)) / this.limitBytes);
  }

  private prune(): void {
    const { store, cutoffs } = this;
    const { hashLimit } = this.ladder;
    const groups = Array.from(cutoffs, (): number[] => []);
    for (const set of store.sets()) {
      store.filterElements(set, (high) => high >>> 0 < hashLimit);
      groups[store.groupOf(set)].push(set);
    }
    const precedes = (a: number, b: number): boolean => (store.scoreOf(a) - store.scoreOf(b) || b - a) > 0;
    groups.forEach((members, group) => {
      const sets = Int32Array.from(members);
      const count = selectBest(sets, sets.length, this.room[group] / this.totalRoom, precedes, (set) =>
        this.loadOf(set),
      );
      if (count < sets.length) cutoffs[group] = store.scoreOf(sets[count]);
      for (const set of sets.subarray(count)) store.remove(set);
    });
    store.retain(() => true);
    this.load = store.sets().reduce((sum, set) => sum + this.loadOf(set), 0);
  }
}
