import { Random } from "../../src/sketches/random.js";
import { setsOfGraph } from "./hard-instances.js";
import { range, shuffled, type TestSet } from "./instances.js";

/** Each element as the edge of the sets that hold it, with repeats merged. */
function hypergraphOf(sets: TestSet[]): string[][] {
  const holders = new Map();
  for (const { id, elements } of sets) {
    for (const element of new Set(elements)) holders.set(element, [...(holders.get(element) ?? []), id]);
  }
  return [...new Map([...holders.values()].map((nodes) => [nodes.toSorted().join(" "), nodes])).values()];
}

/** The inserts, some of them twice or taken back and made again, and the decoys inserted and deleted. */
export function withChurn(inserts, decoys, seed = 1) {
  const random = new Random(seed);
  const churned = inserts.flatMap(
    (event) => [[event], [event, event], [{ ...event, change: -1 }, event, event]][Math.max(0, random.below(8) - 5)],
  );
  return [...decoys, ...churned, ...decoys.map((event) => ({ ...event, change: -1 }))];
}

/** A stream of the given kind, and the sets that it amounts to. */
export function streamOf(events, sets: TestSet[]) {
  if (events === "sets") return { list: sets, sets };
  if (events === "pairs") {
    const pairsOf = ({ id, cost, group }, elements) =>
      range(0, Math.ceil(elements.length / 50)).map((at) => ({
        set: id,
        cost,
        group,
        elements: elements.slice(50 * at, 50 * at + 50),
      }));
    const inserts = sets.flatMap((set) => [
      ...pairsOf(set, set.elements.slice(0, 1)),
      ...pairsOf(set, set.elements.slice(1)),
    ]);
    const decoys = sets.slice(0, 3).flatMap((set) => pairsOf(set, ["gone", "too"]));
    return { list: withChurn(inserts, decoys), sets };
  }
  const edges = hypergraphOf(sets);
  const inserts = edges.map((nodes, at) => ({ nodes: shuffled(nodes, at) }));
  const decoys = sets.slice(0, 3).map(({ id }) => ({ nodes: [id, "gone"] }));
  return { list: withChurn(inserts, decoys), sets: setsOfGraph(edges) };
}

export function randomGraph(seed, nodes, edges, skew = 1): string[][] {
  const random = new Random(seed);
  const node = () => `n${Math.floor(nodes * (random.below(1e9) / 1e9) ** skew)}`;
  const all = range(0, edges).map(() => [node(), node()].sort());
  return [...new Map(all.filter(([u, v]) => u !== v).map((edge) => [edge.join(), edge])).values()];
}

/** Every node lies in `rank` times `strides.length` edges of `rank` nodes. */
export function regularGraph(nodes, rank, strides): string[][] {
  return range(0, nodes).flatMap((node) =>
    strides.map((stride) => range(0, rank).map((at) => `n${(node + at * stride) % nodes}`)),
  );
}

export const insertsOf = (edges: string[][]) => edges.map((nodes) => ({ nodes }));
