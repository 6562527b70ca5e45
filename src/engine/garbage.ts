import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MB } from "../model/limits.js";
import type { Progress } from "../model/progress.js";

/** Below this, garbage is not worth the few milliseconds of a collection. */
const MIN_BYTES_TO_COLLECT = 64 * MB;

let collect: (() => void) | undefined;

/** What this thread has allocated, typed arrays and garbage included. */
export function heldBytes(): number {
  const { total_physical_size, external_memory } = getHeapStatistics();
  return total_physical_size + external_memory;
}

/**
 * Forces a garbage collection. It sets a V8 flag for the whole process, so the library API, which runs in its users'
 * processes, must not call it.
 */
export function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  // Arrays are freed in the background, which the second collection waits for.
  collect();
  collect();
}

export function collectIfLarge(): void {
  if (heldBytes() > MIN_BYTES_TO_COLLECT) collectGarbage();
}

/**
 * Returns a progress listener that collects garbage whenever a solver switches between reading and finishing. Each
 * phase leaves large typed arrays behind but allocates few objects, so V8 rarely collects by itself, and the arrays of
 * several passes would pile up far beyond the memory limit.
 */
export function collectingBetweenPhases(): (progress: Progress) => void {
  let phase: Progress["phase"] = "reading";
  return (progress: Progress): void => {
    if (progress.phase !== phase) collectIfLarge();
    phase = progress.phase;
  };
}
