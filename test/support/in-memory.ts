import { solve } from "../../src/engine/driver.js";
import { BadEvent } from "../../src/model/errors.js";
import { parseProblem } from "../../src/model/problem.js";
import { FingerprintList } from "../../src/sketches/fingerprint.js";
import type { TestSet } from "./instances.js";

export function fingerprintsOf(elements, seed = 1) {
  const list = new FingerprintList(seed);
  list.reset(elements.length);
  for (const element of elements) {
    if (typeof element === "number") list.addSmallInteger(element);
    else list.addString(element);
  }
  return list;
}

/** A source with a mark after every event. */
export function sourceOf(sets: TestSet[], { replayable = true } = {}) {
  return {
    events: "sets" as const,
    replayable,
    async *read(sink, { from, seed }) {
      for (let at = from ?? 0; at < sets.length; at++) {
        const { id, elements, cost, group, more = false } = sets[at];
        try {
          sink.set({
            sizeBound: elements.length,
            cost,
            group,
            more,
            id: () => id,
            elements: () => fingerprintsOf(elements, seed),
          });
        } catch (error) {
          if (!(error instanceof BadEvent)) throw error;
          sink.reject(`event ${at + 1}`, error.message);
        }
        yield { position: at + 1, fraction: (at + 1) / sets.length };
      }
    },
  };
}

/** `memoryBytes` may be below the least that users can ask for, so that small instances outgrow it. */
export function problemOf({ memoryBytes, ...fields }) {
  const problem = parseProblem(fields, "fail");
  return { ...problem, memoryBytes: memoryBytes ?? problem.memoryBytes };
}

export const solveSets = (sets: TestSet[], fields, options = {}) =>
  solve({ problem: problemOf(fields), source: sourceOf(sets, options) });

/** Solves with a crash right after every `every`-th chance to save, each time going on from the saved bytes alone. */
export async function solveWithCrashes(source, fields, every = 1) {
  const crash = new Error("crash");
  let saved = null;
  let chances = 0;
  const checkpoints = {
    load: async () => saved && [saved],
    isDue: (moment) => ++chances % every === 0 || moment === "pass-end",
    save: async (pieces) => {
      saved = Buffer.concat(pieces);
      throw crash;
    },
  };
  for (;;) {
    try {
      return await solve({ problem: problemOf(fields), source, checkpoints });
    } catch (error) {
      if (error !== crash) throw error;
    }
  }
}
