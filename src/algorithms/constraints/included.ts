/* Errors about included sets: those that the job's `include` field forces into the answer. */

import { MaxcoverError } from "../../model/errors.js";
import type { Constraint } from "../../model/problem.js";
import { quoted } from "../../model/text.js";
import { policyOf, roomAfter } from "./index.js";
import type { Demand } from "./policy.js";

export function missingIncluded(id: string): MaxcoverError {
  const reason = "is not in the input, or its cost or group rules it out";
  return new MaxcoverError("invalid-job", `the included set ${quoted(id)} ${reason}`);
}

export function checkIncludedFit(constraint: Constraint, included: readonly Demand[]): void {
  const over = roomAfter(constraint, included).findIndex((room) => room < 0);
  if (over < 0) return;
  const limit = policyOf(constraint).describeLimit(over);
  throw new MaxcoverError("invalid-job", `the included sets alone exceed ${limit}; raise it, or include fewer`);
}
