import type { EventKind } from "../../model/events.js";
import type { Problem } from "../../model/problem.js";
import { guaranteeOf } from "../../model/result.js";
import { PairStore } from "../../sketches/pairs/pair-store.js";
import { SetStore } from "../../sketches/set-store.js";
import { policyOf } from "../constraints/index.js";
import type { Forecast, InputSize } from "../solver.js";
import { candidateSizeOf } from "./candidate-solution.js";
import { LONG_LIST_BYTES } from "./heads.js";
import { mostPasses, shortlistBytes, trialFor, workingBytes } from "./memory-shares.js";
import { memoryForCounts, recordBytes } from "./pairs/memory.js";

const TYPICAL_ID_BYTES = 32;
/** A trial, the check of its candidate solution, and a pass that holds every set. */
const PASSES_AFTER_TRIAL = 3;

/** `auto` takes more passes when it has less memory. Only the counts for pairs and edges need a certain minimum. */
export function forecastAuto(problem: Problem, size: InputSize, events: EventKind): Forecast {
  return events === "sets" ? forecastWholeSets(problem, size) : forecastPairs(problem, size, events);
}

function forecastWholeSets(problem: Problem, { sets, elements }: InputSize): Forecast {
  const { epsilon, constraint, memoryBytes } = problem;
  const bytes = sets * SetStore.TYPICAL_BYTES_PER_SET + 8 * elements;
  const budgetBytes = shortlistBytes(workingBytes(problem, 0));
  const k = candidateSizeOf(problem);
  const trial = k === null ? undefined : trialFor(k, budgetBytes);
  const fits = bytes <= budgetBytes;
  const fitsAtOnce = fits && (trial === undefined || bytes <= trial.bytes || sets <= trial.sets);
  const isSolvedWhole = fits && bytes < LONG_LIST_BYTES;
  const ratio = guaranteeOf(policyOf(constraint).greedyRatio * (isSolvedWhole ? 1 : 1 - epsilon), 0)?.ratio ?? null;
  return { passes: fitsAtOnce ? 1 : fits ? PASSES_AFTER_TRIAL : mostPasses(epsilon), memoryBytes, ratio };
}

/** Past the memory limit no ratio is promised beforehand: the answer's own bounds say how good it is. */
function forecastPairs(problem: Problem, { sets, elements: pairs }: InputSize, events: EventKind): Forecast {
  const memoryBytes = Math.max(problem.memoryBytes, memoryForCounts(problem, sets));
  const totals = { counted: sets, stored: sets, idBytes: TYPICAL_ID_BYTES * sets };
  const mostElements = events === "edges" ? pairs / 2 : pairs;
  const fits = PairStore.bytesFor(pairs, mostElements) <= recordBytes({ ...problem, memoryBytes }, totals);
  const ratio = fits ? (guaranteeOf(policyOf(problem.constraint).greedyRatio, 0)?.ratio ?? null) : null;
  return { passes: fits ? 1 : mostPasses(problem.epsilon), memoryBytes, ratio };
}
