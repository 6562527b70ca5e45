import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MB } from "../model/limits.js";
import type { Progress } from "../model/progress.js";

/** Below this, garbage is not worth the few milliseconds of a collection. */
const LEAST_SWEPT_BYTES = 64 * MB;

let collect: (() => void) | undefined;

/** What this thread has allocated, typed arrays and garbage included. */
export function heldBytes(): number {
  const { total_physical_size, external_memory } = getHeapStatistics();
  return total_physical_size + external_memory;
}

/** Sets a flag of the whole process, so the library, which runs in other people's, must not call it. */
export function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  // Arrays are freed in the background, which the second collection waits for.
  collect();
  collect();
}

/**
 * Collects whenever a solver turns from reading to finishing or back. Each phase leaves large arrays behind and makes
 * few objects, so V8 would let those of several passes pile up, far beyond the memory limit.
 */
export function collectingBetweenPhases(): (progress: Progress) => void {
  let phase: Progress["phase"] = "reading";
  return (progress: Progress): void => {
    if (progress.phase !== phase && heldBytes() > LEAST_SWEPT_BYTES) collectGarbage();
    phase = progress.phase;
  };
}
