import type { Problem } from "../../model/problem.js";
import { guaranteeOf } from "../../model/result.js";
import { SetStore } from "../../sketches/set-store.js";
import { greedyRatio } from "../shared/constraint.js";
import type { Forecast, InputSize } from "../solver.js";
import { mostPasses, shortlistBytes } from "./allowances.js";

/** `auto` fits whatever memory it is given, and pays in passes. */
export function forecastAuto({ memoryBytes, epsilon, constraint }: Problem, { sets, elements }: InputSize): Forecast {
  const fits = sets * SetStore.TYPICAL_BYTES_PER_SET + 8 * elements <= shortlistBytes(memoryBytes);
  const ratio = guaranteeOf(greedyRatio(constraint) * (fits ? 1 : 1 - epsilon), 0)?.ratio ?? null;
  return { passes: fits ? 1 : mostPasses(epsilon), memoryBytes, ratio };
}
