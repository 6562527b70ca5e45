// Measures each algorithm's largest checkpoint at 1× and 10× the input, and fails if one grows faster than it may.
// usage: node bench/state.mjs
import { ALGORITHMS } from "../dist/algorithms/table.js";
import { solve } from "../dist/engine/driver.js";
import { parseProblem } from "../dist/model/problem.js";
import { CONSTRAINTS, drawSets, sourceOf } from "./lib/in-memory.mjs";
import { drawUpdates, sourceOfUpdates } from "./lib/updates.mjs";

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
  "set-sketches": ["Õ(mk/ε²)", 1],
  sieve: ["Õ(k/ε³)", 0],
  "group-sieve": ["Õ(k/ε³)", 0],
  "group-multi-pass": ["Õ(k/ε²)", 0],
  "budget-sieve": ["Õ((n+m)/ε)", 1],
};

/** Pairs and edges grow among the same owners, but for a pool, which must stay flat as the nodes grow too. */
const PIECE_GROWTH = {
  auto: { state: "the memory limit", fields: { memory: "1MB" } },
  "set-sketches": { state: "Õ(mk/ε²)", tables: true },
  sparsifier: { state: "Õ(dN/ε²)", tables: true },
  "near-regular": { state: "Õ(dk/ε³)", fields: { k: 2 }, setsGrow: true },
};
const UPDATES = { sets: 2_000, count: 60_000, skew: 1, sampleSize: 8 };
/** An owner keeps one more table for each doubling of its pieces. */
const TABLE_GROWTH = 2;

const drawSet = (random) => Array.from({ length: 100 + 300 * random() }, () => Math.trunc(random() * 1e6));
const sets = drawSets(SCALE * SETS, drawSet);

async function peakBytes(fields, source) {
  let peak = 0;
  const checkpoints = {
    load: async () => null,
    isDue: () => true,
    async save(updates) {
      const bytes = updates.reduce((sum, { length }) => sum + length, 0);
      peak = Math.max(peak, bytes);
    },
  };
  const problem = parseProblem({ sampleSize: 500, finish: "greedy", verify: false, ...fields }, "fail");
  await solve({ problem, source, checkpoints });
  return peak;
}

function setsCase(name) {
  const [state, power, fields] = GROWTH[name];
  return { state, fields, allowed: SLACK * SCALE ** power, sourceAt: (scale) => sourceOf(sets.slice(0, scale * SETS)) };
}

function piecesCase(name, events) {
  const { state, fields, tables, setsGrow } = PIECE_GROWTH[name];
  const { sets, count, skew, sampleSize } = UPDATES;
  const sourceAt = (scale) =>
    sourceOfUpdates(events, drawUpdates(events, { sets: sets * (setsGrow ? scale : 1), count: count * scale, skew }));
  return { state, fields: tables ? { sampleSize } : fields, allowed: SLACK * (tables ? TABLE_GROWTH : 1), sourceAt };
}

console.log("| algorithm | events | state | KB at 1× | KB at 10× | ratio | allowed |\n|---|---|---|--:|--:|--:|--:|");
for (const { name, constraints, events: kinds } of ALGORITHMS) {
  for (const events of kinds) {
    const [growth, caseOf] = events === "sets" ? [GROWTH, setsCase] : [PIECE_GROWTH, piecesCase];
    if (!Object.hasOwn(growth, name)) throw new Error(`say how the state of ${name} may grow on ${events}`);
    const { state, fields, allowed, sourceAt } = caseOf(name, events);
    const job = { algorithm: name, ...CONSTRAINTS[constraints[0]], ...fields };
    const [small, large] = [await peakBytes(job, sourceAt(1)), await peakBytes(job, sourceAt(SCALE))];
    const sizes = [small, large].map((bytes) => Math.round(bytes / 1024));
    console.log(`| ${[`\`${name}\``, events, state, ...sizes, (large / small).toFixed(2), allowed].join(" | ")} |`);
    if (large / small <= allowed) continue;
    console.error(`The state of ${name} grows too fast on ${events}.`);
    process.exitCode = 1;
  }
}
