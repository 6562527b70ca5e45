import { BadEvent } from "../../model/errors.js";
import type { Constraint } from "../../model/problem.js";
import type { Pick } from "../../model/result.js";
import type { Terms } from "../solver.js";

/** Costs are decimal and doubles are not: without this, 0.1 and 0.2 would not fit a budget of 0.3. */
const BUDGET_TOLERANCE = 1e-12;

export const GREEDY_RATIO = 1 - 1 / Math.E;

/** A picked set, as solvers keep it. */
export type Picked = { readonly id: string; readonly gain: number; readonly group: number; readonly cost: number };

/** The room of each group, in the form of `Rules`. */
export function roomOf(constraint: Constraint): Float64Array {
  if (constraint.kind === "groups") return Float64Array.from(constraint.limits, ({ limit }) => limit);
  return Float64Array.of(constraint.kind === "k" ? constraint.k : constraint.budget * (1 + BUDGET_TOLERANCE));
}

export function roomAfter(constraint: Constraint, picks: readonly Terms[]): Float64Array {
  const room = roomOf(constraint);
  for (const { group, cost } of picks) room[group] -= cost;
  return room;
}

export function sumOf(values: Iterable<number>): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

/** The most sets that an answer can hold, among so many. */
export function mostPicks(constraint: Constraint, setCount: number): number {
  return constraint.kind === "budget" ? setCount : Math.min(setCount, sumOf(roomOf(constraint)));
}

/** The share of the optimum that greedy is sure to reach; under a budget, with the largest set as its rival. */
export function greedyRatio({ kind }: Constraint): number {
  return { k: GREEDY_RATIO, groups: 1 / 2, budget: GREEDY_RATIO / 2 }[kind];
}

export function pickOf(constraint: Constraint, { id, gain, group, cost }: Picked): Pick {
  if (constraint.kind === "groups") return { id, gain, group: constraint.limits[group].group };
  return constraint.kind === "budget" ? { id, gain, cost } : { id, gain };
}

export type TermsReader = (cost: number | undefined, group: string | undefined) => Terms | null;

/** Gives a set's terms, or null if it can never be picked. Throws `BadEvent` if it lacks what the constraint needs. */
export function termsReader(constraint: Constraint): TermsReader {
  if (constraint.kind === "k") {
    const terms = { group: 0, cost: 1 };
    return () => terms;
  }
  if (constraint.kind === "groups") {
    const byName = new Map(constraint.limits.map(({ group }, index) => [group, { group: index, cost: 1 }]));
    return (_, group) => {
      if (group === undefined)
        throw new BadEvent('it has no "group"; give every set one, or use k instead of group limits');
      return byName.get(group) ?? null;
    };
  }
  return (cost) => {
    if (cost === undefined) throw new BadEvent('it has no "cost"; give every set one, or use k instead of a budget');
    if (!(cost >= 0 && Number.isFinite(cost)))
      throw new BadEvent(`its cost is ${cost}; give a finite cost of 0 or more`);
    return cost <= constraint.budget ? { group: 0, cost } : null;
  };
}
