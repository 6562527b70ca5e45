// Measures each algorithm's largest checkpoint at 1× and 10× the sets, and fails if one grows faster than it may.
// usage: node bench/state.mjs
import { ALGORITHMS } from "../dist/algorithms/table.js";
import { solve } from "../dist/engine/driver.js";
import { parseProblem } from "../dist/model/problem.js";
import { CONSTRAINTS, drawSets, sourceOf } from "./lib/in-memory.mjs";

const SETS = 2_000;
const SCALE = 10;
/** For the logarithms that Õ hides, and for tables that double. */
const SLACK = 1.5;
/** Each algorithm's state, the power of the number of sets in it, and any fields of its job. */
const GROWTH = {
  auto: ["the memory limit", 0, { memory: "2MB" }],
  "one-pass": ["Õ(m/ε²)", 1],
  "near-optimal": ["Õ(m/ε³)", 1],
  "multi-pass": ["Õ(k/ε²)", 0],
  sieve: ["Õ(k/ε³)", 0],
  "group-sieve": ["Õ(k/ε³)", 0],
  "group-multi-pass": ["Õ(k/ε²)", 0],
  "budget-sieve": ["Õ((n+m)/ε)", 1],
};

const drawSet = (random) => Array.from({ length: 100 + 300 * random() }, () => Math.trunc(random() * 1e6));
const sets = drawSets(SCALE * SETS, drawSet);

async function peakBytes(fields, count) {
  let peak = 0;
  const checkpoints = {
    load: async () => null,
    isDue: () => true,
    async save(pieces) {
      const bytes = pieces.reduce((sum, { length }) => sum + length, 0);
      peak = Math.max(peak, bytes);
    },
  };
  const problem = parseProblem({ sampleSize: 500, finish: "greedy", verify: false, ...fields }, "fail");
  await solve({ problem, source: sourceOf(sets.slice(0, count)), checkpoints });
  return peak;
}

console.log("| algorithm | state | KB at 1× | KB at 10× | ratio | allowed |\n|---|---|--:|--:|--:|--:|");
for (const { name, constraints } of ALGORITHMS) {
  if (!Object.hasOwn(GROWTH, name)) throw new Error(`say in GROWTH how the state of ${name} may grow`);
  const [state, power, extra] = GROWTH[name];
  const fields = { algorithm: name, ...CONSTRAINTS[constraints[0]], ...extra };
  const [small, large] = [await peakBytes(fields, SETS), await peakBytes(fields, SCALE * SETS)];
  const [ratio, allowed] = [large / small, SLACK * SCALE ** power];
  const sizes = [small, large].map((bytes) => Math.round(bytes / 1024));
  console.log(`| ${[`\`${name}\``, state, ...sizes, ratio.toFixed(2), allowed].join(" | ")} |`);
  if (ratio <= allowed) continue;
  console.error(`The state of ${name} grows too fast.`);
  process.exitCode = 1;
}
