import { damaged } from "../../checkpoints/container.js";
import type { NoFields, UnmatchedFields } from "../../jobs/saved/same-fields.js";
import type { Saved } from "../../jobs/saved/shapes.js";
import type { PartitionOffset } from "../protocol/fetch.js";
import type { InputRange } from "../read/input-range.js";

/** Fails to compile, and names the field, if a range or position differs from its saved shape. */
export type FieldsMatch = NoFields<
  UnmatchedFields<InputRange, Saved<"range">> | UnmatchedFields<PartitionOffset, Saved<"position">>
>;

/**
 * Checks the position that a checkpoint gave back: a `position` for a fixed range, and a `range` for a live pass. Throws
 * `damaged-checkpoint` or `newer-format`.
 */
export async function openPosition<Name extends "position" | "range">(
  name: Name,
  saved: unknown,
): Promise<Saved<Name>> {
  // Imported lazily, because the shapes need zod, and a solver thread loads that only when it resumes.
  const format = await import("../../jobs/saved/format.js");
  const position = format.RECORD_FORMAT.check(name, saved, "the checkpoint's position");
  if (position === format.DAMAGED) throw damaged("its position does not have the saved shape");
  return position;
}
