import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { EVENT_KINDS, type EventKind } from "./events.js";
import { MAX_JOB_ID_BYTES } from "./limits.js";
import { type Problem, parseProblem, problemFields } from "./problem.js";
import { validated } from "./validation.js";

export const COMMAND_VERSION = 1;

export const ENCODINGS = ["json", "avro"] as const;
export type Encoding = (typeof ENCODINGS)[number];
export const INPUT_ENCODINGS = ["auto", ...ENCODINGS] as const;
export type InputEncoding = (typeof INPUT_ENCODINGS)[number];

export interface JobInput {
  readonly topic: string;
  readonly events: EventKind;
  readonly encoding: InputEncoding;
}

/** Plain JSON with every default filled in and the fields in one order: equal jobs stringify equally. */
export interface Job {
  readonly jobId: string;
  readonly problem: Problem;
  readonly input: JobInput;
}

export type Command =
  | { readonly type: "submit"; readonly jobId: string; readonly job: Job }
  | { readonly type: "cancel"; readonly jobId: string };

/** A lone surrogate has no UTF-8 form, so two ids that differ in one would share a key. */
function isJobId(value: unknown): value is string {
  if (typeof value !== "string" || value === "") return false;
  return Buffer.byteLength(value) <= MAX_JOB_ID_BYTES && !/[\p{Cc}\p{Cs}]/u.test(value);
}

const TOPIC_RULE = "must be the name of a topic: up to 249 letters, digits, dots, hyphens and underscores";
const VERSION_RULE = `must be ${COMMAND_VERSION}, the only version of commands that this release reads`;

const commonFields = {
  version: z.literal(COMMAND_VERSION, VERSION_RULE).nullish(),
  jobId: z.custom<string>(isJobId, `must be text of 1 to ${MAX_JOB_ID_BYTES} bytes without control characters`),
};

const inputSchema = z.strictObject(
  {
    topic: z.string(TOPIC_RULE).regex(/^(?!\.\.?$)[\w.-]{1,249}$/, TOPIC_RULE),
    events: z.enum(EVENT_KINDS, `must be one of ${EVENT_KINDS.join(", ")}`).nullish(),
    encoding: z.enum(INPUT_ENCODINGS, `must be one of ${INPUT_ENCODINGS.join(", ")}`).nullish(),
  },
  'must be an object such as {"topic": "my-sets"}',
);

// The version comes first, because it explains whatever else is wrong with a command from a newer release.
const headSchema = z.object(
  { version: commonFields.version, type: z.enum(["submit", "cancel"], "must be submit or cancel") },
  "a command must be an object",
);
const cancelSchema = z.strictObject({ type: z.literal("cancel"), ...commonFields });
const submitSchema = z.strictObject({
  type: z.literal("submit"),
  ...commonFields,
  ...problemFields,
  input: inputSchema,
});

/** A job as users write it: a submit command, whose `type` may be left out. */
export type SubmitFields = Omit<z.input<typeof submitSchema>, "type"> & { readonly type?: "submit" };

/** A command as users write it. */
export type CommandFields = z.input<typeof submitSchema> | z.input<typeof cancelSchema>;

function parseJob(value: unknown): Job {
  const { jobId, input } = validated(submitSchema, value);
  const written = Object.entries(value as object).filter(([name]) => Object.hasOwn(problemFields, name));
  const problem = parseProblem(Object.fromEntries(written), "skip");
  return {
    jobId,
    // Included sets are listed in the order given, but the order of excluded ones means nothing.
    problem: { ...problem, exclude: problem.exclude.toSorted() },
    input: { topic: input.topic, events: input.events ?? "sets", encoding: input.encoding ?? "auto" },
  };
}

/** Throws `invalid-job` with the cause. */
export function parseCommand(value: unknown): Command {
  if (validated(headSchema, value).type === "cancel") {
    return { type: "cancel", jobId: validated(cancelSchema, value).jobId };
  }
  const job = parseJob(value);
  return { type: "submit", jobId: job.jobId, job };
}

/** Whom to tell that a command is malformed: the job that it names, else the one that its message key names. */
export function jobIdOf(command: unknown, key: Buffer | null = null): string | null {
  const named = (command as { readonly jobId?: unknown } | null | undefined)?.jobId;
  if (isJobId(named)) return named;
  const keyed = key !== null && isUtf8(key) ? key.toString() : null;
  return isJobId(keyed) ? keyed : null;
}
