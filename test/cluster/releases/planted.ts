// Input with one clear optimum, so that a later release may solve better and still has to give these picks.
import { expect } from "vitest";
import type { Result } from "../../../src/model/result.js";
import { range } from "../../support/instances.js";

export const K = 4;
const BEST = range(0, K).map((quarter) => `best-${quarter}`);
const DECOY_SIZE = 100;

export type EventKind = "sets" | "pairs";
type Event = { id?: string; set?: string; elements: number[]; op?: "delete" };

/** The best sets are disjoint, and each is over ten times the size of a decoy. */
const bestElements = (quarter: number) => range(0, 1_500 - 100 * quarter).map((at) => 100_000 + 2_000 * quarter + at);
const decoyElements = (decoy: number) => range(0, DECOY_SIZE).map((at) => 100_000 + ((37 * decoy + 61 * at) % 9_000));

/**
 * The events in four quarters, each of which the right answer needs. Sets have one of the best in each quarter. Pairs
 * spread every best set over all quarters, and the last quarter deletes a still larger set that the first inserts.
 */
export function plantedQuarters(kind: EventKind, decoysPerQuarter = 50): Event[][] {
  return range(0, K).map((quarter) => {
    const decoys = range(quarter * decoysPerQuarter, (quarter + 1) * decoysPerQuarter).map((decoy) => ({
      [kind === "sets" ? "id" : "set"]: `decoy-${decoy}`,
      elements: decoyElements(decoy),
    }));
    if (kind === "sets") return [{ id: BEST[quarter], elements: bestElements(quarter) }, ...decoys];
    const shares = BEST.map((set, index) => ({ set, elements: bestElements(index).filter((n) => n % K === quarter) }));
    const withdrawn = { set: "withdrawn", elements: range(0, 3_000) };
    if (quarter === 0) return [withdrawn, ...shares, ...decoys];
    return quarter === K - 1 ? [...shares, ...decoys, { ...withdrawn, op: "delete" }] : [...shares, ...decoys];
  });
}

export const linesOf = (events: Event[]) => events.map((event) => JSON.stringify(event));

/** Checks the picks, and counts their coverage from the events. */
export function expectOptimum(result: Result, events: Event[]) {
  const label = `job ${result.jobId}`;
  expect(result, label).toMatchObject({ status: "succeeded", error: null, events: { read: events.length } });
  const picks = result.selected.map(({ id }) => id);
  expect(picks.toSorted(), label).toEqual(BEST);
  const covered = events.filter(({ id, set }) => picks.includes(id ?? (set as string))).flatMap((e) => e.elements);
  expect(result.coverage, label).toMatchObject({ value: new Set(covered).size, exact: true });
}
