// Recounts answers and runs plain offline greedy, with none of the product's code.
import { closeSync, openSync, readSync, statSync } from "node:fs";

const [LINE_FEED, ZERO] = [10, 48];

/** A generated workload: distinct integers on each line, one space between them. */
export function loadSets(path) {
  const elements = new Int32Array(Math.ceil(statSync(path).size / 2));
  const starts = [0];
  const block = Buffer.allocUnsafe(2 ** 20);
  const file = openSync(path);
  let [count, value, universe] = [0, 0, 0];
  for (let length = readSync(file, block); length > 0; length = readSync(file, block)) {
    for (let at = 0; at < length; at++) {
      if (block[at] >= ZERO) value = 10 * value + block[at] - ZERO;
      else {
        elements[count++] = value;
        universe = Math.max(universe, value + 1);
        value = 0;
        if (block[at] === LINE_FEED) starts.push(count);
      }
    }
  }
  closeSync(file);
  return { sets: starts.slice(1).map((end, at) => elements.subarray(starts[at], end)), universe };
}

function gainOf(set, covered) {
  let gain = 0;
  for (let at = 0; at < set.length; at++) gain += 1 - covered[set[at]];
  return gain;
}

function take(set, covered) {
  const gain = gainOf(set, covered);
  for (const element of set) covered[element] = 1;
  return gain;
}

export function coverageOf({ universe }, picked) {
  const covered = new Uint8Array(universe);
  return picked.reduce((sum, set) => sum + take(set, covered), 0);
}

export function greedyCoverage({ sets, universe }, k) {
  const covered = new Uint8Array(universe);
  const staleGains = sets.map(({ length }) => length);
  let total = 0;
  for (let pick = 0; pick < k; pick++) {
    let best = staleGains.reduce((top, gain, at) => (gain > staleGains[top] ? at : top), 0);
    staleGains[best] = gainOf(sets[best], covered);
    for (let at = 0; at < sets.length; at++) {
      if (staleGains[at] <= staleGains[best]) continue;
      staleGains[at] = gainOf(sets[at], covered);
      if (staleGains[at] > staleGains[best]) best = at;
    }
    total += take(sets[best], covered);
  }
  return total;
}
