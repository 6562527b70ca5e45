import type { State } from "../state.js";

type Fields = { readonly [name: string]: State };

/**
 * `auto` on whole sets. Version 2 did not note the sets' sizes, or whether any set was ruled out, so the job goes on
 * without the bound from sizes and without the universe.
 */
export function migratedWholeSets(solver: Fields): Fields {
  const { sets, elements, largest } = solver.inputStats as Fields;
  return {
    ...solver,
    shortlist: { ...(solver.shortlist as Fields), hasOversized: false },
    inputStats: { sets, elements, areAllPickable: false, sizes: null },
    largest: { set: largest, pass: 0 },
    reserve: null,
  };
}
