import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";
import { MAX_MEMORY_BYTES } from "../../model/limits.js";
import type { Problem } from "../../model/problem.js";
import { leastPassing } from "./sample-size.js";

const EPSILONS_TO_SUGGEST = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5];

/**
 * The error for a run that outgrew its memory, with the settings that are sure to fit its input. `cause` names what
 * took the memory, if that is not the elements.
 */
export function outgrown(problem: Problem, memoryNeeded: (problem: Problem) => number, cause?: string): MaxcoverError {
  const needed = memoryNeeded(problem);
  const fits = (changes: Partial<Problem>): boolean => memoryNeeded({ ...problem, ...changes }) <= problem.memoryBytes;
  const epsilon = EPSILONS_TO_SUGGEST.find((larger) => larger > problem.epsilon && fits({ epsilon: larger }));
  const sampleSize = leastPassing(2 ** 31, (tried) => !fits({ sampleSize: tried })) - 1;
  const remedies = [
    needed <= MAX_MEMORY_BYTES && `a memory limit of ${formatBytes(needed)}`,
    epsilon !== undefined && `an epsilon of ${epsilon}`,
    sampleSize > 0 && `a sample size of ${sampleSize}`,
  ].filter(Boolean);
  const fault = `${problem.algorithm} outgrew its memory limit of ${formatBytes(problem.memoryBytes)}${cause ? ` with ${cause}` : ""}`;
  const advice = remedies.length > 0 ? `any one of these will fit: ${remedies.join(", ")}; or use auto` : "use auto";
  return new MaxcoverError("memory-limit", `${fault}; ${advice}`);
}
