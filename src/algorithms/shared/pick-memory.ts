import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";

/** A pick is an object with its id, in the solver's list and again in the answer's. This allows for a typical id. */
const BYTES_PER_PICK = 256;

export function bytesForPicks(count: number): number {
  return BYTES_PER_PICK * count;
}

/** Throws `memory-limit` if the picks alone would exceed the limit. */
export function checkPicksFit(count: number, memoryBytes: number): void {
  if (bytesForPicks(count) <= memoryBytes) return;
  const remedy = `pick fewer sets, or raise the memory limit to ${formatBytes(2 * bytesForPicks(count))} or more`;
  throw new MaxcoverError("memory-limit", `${count} picks do not fit in ${formatBytes(memoryBytes)}; ${remedy}`);
}
