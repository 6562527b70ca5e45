import type { SavedShortlist } from "../../checkpoints/shapes/auto.js";
import type { Fingerprints, SetEvent } from "../../model/events.js";
import { densityOf } from "../../offline/rules.js";
import { checksumOf, mix32 } from "../../sketches/fingerprint.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { Residual } from "../../sketches/residual.js";
import { selectBest } from "../../sketches/select.js";
import { type SetHeader, SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import { StaleGains } from "./stale-gains.js";

/** The store may run this far over the budget, so that pruning is rare. */
export const SHORTLIST_SLACK = 1.25;
/** The score of an included set. It is above every other score, so these sets are the last to be left out. */
export const PINNED = Number.MAX_VALUE;

export type ShortlistPlan = {
  readonly budgetBytes: number;
  /** Scores are capped at this. Sets that reach it tie, so a random sample of them is kept if they do not all fit. */
  readonly ceiling: number;
  /** Mixed into the hash that breaks ties, so that different sets win them in each pass. */
  readonly salt: number;
  /** The list stops short of its budget, as soon as it has both these bytes and this many sets. */
  readonly trial?: { readonly bytes: number; readonly sets: number } | undefined;
};

/** Is shown each set that a shortlist refuses or evicts, while the set's elements are still at hand. */
export interface EvictionListener {
  /** Sets with fewer elements are not shown to it. */
  leastSizeFor(demand: Demand): number;
  onEvicted(id: string, demand: Demand, elements: Fingerprints): void;
}

/**
 * The sets with the highest score, which is gain per cost, that fit a budget of memory. Sets are ordered by score, then
 * by a hash of their id. After `settle` the list holds the longest prefix of that order that fits, so its contents
 * depend neither on the order of arrival nor on repeated events. A set that alone exceeds the budget is left out of
 * that order, so that it does not empty the list.
 */
export class Shortlist {
  readonly store: SetStore;
  /** For each group, the highest gain per cost of any set that was offered and is not held. The docs call this τ. */
  readonly leftOut: Float64Array;
  /** An id that came with different contents, if one was noticed. The larger version is the one held. */
  conflict: string | null;
  /** Some set was left out because it alone exceeds the budget. */
  hasOversized: boolean;
  evictionListeners: readonly EvictionListener[] = [];
  /** While this is set, the list fills its whole budget. Cutting it to the trial's length later gives the same list. */
  ignoresTrial = false;
  plan: ShortlistPlan;
  /** The score and tie-breaking hash of the best set that was left out. Only sets above it are held. */
  private cutoff: { score: number; tie: number };
  /** What the list held when it last dropped sets. */
  private settledBytes = 0;
  private readonly residual = new Residual();
  private readonly staleGains: StaleGains;

  constructor(groupCount: number, plan: ShortlistPlan, state?: SavedShortlist) {
    this.plan = state?.plan ?? plan;
    this.store = new SetStore(2 * SHORTLIST_SLACK * plan.budgetBytes, state?.sets);
    this.staleGains = new StaleGains(plan.budgetBytes / 16);
    this.cutoff = state?.cutoff ?? { score: 0, tie: 0 };
    this.leftOut = state?.leftOut ?? new Float64Array(groupCount);
    this.conflict = state?.conflict ?? null;
    this.hasOversized = state?.hasOversized ?? false;
  }

  /** The list is a trial that has dropped sets, and its budget would hold many more. */
  get couldHoldMore(): boolean {
    const { plan, trial, cutoff, store } = this;
    return trial !== undefined && cutoff.score > 0 && SHORTLIST_SLACK * store.bytes < plan.budgetBytes;
  }

  /** Empties the list for another pass, and keeps its memory. */
  restart(plan: ShortlistPlan): void {
    this.plan = plan;
    this.store.retain(() => false);
    this.cutoff = { score: 0, tie: 0 };
    this.leftOut.fill(0);
    this.hasOversized = false;
    this.settledBytes = 0;
  }

  /** A set that gains less than this would neither enter the list nor raise `leftOut`. */
  leastRelevantGain({ group, cost }: Demand): number {
    // Scores are quotients, so the product is lowered slightly in case they were rounded up.
    return Math.max(1, Math.ceil(Math.min(this.cutoff.score, this.leftOut[group]) * cost * (1 - 1e-12)));
  }

  /**
   * Offers the set's elements that are below `hashLimit` and not in `cover`. It skips reading them if the set's size,
   * or its gain in an earlier pass, is too low to matter. `position` is the event's number in its pass.
   */
  offerEvent(event: SetEvent, demand: Demand, hashLimit: number, cover: FingerprintTable, position: number): void {
    const { residual, staleGains } = this;
    const least = this.leastRelevantGain(demand);
    if (event.sizeBound < least) return;
    const isWorthRemembering = cover.size > 0 && event.sizeBound >= StaleGains.LEAST_SIZE;
    if (isWorthRemembering && staleGains.recall(event, position) < least) return;
    const isRelevant = residual.take(event.elements(), hashLimit, cover, least);
    if (isWorthRemembering) staleGains.remember(residual.count);
    if (isRelevant) this.offer(event.id(), demand, residual);
  }

  /** Offers a set whose elements are distinct. */
  offer(id: string, { group, cost }: Demand, elements: Fingerprints, isPinned = false): void {
    const score = isPinned ? PINNED : Math.min(densityOf(elements.count, cost), this.plan.ceiling);
    this.place({ id, group, cost, score }, elements);
  }

  /** Evicts the lowest sets until the list fits `budgetBytes`, which may be less than the plan's budget. */
  settle(budgetBytes = this.plan.budgetBytes): void {
    const { store } = this;
    const { trial } = this;
    const exceedsTrial = trial !== undefined && store.bytes > trial.bytes && store.size > trial.sets;
    this.settledBytes = store.bytes;
    if (store.bytes <= budgetBytes && !exceedsTrial) return;
    const sets = store.sets();
    // The sets' headers lie far apart in memory, so each is read once into compact arrays.
    const [scores, ties, bytes] = [0, 1, 2].map(() => new Float64Array(sets.length));
    const order = sets.map((set, at) => {
      scores[at] = store.scoreOf(set);
      ties[at] = this.tieOf(set);
      bytes[at] = store.bytesOf(set);
      return at;
    });
    const precedes = (a: number, b: number): boolean => (scores[a] - scores[b] || ties[a] - ties[b]) > 0;
    let count = selectBest(order, order.length, budgetBytes, precedes, (at) => bytes[at]);
    if (trial !== undefined && count > trial.sets) {
      count = selectBest(order, count, trial.bytes, precedes, (at) => bytes[at]);
      if (count < trial.sets) count = selectBest(order, order.length, trial.sets, precedes, () => 1);
    }
    if (count < order.length) this.cutoff = { score: scores[order[count]], tie: ties[order[count]] };
    this.dropBelowCutoff();
    this.settledBytes = store.bytes;
  }

  /**
   * Adds sets that were left out, and raises the budget by their size. `leftOut` may then be too high, which is safe.
   */
  admit(sets: SetStore): void {
    const { store } = this;
    for (const set of sets.sets()) {
      const header = sets.headerOf(set);
      const elements = sets.elementsOf(set);
      const held = store.find(header.id);
      if (held < 0) store.add({ ...header, score: densityOf(elements.count, header.cost) }, elements);
      else if (checksumOf(elements) !== checksumOf(store.elementsOf(held))) this.noteConflict(header.id);
    }
    const { budgetBytes, ceiling, salt } = this.plan;
    this.plan = { budgetBytes: budgetBytes + sets.bytes, ceiling, salt };
  }

  /** Keeps the lowest such id, so that the order of arrival does not matter. */
  noteConflict(id: string): void {
    if (this.conflict === null || id < this.conflict) this.conflict = id;
  }

  /** Adds another shortlist with the same plan, as if its sets had been offered to this one. */
  merge(other: SavedShortlist): void {
    const theirs = new SetStore(0, other.sets);
    if (this.isAboveCutoff(other.cutoff.score, other.cutoff.tie)) {
      this.cutoff = other.cutoff;
      this.dropBelowCutoff();
    }
    for (const [group, density] of other.leftOut.entries()) this.noteLeftOut(group, 1, density);
    if (other.conflict !== null) this.noteConflict(other.conflict);
    this.hasOversized ||= other.hasOversized;
    for (const set of theirs.sets()) this.place(theirs.headerOf(set), theirs.elementsOf(set));
  }

  save(): SavedShortlist {
    const { plan, cutoff, leftOut, conflict, hasOversized } = this;
    return { plan, sets: this.store.save(), cutoff, leftOut, conflict, hasOversized };
  }

  private get trial(): ShortlistPlan["trial"] {
    return this.ignoresTrial ? undefined : this.plan.trial;
  }

  private place(header: SetHeader, elements: Fingerprints): void {
    const { store, plan } = this;
    const { id, group, cost, score } = header;
    const tie = score > this.cutoff.score ? 0 : mix32(store.hashOfId(id) ^ this.plan.salt);
    const isOversized = 8 * elements.count > plan.budgetBytes;
    this.hasOversized ||= isOversized;
    if (isOversized || !this.isAboveCutoff(score, tie)) {
      this.noteLeftOut(group, cost, elements.count);
      for (const listener of this.evictionListeners)
        if (elements.count >= listener.leastSizeFor(header)) listener.onEvicted(id, header, elements);
      return;
    }
    const held = store.find(id);
    if (held >= 0 && !this.supersedes(header, elements, held)) return;
    if (held >= 0) store.remove(held);
    store.add(header, elements);
    const fullBytes = Math.min(plan.budgetBytes, Math.max(this.trial?.bytes ?? plan.budgetBytes, this.settledBytes));
    if (store.bytes > SHORTLIST_SLACK * fullBytes) this.settle();
  }

  /** Chooses between two versions of one id by their contents alone, so that their order does not matter. */
  private supersedes({ id, group, cost }: SetHeader, elements: Fingerprints, held: number): boolean {
    const { store } = this;
    const order =
      elements.count - store.countOf(held) ||
      store.costOf(held) - cost ||
      store.groupOf(held) - group ||
      checksumOf(elements) - checksumOf(store.elementsOf(held));
    if (order !== 0) this.noteConflict(id);
    return order > 0;
  }

  private dropBelowCutoff(): void {
    const { store, evictionListeners } = this;
    store.retain((set) => {
      if (this.isAboveCutoff(store.scoreOf(set), this.tieOf(set))) return true;
      const demand = { group: store.groupOf(set), cost: store.costOf(set) };
      this.noteLeftOut(demand.group, demand.cost, store.countOf(set));
      for (const listener of evictionListeners) {
        if (store.countOf(set) >= listener.leastSizeFor(demand))
          listener.onEvicted(store.idOf(set), demand, store.elementsOf(set));
      }
      return false;
    });
  }

  private noteLeftOut(group: number, cost: number, gain: number): void {
    this.leftOut[group] = Math.max(this.leftOut[group], densityOf(gain, cost));
  }

  private isAboveCutoff(score: number, tie: number): boolean {
    return score > this.cutoff.score || (score === this.cutoff.score && tie > this.cutoff.tie);
  }

  private tieOf(set: number): number {
    return mix32(this.store.idHashOf(set) ^ this.plan.salt);
  }
}
