import { z } from "zod";
import { formatBytes, parseBytes } from "./bytes.js";
import { MaxcoverError } from "./errors.js";
import { MAX_K, MAX_MEMORY_BYTES, MB, MIN_MEMORY_BYTES } from "./limits.js";
import { quoted } from "./text.js";
import { validated } from "./validation.js";

export interface GroupLimit {
  readonly group: string;
  readonly limit: number;
}

export type Constraint =
  | { readonly kind: "k"; readonly k: number }
  | { readonly kind: "budget"; readonly budget: number }
  /** Sorted by group, and without the groups whose limit is 0. */
  | { readonly kind: "groups"; readonly limits: readonly GroupLimit[] };

export const FINISHES = ["greedy", "lp", "exact"] as const;
export type FinishName = (typeof FINISHES)[number];

/** What to solve and how, with every default filled in. Plain JSON, so that it can be stored and sent to a thread. */
export interface Problem {
  readonly constraint: Constraint;
  readonly algorithm: string;
  readonly epsilon: number;
  readonly memoryBytes: number;
  readonly seed: number;
  readonly sampleSize: number | null;
  /** Null leaves the choice to the algorithm. */
  readonly finish: FinishName | null;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly verify: boolean;
  /** Present only if verification is to count the answer without bounding the optimum. */
  readonly certify?: false;
  readonly onBadEvent: "fail" | "skip";
}

export const DEFAULT_EPSILON = 0.1;
export const DEFAULT_MEMORY_BYTES = 512 * MB;
export const DEFAULT_SEED = 1;

function wholeNumber(min: number, max: number): z.ZodNumber {
  return z
    .number(`must be a whole number from ${min} to ${max}`)
    .refine((n) => Number.isInteger(n) && n >= min && n <= max, `must be a whole number from ${min} to ${max}`);
}

const MEMORY_RULE = `must be a size from ${formatBytes(MIN_MEMORY_BYTES)} to ${formatBytes(MAX_MEMORY_BYTES)}, such as "512MB"`;
const memory = z
  .union([z.string(), z.number()], MEMORY_RULE)
  .transform((size) => parseBytes(String(size)) ?? 0)
  .refine((bytes) => bytes >= MIN_MEMORY_BYTES && bytes <= MAX_MEMORY_BYTES, MEMORY_RULE);

const ids = z
  .array(z.union([z.string(), z.int()], "must be a string or an integer"), "must be a list of ids")
  .max(MAX_K, `must hold at most ${MAX_K} ids`)
  .transform((list) => [...new Set(list.map(String))]);

const isLimit = (limit: unknown): boolean => Number.isInteger(limit) && (limit as number) >= 0;
const isRecord = (value: unknown): value is object => typeof value === "object" && !!value && !Array.isArray(value);

// Not z.record, which drops a group named "__proto__".
const groupLimits = z
  .custom<Readonly<Record<string, number>>>(
    (value) => isRecord(value) && Object.values(value).every(isLimit),
    'must give each group a whole number, such as {"a": 8, "b": 6}',
  )
  .transform((limits): GroupLimit[] =>
    Object.entries(limits)
      .filter(([, limit]) => limit > 0)
      .map(([group, limit]) => ({ group, limit }))
      .sort((a, b) => (a.group < b.group ? -1 : 1)),
  )
  .refine((limits) => {
    const total = limits.reduce((sum, { limit }) => sum + limit, 0);
    return total >= 1 && total <= MAX_K;
  }, `must allow from 1 to ${MAX_K} sets in all`);

const EPSILON_RULE = "must be a number from 0.001 to 0.5";

/** The fields of a job that describe its problem. Null stands for absent, as Avro sends it. */
export const problemFields = {
  k: wholeNumber(1, MAX_K).nullish(),
  budget: z.number("must be a finite number").positive("must be above 0").nullish(),
  groupLimits: groupLimits.nullish(),
  algorithm: z.string("must be the name of an algorithm").nullish(),
  epsilon: z.number(EPSILON_RULE).min(0.001, EPSILON_RULE).max(0.5, EPSILON_RULE).nullish(),
  memory: memory.nullish(),
  seed: wholeNumber(0, 2 ** 32 - 1).nullish(),
  sampleSize: wholeNumber(1, 2 ** 31 - 1).nullish(),
  finish: z.enum(FINISHES, `must be one of ${FINISHES.join(", ")}`).nullish(),
  include: ids.nullish(),
  exclude: ids.nullish(),
  verify: z.boolean("must be true or false").nullish(),
  certify: z.boolean("must be true or false").nullish(),
  onBadEvent: z.enum(["fail", "skip"], "must be fail or skip").nullish(),
};

const problemSchema = z.strictObject(problemFields, "the job must be an object");

/** A problem as users write it. */
export type ProblemFields = z.input<typeof problemSchema>;

function constraintOf({ k, budget, groupLimits }: z.output<typeof problemSchema>): Constraint {
  const given: Constraint[] = [];
  if (k != null) given.push({ kind: "k", k });
  if (budget != null) given.push({ kind: "budget", budget });
  if (groupLimits != null) given.push({ kind: "groups", limits: groupLimits });
  if (given.length !== 1) throw new MaxcoverError("invalid-job", "give exactly one of k, budget and groupLimits");
  return given[0];
}

/** A file stops at a bad line unless told otherwise, and a topic goes on, so the caller names that default. */
export function parseProblem(value: unknown, onBadEvent: Problem["onBadEvent"]): Problem {
  const fields = validated(problemSchema, value);
  const include = fields.include ?? [];
  const exclude = fields.exclude ?? [];
  const excluded = new Set(exclude);
  const both = include.find((id) => excluded.has(id));
  if (both !== undefined) throw new MaxcoverError("invalid-job", `${quoted(both)} is both included and excluded`);
  return {
    constraint: constraintOf(fields),
    algorithm: fields.algorithm ?? "auto",
    epsilon: fields.epsilon ?? DEFAULT_EPSILON,
    memoryBytes: fields.memory ?? DEFAULT_MEMORY_BYTES,
    seed: fields.seed ?? DEFAULT_SEED,
    sampleSize: fields.sampleSize ?? null,
    finish: fields.finish ?? null,
    include,
    exclude,
    verify: fields.verify ?? true,
    ...(fields.certify === false && { certify: false }),
    onBadEvent: fields.onBadEvent ?? onBadEvent,
  };
}
