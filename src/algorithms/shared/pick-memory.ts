import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";

/** A pick is an object with its id, in the solver's list and again in the answer's. This allows for a typical id. */
const BYTES_PER_PICK = 256;
/** Picks beyond this share of the limit are not taken from the other shares, which would then allow no progress. */
const MAX_PICKS_SHARE = 0.25;

export function bytesForPicks(count: number): number {
  return BYTES_PER_PICK * count;
}

/** What is left of the limit once room is set aside for this many picks. */
export function bytesBesidePicks(memoryBytes: number, count: number): number {
  return memoryBytes - Math.min(MAX_PICKS_SHARE * memoryBytes, bytesForPicks(count));
}

/** Throws `memory-limit` if the picks alone would exceed the limit. */
export function checkPicksFit(count: number, memoryBytes: number): void {
  if (bytesForPicks(count) <= memoryBytes) return;
  const remedy = `pick fewer sets, or raise the memory limit to ${formatBytes(2 * bytesForPicks(count))} or more`;
  throw new MaxcoverError("memory-limit", `${count} picks do not fit in ${formatBytes(memoryBytes)}; ${remedy}`);
}
