import type { Fingerprints } from "../model/events.js";
import type { FingerprintTable } from "./fingerprint-table.js";
import { KERNEL_CAPACITY, Matcher } from "./matcher.js";
import { countIfBelow, KEEP_ALL } from "./sampling.js";

/** For a shorter list, copying to and from a `Matcher` costs more than it saves. */
const LEAST_MATCHED_COUNT = 24;

/** A reusable buffer for the residual of one set: its distinct elements that are in the sample and not yet covered. */
export class Residual implements Fingerprints {
  lanes = new Int32Array(0);
  count = 0;
  private seen = new Int32Array(0);

  /**
   * Fills the buffer with the distinct elements whose high lane is below `hashLimit` and that `cover` lacks. Returns
   * whether there are at least `atLeast`. If not, it may stop early: `lanes` is then invalid, and `count` is only an
   * upper bound.
   */
  take(elements: Fingerprints, hashLimit: number, cover: FingerprintTable | null, atLeast: number): boolean {
    const left = this.takeWithRepeats(elements, hashLimit, cover, atLeast);
    this.count = left.count;
    if (left.count < atLeast) return false;
    if (mayHaveRepeats(left)) this.keepDistinct(left);
    else if (left !== this) this.lanes.set(left.lanes.subarray(0, 2 * left.count));
    return this.count >= atLeast;
  }

  /** Like `take`, but keeps repeats and returns the list. That is `elements` itself if no filter had to run. */
  takeWithRepeats(
    elements: Fingerprints,
    hashLimit: number,
    cover: FingerprintTable | null,
    atLeast = 0,
  ): Fingerprints {
    if (this.lanes.length < 2 * elements.count) this.lanes = new Int32Array(2 * Math.ceil(1.25 * elements.count));
    const sampled = hashLimit < KEEP_ALL ? this.keepSampled(elements, hashLimit) : elements;
    const isWorthProbing = cover !== null && cover.size > 0 && sampled.count >= atLeast;
    return isWorthProbing ? this.keepUncovered(sampled, cover) : sampled;
  }

  private keepSampled({ lanes: from, count }: Fingerprints, hashLimit: number): Fingerprints {
    const { lanes } = this;
    const limit = hashLimit | 0;
    let kept = 0;
    for (let at = 0; at < 2 * count; at += 2) {
      const high = from[at];
      lanes[kept] = high;
      lanes[kept + 1] = from[at + 1];
      kept = (kept + (countIfBelow(high, limit) << 1)) | 0;
    }
    this.count = kept / 2;
    return this;
  }

  private keepUncovered(elements: Fingerprints, cover: FingerprintTable): Fingerprints {
    this.count = cover.copyAbsent(elements, this.lanes);
    return this;
  }

  private keepDistinct({ lanes: from, count }: Fingerprints): void {
    const shift = Math.clz32(3 * count + 1);
    const slotCount = 2 ** (32 - shift);
    if (this.seen.length < slotCount) this.seen = new Int32Array(slotCount);
    const { lanes, seen } = this;
    seen.fill(0, 0, slotCount);
    const mask = slotCount - 1;
    let kept = 0;
    for (let at = 0; at < 2 * count; at += 2) {
      const high = from[at];
      const low = from[at + 1];
      let slot = (high ^ low) >>> shift;
      let end = seen[slot];
      while (end !== 0 && (lanes[end - 1] !== low || lanes[end - 2] !== high)) {
        slot = (slot + 1) & mask;
        end = seen[slot];
      }
      if (end !== 0) continue;
      lanes[kept++] = high;
      lanes[kept++] = low;
      seen[slot] = kept;
    }
    this.count = kept / 2;
  }
}

/** Most sets have no repeats, and a `Matcher` shows that in a fraction of the time of `keepDistinct`. */
function mayHaveRepeats({ lanes, count }: Fingerprints): boolean {
  if (count < LEAST_MATCHED_COUNT || count > KERNEL_CAPACITY) return true;
  const matcher = Matcher.for(count);
  matcher.lanes.set(lanes.subarray(0, 2 * count));
  return matcher.match(count) > 0;
}
