import { expect } from "vitest";
import type { TestSet } from "./instances.js";

export function isFeasible(chosen: TestSet[], { k, budget, groupLimits }) {
  if (k !== undefined) return chosen.length <= k;
  if (budget !== undefined) return chosen.reduce((sum, set) => sum + set.cost, 0) <= budget + 1e-9;
  return chosen.every(({ group }) => chosen.filter((set) => set.group === group).length <= (groupLimits[group] ?? 0));
}

export function gainsOf(chosen: TestSet[]) {
  const covered = new Set();
  return chosen.map(({ elements }) => {
    const before = covered.size;
    for (const element of elements) covered.add(String(element));
    return covered.size - before;
  });
}

export const coverageOf = (chosen: TestSet[]) => gainsOf(chosen).reduce((sum, gain) => sum + gain, 0);

/** The optimum, by trying every feasible choice among at most 31 sets. */
export function bruteForce(sets: TestSet[], fields) {
  const { include = [], exclude = [] } = fields;
  expect(sets.length).toBeLessThan(32);
  const holders = new Map();
  sets.forEach(({ elements }, at) => {
    for (const element of elements) holders.set(element, (holders.get(element) ?? 0) | (1 << at));
  });
  const counts = new Map();
  for (const mask of holders.values()) counts.set(mask, (counts.get(mask) ?? 0) + 1);
  const kinds = [...counts];
  const search = (chosen, mask, from) => {
    let best = kinds.reduce((sum, [held, count]) => (held & mask ? sum + count : sum), 0);
    for (let at = from; at < sets.length; at++) {
      const more = [...chosen, sets[at]];
      if (mask & (1 << at) || exclude.includes(sets[at].id) || !isFeasible(more, fields)) continue;
      best = Math.max(best, search(more, mask | (1 << at), at + 1));
    }
    return best;
  };
  const included = sets.filter(({ id }) => include.includes(id));
  return search(
    included,
    included.reduce((mask, set) => mask | (1 << sets.indexOf(set)), 0),
    0,
  );
}

/** Plain offline greedy, with ties to the first set. */
export function greedyCoverage(sets: TestSet[], fields) {
  const distinct = sets.map((set) => ({ ...set, elements: [...new Set(set.elements)] }));
  const chosen = [];
  const covered = new Set();
  for (;;) {
    let best = { set: null, density: 0 };
    for (const set of distinct) {
      const cost = fields.budget === undefined ? 1 : Math.max(set.cost, 1e-9);
      if (set.elements.length / cost <= best.density || !isFeasible([...chosen, set], fields)) continue;
      set.elements = set.elements.filter((element) => !covered.has(element));
      if (set.elements.length / cost > best.density) best = { set, density: set.elements.length / cost };
    }
    if (best.set === null) return covered.size;
    chosen.push(best.set);
    for (const element of best.set.elements) covered.add(element);
  }
}

/** Checks all that an answer claims against a recount and a coverage known to be within reach. Returns the recount. */
export function expectTruthful(answer, sets: TestSet[], fields, reachable: number) {
  const byId = new Map(sets.map((set) => [set.id, set]));
  const ids = answer.selected.map(({ id }) => id);
  const chosen = ids.map((id) => byId.get(id));
  const gains = gainsOf(chosen);
  const truth = coverageOf(chosen);
  expect(new Set(ids).size).toBe(ids.length);
  expect(isFeasible(chosen, fields)).toBe(true);
  expect(ids.filter((id, at) => gains[at] === 0 && !fields.include?.includes(id))).toEqual([]);
  expect(ids).toEqual(expect.arrayContaining(fields.include ?? []));
  expect(ids.filter((id) => fields.exclude?.includes(id))).toEqual([]);
  expect(answer.coverage.low).toBeLessThanOrEqual(truth);
  expect(answer.coverage.high).toBeGreaterThanOrEqual(truth);
  if (answer.coverage.exact) {
    expect(answer.coverage).toEqual({ value: truth, exact: true, low: truth, high: truth });
    expect(answer.selected.map(({ gain }) => gain)).toEqual(gains);
  }
  if (answer.upperBound !== null) expect(answer.upperBound).toBeGreaterThanOrEqual(Math.max(reachable, truth));
  if (answer.likelyBound) expect(answer.likelyBound.value).toBeGreaterThanOrEqual(Math.max(reachable, truth));
  if (answer.universe) {
    const { low, high, exact } = answer.universe;
    const universe = coverageOf(sets);
    expect(exact ? [low, high] : [Math.max(low, universe), Math.min(high, universe)]).toEqual([universe, universe]);
  }
  if (answer.guarantee !== null) expect(truth).toBeGreaterThanOrEqual(answer.guarantee.ratio * reachable);
  return truth;
}
