import type { Fingerprints } from "../model/events.js";
import { type FingerprintList, mix32 } from "./fingerprint.js";

/** Makes `edge` the one fingerprint of a set of distinct nodes, whatever their order. */
export function fingerprintEdge({ lanes, count }: Fingerprints, edge: FingerprintList): void {
  let highs = count;
  let lows = 0;
  for (let at = 0; at < 2 * count; at += 2) {
    highs = (highs + lanes[at]) | 0;
    lows = (lows + lanes[at + 1]) | 0;
  }
  const high = mix32(highs ^ mix32(lows));
  edge.lanes[0] = high;
  edge.lanes[1] = mix32((lows + high) | 0) | 1;
  edge.count = 1;
}
