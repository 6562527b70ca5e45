import { buildInstance } from "../../offline/build-instance.js";
import { rulesOf } from "../../offline/finish.js";
import { greedy } from "../../offline/greedy.js";
import { betterOfGreedyAndLargest } from "../../offline/improve.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { estimateCount, logChoices, rateOf, tailExponent } from "../../sketches/sampling.js";
import type { SetStore } from "../../sketches/set-store.js";
import type { Picked } from "../constraints/policy.js";
import type { Reserve } from "./reserve.js";

export interface SampledRequest {
  /** The shortlist's sets. They are cut down to the reserve's sample. */
  readonly listed: SetStore;
  readonly reserve: Reserve;
  /** The elements of the included sets, their ids, and the room that they leave. */
  readonly cover: FingerprintTable;
  readonly included: readonly string[];
  readonly room: Float64Array;
  /** What the best exact picks add to the included sets. */
  readonly gainToBeat: number;
  readonly limitBytes: number;
}

/**
 * Greedy's picks among a shortlist and a reserve that holds only a sample of its sets' elements, with estimated gains.
 * An exact count is worth more than a slightly higher estimate, so this is null unless the picks surely add more than
 * `gainToBeat`.
 */
export function sampledPicks(request: SampledRequest): Picked[] | null {
  const { listed, reserve, cover, included, room, gainToBeat, limitBytes } = request;
  const { hashLimit, store } = reserve;
  const counts = (high: number, low: number): boolean => high >>> 0 < hashLimit && !cover.has(high, low);
  for (const set of listed.sets()) listed.filterElements(set, counts);
  listed.retain(() => true);
  const includedIds = new Set(included);
  for (const set of store.sets()) {
    const header = store.headerOf(set);
    if (listed.find(header.id) >= 0 || includedIds.has(header.id)) continue;
    listed.filterElements(listed.add(header, store.elementsOf(set)), counts);
  }
  const sets = listed.sortedById();
  const instance = buildInstance(listed, sets, limitBytes - listed.bytes);
  if (instance === null) return null;
  const rules = rulesOf(listed, sets, room);
  const ranking = betterOfGreedyAndLargest(instance, rules, greedy(instance, rules));
  const rate = rateOf(hashLimit);
  const exponent = tailExponent(logChoices(sets.length, ranking.sets.length));
  if (estimateCount(ranking.value, rate, exponent).low <= gainToBeat) return null;
  return ranking.sets.map((at, rank) => {
    const { id, group, cost } = listed.headerOf(sets[at]);
    return { id, gain: ranking.gains[rank] / rate, group, cost };
  });
}
