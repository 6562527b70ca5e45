import { z } from "zod";
import type { Encoding } from "../../model/job.js";
import { type Notice, type NoticeCode, uncodedNotices } from "../../model/notices.js";
import { RESULT_VERSION, type Result } from "../../model/result.js";
import { decodePublished, encodeRecord, eventCountsSchema, failureSchema, orNull } from "./records.js";

const pick = z.object({
  id: z.string(),
  gain: z.number(),
  cost: z.number().optional(),
  group: z.string().optional(),
  size: orNull(z.number()),
  unique: orNull(z.number()),
});
const coverage = z.object({ value: z.number(), exact: z.boolean(), low: z.number(), high: z.number() });
const lineUp = z.object({ ids: z.array(z.string()), coverage });
const question = z.object({
  k: orNull(z.number()),
  budget: orNull(z.number()),
  groupLimits: orNull(z.record(z.string(), z.number())),
  target: orNull(z.union([z.string(), z.number()])),
  minimize: orNull(z.string()),
  included: z.number(),
  excluded: z.number(),
  weight: orNull(z.string()),
  setNoun: z.string(),
  elementNoun: z.string(),
});
const range = z.object({ partition: z.number(), from: z.number(), to: z.number() });

/** Accepts any string as the code, because a later release may add codes. */
const notice = z.object({ code: z.string().transform((code) => code as NoticeCode), message: z.string() });

const resultFields = z.object({
  version: z.number(),
  jobId: orNull(z.string()),
  status: z.enum(["succeeded", "failed", "cancelled"]),
  algorithm: orNull(z.string()),
  selected: z.array(pick),
  coverage,
  upperBound: orNull(z.number()),
  guarantee: orNull(z.object({ ratio: z.number(), failureProbability: z.number() })),
  passes: z.number(),
  events: eventCountsSchema,
  seed: orNull(z.number()),
  input: orNull(z.object({ topic: z.string(), offsets: z.array(range) })),
  warnings: z.array(z.string()),
  error: orNull(failureSchema),
  notices: orNull(z.array(notice)),
  likelyBound: orNull(z.object({ value: z.number(), failureProbability: z.number() })),
  universe: orNull(coverage),
  totalCost: orNull(z.number()),
  lowerBound: orNull(z.number()),
  compared: orNull(lineUp),
  alternatives: z.array(lineUp).default([]),
  question: orNull(question),
});

function withNotices<Fields extends { readonly warnings: string[]; readonly notices: Notice[] | null }>(
  fields: Fields,
): Fields & { readonly notices: Notice[] } {
  return { ...fields, notices: fields.notices ?? uncodedNotices(fields.warnings) };
}

const resultSchema = resultFields
  .extend({ events: eventCountsSchema.extend({ filtered: z.number().default(0) }) })
  .transform(withNotices);

export const answerSchema = resultFields
  .omit({ version: true, jobId: true, status: true, input: true, error: true })
  .extend({ algorithm: z.string(), seed: z.number() })
  .transform(withNotices);

export function encodeResult(result: Result, encoding: Encoding, avroVersion?: number): Buffer {
  // A count of 0 is the Avro field's default, and no reason for a newer schema.
  const { filtered, ...counts } = result.events;
  const record = encoding === "avro" && filtered === 0 ? { ...result, events: counts } : result;
  return encodeRecord("result", record, encoding, avroVersion);
}

/** Reads either encoding. Throws `unreadable-input` or `newer-format`. */
export function decodeResult(value: Buffer): Result {
  return decodePublished("result", value, RESULT_VERSION, resultSchema);
}
