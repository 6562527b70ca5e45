import type { EventKind } from "./events.js";
import type { Fields } from "./fields.js";
import type { ENCODINGS, INPUT_ENCODINGS, INPUT_FIELDS, Kept } from "./job-fields.js";
import type { Problem } from "./problem.js";
import type { InputEnd, RangeEnd } from "./range-end.js";

export { ENCODINGS } from "./job-fields.js";
export type { InputEnd, RangeEnd };

export const COMMAND_VERSION = 1;

export type Encoding = (typeof ENCODINGS)[number];
export type InputEncoding = (typeof INPUT_ENCODINGS)[number];

export interface JobInput extends Kept<typeof INPUT_FIELDS> {
  readonly topic: string;
  readonly events: EventKind;
  readonly encoding: InputEncoding;
  readonly from: RangeEnd;
  readonly to: InputEnd;
  readonly fields: Fields | null;
  /** The JSON text of the Avro schema that wrote every message. */
  readonly schema: string | null;
}

/** Plain JSON with every default filled in and the fields in one order: equal jobs stringify equally. */
export interface Job {
  readonly jobId: string;
  readonly problem: Problem;
  readonly input: JobInput;
}

export type Command =
  | { readonly type: "submit"; readonly jobId: string; readonly job: Job }
  | { readonly type: "cancel"; readonly jobId: string }
  | { readonly type: "seal"; readonly jobId: string };
