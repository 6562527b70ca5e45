import { Random } from "../../src/sketches/random.js";
import { range, shuffled, type TestSet } from "./instances.js";

/**
 * Theorem 21: each item has a random partition of the universe into k equal parts, of which the stream holds one.
 * With `planted`, one item has all k parts in the stream, and they alone cover everything.
 */
export function randomPartitions(seed, items, k, universe, planted): TestSet[] {
  const random = new Random(seed);
  const common = planted ? random.below(items) : -1;
  return range(0, items).flatMap((item) => {
    const order = shuffled(range(0, universe), seed * 1000 + item);
    const parts = item === common ? range(0, k) : [random.below(k)];
    return parts.map((part) => ({
      id: `p${item}-${part}`,
      elements: order.filter((_, at) => at % k === part),
      cost: 1,
      group: "ab"[part % 2],
    }));
  });
}

/** Theorem 23: k copies of a matching in which one hidden node has `degree` edges. */
export function starGadget(seed, nodes, degree, k): string[][] {
  const random = new Random(seed);
  return range(0, k).flatMap((copy) => {
    const hub = random.below(nodes);
    return range(0, nodes).flatMap((node) =>
      range(0, node === hub ? degree : 1).map((leaf) => [`u${copy}-${node}`, `v${copy}-${node}-${leaf}`]),
    );
  });
}

/** Each node as the set of its edges. */
export function setsOfGraph(edges: string[][]): TestSet[] {
  const sets = new Map();
  for (const edge of edges) {
    const nodes = [...new Set(edge)].sort();
    for (const id of nodes) {
      if (!sets.has(id)) sets.set(id, { id, elements: [], cost: 1, group: "ab"[sets.size % 2] });
      sets.get(id).elements.push(nodes.join(" "));
    }
  }
  return [...sets.values()];
}

/** The k rows cover all; each bait takes just over 1/k of what is left of every row, and so lures greedy. */
export function greedyTrap(k, width): TestSet[] {
  const cells = (row, from, to) => range(row * width + from, row * width + to);
  const sets = range(0, k).map((row) => ({ id: `row${row}`, elements: cells(row, 0, width) }));
  for (let bait = 0, from = 0; bait < k; bait++) {
    const to = from + Math.floor((width - from) / k) + 1;
    sets.push({ id: `bait${bait}`, elements: range(0, k).flatMap((row) => cells(row, from, to)) });
    from = to;
  }
  return sets.map((set, at) => ({ ...set, cost: 1, group: "ab"[at % 2] }));
}

const bySize = (a, b) => a.elements.length - b.elements.length;
export const HOSTILE_ORDERS = {
  "as given": (sets) => sets,
  "smallest first": (sets) => sets.toSorted(bySize),
  "largest first": (sets) => sets.toSorted((a, b) => bySize(b, a)),
  shuffled: (sets) => shuffled(sets, 7),
};
