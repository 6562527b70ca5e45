import type { Algorithm } from "../solver.js";
import { WholeSetsAuto, type WholeSetsState } from "./whole-sets.js";

/** Threshold greedy (section 2.2) with a shortlist, so that one pass does the work of many. */
export const auto: Algorithm = {
  name: "auto",
  events: ["sets"],
  constraints: ["k", "budget", "groups"],
  start: (context, state) => new WholeSetsAuto(context, state as WholeSetsState | undefined),
};
