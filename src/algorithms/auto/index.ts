import type { Algorithm } from "../solver.js";
import { forecastAuto } from "./forecast.js";
import { PiecesAuto, type PiecesState } from "./pieces.js";
import { WholeSetsAuto, type WholeSetsState } from "./whole-sets.js";

/** Threshold greedy (section 2.2) with a shortlist, so that one pass does the work of many. */
export const auto: Algorithm = {
  name: "auto",
  source: "Sections 2.2 and 2.3, extended",
  needsReplay: false,
  events: ["sets", "pairs", "edges"],
  constraints: ["k", "budget", "groups"],
  forecast: forecastAuto,
  start: (context, state) =>
    context.events === "sets"
      ? new WholeSetsAuto(context, state as WholeSetsState | undefined)
      : new PiecesAuto(context, state as PiecesState | undefined),
};
