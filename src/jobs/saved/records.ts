import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import type { Claim, Work } from "../job-store.js";
import type { ShardOutcome, ShardProgress, ShardWork } from "../shard-store.js";
import { DAMAGED, RECORD_FORMAT } from "./format.js";
import type { NoFields, UnmatchedFields } from "./same-fields.js";
import type { Saved, ShapeName } from "./shapes.js";

// Opens the fields of job and shard records as their in-memory types, and decides what damage to each one means. Every
// function throws `newer-format` for what a later release wrote.

export type SavedRange = Saved<"range">;

/** Fails to compile, and names the field, if an in-memory type and its saved shape differ. */
export type FieldsMatch = NoFields<
  | UnmatchedFields<Work, Saved<"work">>
  | UnmatchedFields<ShardWork<SavedRange>, Saved<"shardWork">>
  | UnmatchedFields<ShardProgress, Saved<"shardProgress">>
  | UnmatchedFields<ShardOutcome, Saved<"shardOutcome">>
>;

type Text = Buffer | string | null;

const DAMAGED_JOB = "the job's record in Redis is damaged";
const DAMAGED_SHARD: ShardOutcome = { error: { code: "damaged-checkpoint", message: "a shard's record is damaged" } };

function open<Name extends ShapeName>(name: Name, id: string, text: Text): Saved<Name> | null | typeof DAMAGED {
  return RECORD_FORMAT.open(name, text, `the record of job ${quoted(id)}`);
}

/** A damaged record opens as invalid work, so that the job fails with a result that says so. */
export function openJobRecord(
  id: string,
  texts: Readonly<Record<"work" | "range" | "sealedRange", Text>>,
): Pick<Claim<SavedRange>, "work" | "range" | "sealedRange"> {
  const work = open("work", id, texts.work) ?? DAMAGED;
  const range = open("range", id, texts.range);
  const sealedRange = open("range", id, texts.sealedRange);
  if (work !== DAMAGED && range !== DAMAGED && sealedRange !== DAMAGED) return { work, range, sealedRange };
  return { work: { kind: "invalid", code: "internal", message: DAMAGED_JOB }, range: null, sealedRange: null };
}

/** Opens one field of a job's record. Throws `internal` if it is missing or damaged. */
export function openJobField<Name extends "range" | "plan" | "recovered">(
  name: Name,
  id: string,
  text: Text,
): Saved<Name> {
  const value = open(name, id, text);
  if (value === null || value === DAMAGED) throw new MaxcoverError("internal", DAMAGED_JOB);
  return value;
}

/** Null if it is damaged. */
export function openShardWork(id: string, text: Text): ShardWork<SavedRange> | null {
  const work = open("shardWork", id, text);
  return work === DAMAGED ? null : work;
}

/** Damaged progress counts as none, because the shard's next report replaces it. */
export function openShardProgress(id: string, text: Text): ShardProgress | null {
  const progress = open("shardProgress", id, text);
  return progress === DAMAGED ? null : progress;
}

/** A damaged outcome opens as a damaged checkpoint, so that the shard is read again. */
export function openShardOutcome(id: string, text: Text): ShardOutcome | null {
  const outcome = open("shardOutcome", id, text);
  return outcome === DAMAGED ? DAMAGED_SHARD : outcome;
}
