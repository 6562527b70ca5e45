export const CONSTRAINT_FLAGS = { k: ["-k", "4"], groups: ["--group-limits", "a=3,b=1"], budget: ["--budget", "6.5"] };

/** JSON lines of overlapping sets with costs and groups. Many tie, so that their order matters. */
export function pricedSets(count: number) {
  const lines = Array.from({ length: count }, (_, set) => {
    const elements = Array.from({ length: 40 + ((set * 7) % 30) }, (_, at) => (set * 131 + at * 3) % 5_000);
    return JSON.stringify({ id: `s${set}`, elements, cost: 1 + (set % 5) / 2, group: "ab"[set % 2] });
  });
  return `${lines.join("\n")}\n`;
}
