import { quoted } from "../../model/text.js";

const CONFLICT =
  "came more than once with different contents, and only one version counts. Send sets that grow over time as pairs.";

export function conflictWarning(id: string): string {
  return `The set ${quoted(id)} ${CONFLICT}`;
}

export function isConflictWarning(warning: string): boolean {
  return warning.endsWith(CONFLICT);
}

export const EXCESS_DELETES_WARNING =
  "Some pairs or edges were deleted more often than they were inserted, and count as absent. Their inserts may lie before the start of the input.";
