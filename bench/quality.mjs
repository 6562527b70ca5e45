// Prints each algorithm's recounted coverage as a share of offline greedy's, and its passes.
// usage: node bench/quality.mjs
import { ALGORITHMS } from "../dist/algorithms/table.js";
import { solve } from "../dist/engine/driver.js";
import { parseProblem } from "../dist/model/problem.js";
import { CONSTRAINTS, drawSets, sourceOf } from "./lib/in-memory.mjs";
import { drawUpdates, setsOfUpdates, sourceOfUpdates } from "./lib/updates.mjs";
import { SET_WORKLOADS } from "./lib/workloads.mjs";

const SET_COUNTS = { skewed: 8_000, wide: 60, clustered: 2_000 };
const SETTINGS = { default: {}, sampled: { sampleSize: 2_000 } };
const UPDATES = { sets: 2_000, count: 200_000 };
const SKEWS = { skewed: 3, even: 1 };
const PIECE_SETTINGS = { default: {}, tight: { sampleSize: 50 } };
const TIGHT_MEMORY = "2MB";

/** What is left of a constraint. */
function roomFor({ k, budget, groupLimits }) {
  const left = { ...(groupLimits ?? { all: k ?? budget }) };
  const keyOf = (set) => (groupLimits ? set.group : "all");
  const costOf = (set) => (budget ? set.cost : 1);
  const take = (set) => {
    if (costOf(set) > left[keyOf(set)]) return false;
    left[keyOf(set)] -= costOf(set);
    return true;
  };
  return { costOf, take };
}

/** Lazy greedy by gain per cost, against the largest set. It shares no code with the solvers. */
function greedyCoverage(sets, constraint) {
  const { costOf, take } = roomFor(constraint);
  const covered = new Set();
  const queue = sets.map((set) => ({ set, worth: set.elements.length / costOf(set) }));
  queue.sort((a, b) => a.worth - b.worth);
  while (queue.length > 0) {
    const { set } = queue.pop();
    const fresh = set.elements.filter((element) => !covered.has(element));
    const worth = fresh.length / costOf(set);
    if (worth === 0) continue;
    if (worth < queue.at(-1)?.worth) {
      queue.splice(queue.findLastIndex((other) => other.worth <= worth) + 1, 0, { set, worth });
    } else if (take(set)) for (const element of fresh) covered.add(element);
  }
  return sets.reduce((most, { elements }) => Math.max(most, elements.length), covered.size);
}

async function measure(sets, fields, source = sourceOf(sets)) {
  const problem = parseProblem({ finish: "greedy", verify: false, ...fields }, "fail");
  const { selected, passes } = await solve({ problem, source });
  const picks = selected.map(({ id }) => sets[Number(id)]);
  if (!picks.every(roomFor(fields).take)) throw new Error(`${fields.algorithm} broke its constraint`);
  return { coverage: new Set(picks.flatMap(({ elements }) => [...elements])).size, passes };
}

const cellOf = ({ coverage, passes }, baseline) => `${((100 * coverage) / baseline).toFixed(1)}% (${passes})`;
const algorithmsFor = (kind, events) =>
  ALGORITHMS.filter((row) => row.constraints.includes(kind) && row.events.includes(events));

const inputs = Object.entries(SET_COUNTS).map(([name, count]) => drawSets(count, SET_WORKLOADS[name].drawSet));
const columns = Object.keys(SETTINGS).flatMap((setting) =>
  Object.keys(SET_COUNTS).map((name) => `${name}, ${setting}`),
);
console.log(`| constraint | algorithm | ${columns.join(" | ")} |\n|---|---|${"--:|".repeat(columns.length)}`);
for (const [kind, constraint] of Object.entries(CONSTRAINTS)) {
  const baselines = inputs.map((sets) => greedyCoverage(sets, constraint));
  for (const { name } of algorithmsFor(kind, "sets")) {
    const cells = [];
    for (const setting of Object.values(SETTINGS)) {
      for (const [at, sets] of inputs.entries()) {
        const measured = await measure(sets, { algorithm: name, ...constraint, ...setting });
        cells.push(cellOf(measured, baselines[at]));
      }
    }
    console.log(`| ${kind} | \`${name}\` | ${cells.join(" | ")} |`);
  }
}

const headings = Object.keys(SKEWS).flatMap((shape) => Object.keys(PIECE_SETTINGS).map((name) => `${shape}, ${name}`));
console.log(`\n| events | algorithm | ${headings.join(" | ")} |\n|---|---|${"--:|".repeat(headings.length)}`);
for (const events of ["pairs", "edges"]) {
  const shapes = Object.values(SKEWS).map((skew) => drawUpdates(events, { ...UPDATES, skew }));
  for (const { name } of algorithmsFor("k", events)) {
    const cells = [];
    for (const updates of shapes) {
      const sets = setsOfUpdates(events, updates, UPDATES.sets);
      for (const setting of Object.values(PIECE_SETTINGS)) {
        const limits = name === "auto" && setting.sampleSize ? { memory: TIGHT_MEMORY } : setting;
        const fields = { algorithm: name, ...CONSTRAINTS.k, ...limits };
        cells.push(
          cellOf(await measure(sets, fields, sourceOfUpdates(events, updates)), greedyCoverage(sets, CONSTRAINTS.k)),
        );
      }
    }
    console.log(`| ${events} | \`${name}\` | ${cells.join(" | ")} |`);
  }
}
