import { expect, onTestFinished, test, vi } from "vitest";
import { PairQueue } from "../../src/algorithms/auto/pairs/pair-queue.js";
import { StaleGains } from "../../src/algorithms/shared/stale-gains.js";
import { openFile } from "../../src/files/index.js";
import { Random } from "../../src/sketches/random.js";
import { fileWith } from "../client/support.js";
import { solveEvents, solveSets, solveWithCrashes } from "../support/in-memory.js";
import { range } from "../support/instances.js";
import { clusteredSets } from "../worker/deployment.js";

function spyOn(target, method) {
  const spy = vi.spyOn(target, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test("remembered gains spare reading, and change no answer, even where an id has two contents of one size", async () => {
  const sets = clusteredSets().map((line) => JSON.parse(line));
  const twins = sets.slice(0, 200).map(({ id, elements }) => ({ id, elements: elements.map((each) => each + 1e6) }));
  for (const list of [sets, [...sets, ...twins]]) {
    const recall = spyOn(StaleGains.prototype, "recall");
    recall.mockReset();
    const answer = await solveSets(list, { k: 30, memory: "1MB" });
    const hits = recall.mock.calls.filter(([event], at) => recall.mock.results[at].value < event.sizeBound);
    expect(hits.length).toBeGreaterThan(100);
    recall.mockImplementation((event) => event.sizeBound);
    expect(await solveSets(list, { k: 30, memory: "1MB" })).toEqual(answer);
  }
});

test.each([
  ["512MB", 1],
  ["8MB", 2],
])("edges that wait in the queue count like any others, in %s and through crashes", async (memory, leastPasses) => {
  const random = new Random(1);
  const name = (node) => (node % 1_000 === 0 ? `nœud-${"x".repeat(300)}${node}` : `n${node}`);
  const inserts = range(0, 150_000).map(() => ({ nodes: [name(random.below(3_000)), name(random.below(40_000))] }));
  const edges = [...inserts, ...inserts.slice(0, 20_000).map((edge) => ({ ...edge, change: -1 }))];
  const text = edges.map(({ nodes, change }) => `${change ? "-" : "+"} ${nodes.join(" ")}\n`).join("");
  const queued = spyOn(PairQueue.prototype, "add");
  // Events in memory cannot spell their ids, so they never wait.
  const expected = await solveEvents("edges", edges, { k: 10, memory });
  expect(queued).not.toHaveBeenCalled();
  expect(expected.passes).toBeGreaterThanOrEqual(leastPasses);
  const source = await openFile(await fileWith(text), { format: "edges" });
  expect(await solveWithCrashes(source, { k: 10, memory })).toEqual(expected);
  expect(queued).toHaveBeenCalled();
});
