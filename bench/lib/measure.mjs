import { execFile } from "node:child_process";
import { availableParallelism, cpus, totalmem } from "node:os";
import { promisify } from "node:util";

const MAX_OUTPUT_BYTES = 2 ** 28;

/** Runs a whole process, start-up included. Rejects, with its standard error, unless it exits with 0. */
export async function timeProcess(command, args, options = {}) {
  const startMs = performance.now();
  const { stdout } = await promisify(execFile)(command, args, { maxBuffer: MAX_OUTPUT_BYTES, ...options });
  return { seconds: (performance.now() - startMs) / 1000, stdout };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** As in "1.20 s (1.18 to 1.31)". */
export function describeSeconds(values) {
  return `${median(values).toFixed(2)} s (${Math.min(...values).toFixed(2)} to ${Math.max(...values).toFixed(2)})`;
}

export function describeMachine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, ${memory}, Node ${process.versions.node}`;
}
