import { certify } from "../../src/offline/certificate.js";
import { greedy } from "../../src/offline/greedy.js";
import { InstanceBuilder } from "../../src/offline/instance.js";
import { Random } from "../../src/sketches/random.js";
import { range, shuffled, type TestSet } from "../support/instances.js";
import { coverageOf, isFeasible } from "../support/judge.js";

export const CONSTRAINTS = {
  k: { k: 5 },
  budget: { budget: 8.5 },
  groups: { groupLimits: { a: 2, b: 2, c: 1 } },
};

/** Every element lies in at most `depth` sets of like size, which keeps the relaxation far from whole. */
export function evenSets(seed, count, elements, depth): TestSet[] {
  const random = new Random(seed);
  const sets = range(0, count).map((at) => ({
    id: `s${at}`,
    elements: [],
    cost: 1.25 + random.below(5) / 4,
    group: "abc"[at % 3],
  }));
  for (let element = 0; element < elements; element++) {
    for (const set of shuffled(sets, random.next32()).slice(0, element % 10 ? depth : 1)) set.elements.push(element);
  }
  return sets;
}

/** The request of a finish in which every element weighs `weight`. */
export function requestOf(sets: TestSet[], { k, budget, groupLimits }, weight = 1) {
  const holders = new Map();
  sets.forEach(({ elements }, set) => {
    for (const element of new Set(elements)) holders.set(element, [...(holders.get(element) ?? []), set]);
  });
  const builder = new InstanceBuilder(sets.length, [...holders.values()].flat().length);
  for (const members of holders.values()) builder.add(Int32Array.from(members), 0, members.length, weight);
  const instance = builder.build();
  const rules = {
    groupOf: Int32Array.from(sets, ({ group }) => (groupLimits ? "abc".indexOf(group) : 0)),
    costOf: Float64Array.from(sets, ({ cost }) => (budget === undefined ? 1 : cost)),
    room: Float64Array.from(groupLimits ? [..."abc"].map((group) => groupLimits[group] ?? 0) : [k ?? budget]),
  };
  const leftOut = rules.room.map(() => 0);
  return { instance, rules, start: greedy(instance, rules), boundRoom: rules.room, leftOut, seed: 1 };
}

/** Plain greedy's answer, with no swap search, so that HiGHS has something to find. */
export function standingOf({ instance, rules, start, leftOut }) {
  return {
    instance,
    rules,
    best: start,
    certificate: certify({ instance, rules, leftOut, known: start, workLimit: 1e7 }),
  };
}

export function isHonest(ranking, sets: TestSet[], fields, weight = 1) {
  const chosen = ranking.sets.map((set) => sets[set]);
  return isFeasible(chosen, fields) && ranking.value === weight * coverageOf(chosen);
}

export const roomyLimits = () => ({ limitBytes: 256e6, deadlineMs: performance.now() + 100_000 });
