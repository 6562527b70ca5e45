import type { Instance } from "./instance.js";
import { densityOf, type Rules } from "./rules.js";
import { Selection } from "./selection.js";

/** Sets in order, each with what it adds to those before it. */
export interface Ranking {
  readonly sets: readonly number[];
  readonly gains: readonly number[];
  readonly value: number;
}

/**
 * Lazy greedy by gain per cost, with ties to the first set. It takes the sets of `start` first, skips a set that
 * no longer fits, and never takes one that adds nothing.
 */
export function greedy(instance: Instance, rules: Rules, start: readonly number[] = []): Ranking {
  const selection = new Selection(instance, rules);
  const gains: number[] = [];
  const take = (set: number): void => {
    gains.push(selection.gain[set]);
    selection.add(set);
  };
  for (const set of start) if (selection.gain[set] > 0) take(set);

  const densityNow = (set: number): number => densityOf(selection.gain[set], rules.costOf[set]);
  const queue = new SetQueue(Float64Array.from(selection.gain, (_, set) => densityNow(set)));
  const leastCost = rules.costOf.reduce((least, cost) => Math.min(least, cost), Number.POSITIVE_INFINITY);
  let hasRoom = true;
  while (queue.size > 0 && hasRoom) {
    const set = queue.top;
    if (selection.gain[set] <= 0 || !selection.fits(set)) queue.pop();
    else if (densityNow(set) < queue.keys[set]) queue.lowerTop(densityNow(set));
    else {
      take(set);
      hasRoom = selection.room.some((room) => room >= leastCost);
    }
  }
  return { sets: selection.chosen, gains, value: selection.value };
}

/** A binary heap of sets: the largest key first, then the first set. */
class SetQueue {
  size: number;
  private readonly heap: Int32Array;

  constructor(readonly keys: Float64Array) {
    this.size = keys.length;
    this.heap = new Int32Array(keys.length).map((_, set) => set);
    for (let at = (this.size >> 1) - 1; at >= 0; at--) this.sink(at);
  }

  get top(): number {
    return this.heap[0];
  }

  pop(): void {
    this.heap[0] = this.heap[--this.size];
    this.sink(0);
  }

  lowerTop(key: number): void {
    this.keys[this.heap[0]] = key;
    this.sink(0);
  }

  private precedes(a: number, b: number): boolean {
    return this.keys[a] > this.keys[b] || (this.keys[a] === this.keys[b] && a < b);
  }

  private sink(from: number): void {
    const { heap, size } = this;
    const set = heap[from];
    let at = from;
    for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.precedes(heap[child + 1], heap[child])) child++;
      if (!this.precedes(heap[child], set)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = set;
  }
}
