import type { Fingerprints } from "../model/events.js";
import { FingerprintTable } from "../sketches/fingerprint-table.js";
import { Residual } from "../sketches/residual.js";
import { KEEP_ALL } from "../sketches/sampling.js";
import type { SetStore } from "../sketches/set-store.js";
import type { Ranking } from "./greedy.js";
import { densityOf, OpenGroups, type Rules } from "./rules.js";
import { SetQueue } from "./set-queue.js";

/*
 * Lazy greedy straight on a `SetStore`, without building an `Instance`. A heap starts with each set's size per cost, an
 * upper bound on its density. Only the top set is read, to count what it still adds. It is taken if its key is still
 * right, and otherwise goes back with the lower key. A set that never reaches the top is never read.
 */

/** Give up after reading this many times the sets' total size, as building an instance would have been quicker. */
const MAX_READINGS = 4;

export interface StoredProblem {
  readonly store: SetStore;
  readonly sets: Int32Array;
  readonly rules: Rules;
  /** An element counts only if its high lane is below this limit. */
  readonly hashLimit: number;
  /** How many of `elements` were already covered before greedy started. */
  countCovered(elements: Fingerprints): number;
  readonly limitBytes: number;
}

/** Returns the same ranking as `buildInstance` followed by `greedy`, or null if it needs too much work or memory. */
export function greedyOnStored({
  store,
  sets,
  rules,
  hashLimit,
  countCovered,
  limitBytes,
}: StoredProblem): Ranking | null {
  const { costOf, groupOf } = rules;
  const room = rules.room.slice();
  const cover = new FingerprintTable(0, limitBytes).forBulkProbes();
  const residual = new Residual();
  const queue = new SetQueue(costOf.map((cost, at) => densityOf(store.countOf(sets[at]), cost)));
  const groups = new OpenGroups(costOf, room);
  const ranking = { sets: [] as number[], gains: [] as number[], value: 0 };
  let workLeft = MAX_READINGS * store.totalCountOf(sets);
  while (queue.size > 0 && groups.isAnyOpen) {
    const at = queue.top;
    if (costOf[at] > room[groupOf[at]]) {
      queue.pop();
      continue;
    }
    const left = residual.takeWithRepeats(store.elementsOf(sets[at]), hashLimit, cover);
    const gain = left.count - countCovered(left);
    workLeft -= store.countOf(sets[at]);
    if (workLeft < 0 || cover.size + left.count > cover.capacity) return null;
    if (gain === 0) queue.pop();
    else if (densityOf(gain, costOf[at]) < queue.keys[at]) queue.lowerTop(densityOf(gain, costOf[at]));
    else {
      queue.pop();
      cover.addAll(left, KEEP_ALL);
      ranking.sets.push(at);
      ranking.gains.push(gain);
      ranking.value += gain;
      room[groupOf[at]] -= costOf[at];
      groups.notePick(room[groupOf[at]]);
    }
  }
  return ranking;
}
