import { buildInstance } from "../../offline/build-instance.js";
import { rulesOf } from "../../offline/finish.js";
import { greedy } from "../../offline/greedy.js";
import { neededOf } from "../../offline/needless.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import type { Picked } from "../constraints/policy.js";
import type { CompleterContext, Completion } from "./completion.js";

/**
 * The answer's picks, without those that later picks have made needless. A guess keeps only the union of its picks, so
 * this needs every pick whole among the top sets. Otherwise the picks are returned as they are. Call it only for an
 * exact answer, and if `Completer.bySwaps` has not thinned the stored sets.
 */
export function neededPicksOf(context: CompleterContext, { picks, guess }: Completion): readonly Picked[] {
  const { problem, recipe, ladder, fillStore } = context;
  const { store } = fillStore;
  if (guess.picks.length === 0 || recipe.keepsEverySet || ladder.hashLimit < KEEP_ALL) return picks;
  const sets = Int32Array.from(picks, ({ id }) => store.find(id));
  if (sets.includes(-1)) return picks;
  const instance = buildInstance(store, sets, problem.memoryBytes - ladder.covers.bytes - store.bytes);
  if (instance === null) return picks;

  const all = [...picks.keys()];
  const included = new Set(problem.include);
  const needed = neededOf(instance, all, (at) => included.has(picks[at].id));
  if (needed.length === picks.length) return picks;
  const noRoom = guess.room.map(() => -1);
  const gainsOf = (order: readonly number[]): Map<number, number> => {
    const ranking = greedy(instance, rulesOf(store, sets, noRoom), order);
    return new Map(ranking.sets.map((at, rank) => [at, ranking.gains[rank]]));
  };
  // The gains can differ if one id came with different contents.
  const before = gainsOf(all);
  if (picks.some(({ gain }, at) => gain !== (before.get(at) ?? 0))) return picks;
  const after = gainsOf(needed);
  return needed.map((at) => ({ ...picks[at], gain: after.get(at) ?? 0 }));
}
