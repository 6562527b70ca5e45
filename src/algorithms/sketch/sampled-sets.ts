import type { SavedSampledSets } from "../../checkpoints/shapes/sketch-algorithms.js";
import type { SetEvent } from "../../model/events.js";
import { MIN_MEMORY_BYTES } from "../../model/limits.js";
import type { Problem } from "../../model/problem.js";
import type { Solution } from "../../model/result.js";
import { Residual } from "../../sketches/residual.js";
import { hashLimitOf, KEEP_ALL, rateOf } from "../../sketches/sampling.js";
import { SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import { outgrown } from "../shared/outgrown.js";
import { sampleSizeOf } from "../shared/sample-size.js";
import type { InputSize, Solver, SolverContext } from "../solver.js";
import { finishSample } from "./finish-sample.js";
import { uniformSpread } from "./samples.js";

const STORE_SHARE = 0.45;
/** The store is full if thinning leaves less than a tenth of it free. */
const FULL_SHARE = 0.9;
/** What the finish may take for each stored element. */
const FINISH_BYTES_PER_ELEMENT = 32;

/**
 * λ for `set-sketches`: the number of elements to sample from the largest set. The optimum is at least that set's size,
 * so the same rate is high enough to estimate every choice of k sets.
 */
export function perSetSampleSize(problem: Problem): number {
  return sampleSizeOf(problem, { paperRatio: 1, ratio: () => 1 });
}

export function memoryForSampledSets(problem: Problem, { sets, elements }: InputSize): number {
  const stored = Math.min(elements, sets * (1.1 * perSetSampleSize(problem) + 32));
  const storeBytes = (sets * SetStore.TYPICAL_BYTES_PER_SET + 8 * stored) / FULL_SHARE;
  return Math.max(MIN_MEMORY_BYTES, storeBytes / STORE_SHARE, storeBytes + FINISH_BYTES_PER_ELEMENT * stored);
}

type Facts = { sets: number; elements: number; largest: number; thinnedFor: number; isOutgrown: boolean };
/**
 * `set-sketches` for whole sets. These are never deleted, so a set's sketch is simply its elements below a hash limit.
 * All sets share the limit that leaves about λ elements of the largest set.
 */
export class SampledSets implements Solver {
  private readonly facts: Facts;
  private readonly store: SetStore;
  private readonly sampleSize: number;
  private readonly residual = new Residual();

  constructor(
    private readonly context: SolverContext,
    state?: SavedSampledSets,
  ) {
    this.sampleSize = perSetSampleSize(context.problem);
    this.facts = state?.facts ?? { sets: 0, elements: 0, largest: 0, thinnedFor: 0, isOutgrown: false };
    this.store = new SetStore(context.problem.memoryBytes, state?.store);
  }

  set(event: SetEvent, demand: Demand): void {
    const { facts, residual, store } = this;
    facts.sets++;
    facts.elements += event.sizeBound;
    if (facts.isOutgrown || store.find(event.id()) >= 0) return;
    const record = Math.max(facts.largest, this.sampleSize);
    if (event.sizeBound > record && residual.take(event.elements(), KEEP_ALL, null, record + 1))
      facts.largest = residual.count;
    residual.take(event.elements(), this.hashLimit, null, 0);
    store.add({ id: event.id(), ...demand, score: 0 }, residual);
    this.keepWithinLimit();
  }

  merge(other: SavedSampledSets): void {
    const { facts, store } = this;
    facts.sets += other.facts.sets;
    facts.elements += other.facts.elements;
    facts.largest = Math.max(facts.largest, other.facts.largest);
    facts.isOutgrown ||= other.facts.isOutgrown;
    const theirs = new SetStore(0, other.store);
    for (const set of theirs.sets()) {
      if (facts.isOutgrown || store.find(theirs.idOf(set)) >= 0) continue;
      store.add(theirs.headerOf(set), this.residual.takeWithRepeats(theirs.elementsOf(set), this.hashLimit, null));
      this.keepWithinLimit();
    }
  }

  async endPass(signal?: AbortSignal): Promise<Solution> {
    const { facts, store } = this;
    const { problem } = this.context;
    this.thin();
    const scale = 1 / rateOf(this.hashLimit);
    const sample = { store, scale, spreadFor: uniformSpread(scale, store.size) };
    const solution = facts.isOutgrown
      ? null
      : await finishSample(problem, sample, problem.memoryBytes - store.bytes, signal);
    if (solution === null) throw outgrown(problem, (changed) => memoryForSampledSets(changed, facts));
    return solution;
  }

  save(): SavedSampledSets {
    return { facts: this.facts, store: this.store.save() };
  }

  private get hashLimit(): number {
    return hashLimitOf(this.sampleSize / Math.max(this.sampleSize, this.facts.largest));
  }

  private keepWithinLimit(): void {
    const { facts, store } = this;
    const limitBytes = STORE_SHARE * this.context.problem.memoryBytes;
    const isOver = store.bytes > limitBytes;
    if (isOver || facts.largest > 2 * facts.thinnedFor) this.thin();
    if (isOver) facts.isOutgrown = store.bytes > FULL_SHARE * limitBytes;
  }

  /** Drops the stored elements that are above the hash limit, which falls whenever a larger set arrives. */
  private thin(): void {
    const { store, hashLimit, facts } = this;
    if (facts.thinnedFor === facts.largest) return;
    facts.thinnedFor = facts.largest;
    for (const set of store.sets()) store.filterElements(set, (high) => high >>> 0 < hashLimit);
    store.retain(() => true);
  }
}
