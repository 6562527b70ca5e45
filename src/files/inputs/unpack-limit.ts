import { formatBytes } from "../../model/bytes.js";
import { MB } from "../../model/limits.js";

/** Real data seldom shrinks to less than a hundredth. A small file that is built to fill memory shrinks far more. */
const MAX_RATIO = 200;
const ALWAYS_ALLOWED_BYTES = 128 * MB;

/** Why `packedBytes` may not unpack to `plainBytes`, or undefined if they may. */
export function unpackFault(plainBytes: number, packedBytes: number, remedy: string): string | undefined {
  if (plainBytes <= Math.max(ALWAYS_ALLOWED_BYTES, MAX_RATIO * packedBytes)) return undefined;
  const limit = `${formatBytes(ALWAYS_ALLOWED_BYTES)} and ${MAX_RATIO} times its size`;
  return `it unpacks to more than the limit, which is the larger of ${limit}; if you trust it, ${remedy}`;
}
