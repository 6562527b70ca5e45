import { z } from "zod";
import type { NoticeCode } from "../../model/notices.js";
import { greedyCheck, pairsAuto, wholeSetsAuto } from "./auto.js";
import { coverage, doubles, hashLimit, int32s, likelyBound } from "./common.js";
import { sampledSets, sketchedUpdates } from "./sketch-algorithms.js";
import { f0Sketch, pairStore } from "./sketches.js";
import { thresholdSolver } from "./threshold.js";

const algorithm = z.union([wholeSetsAuto, pairsAuto, thresholdSolver, sampledSets, sketchedUpdates]);
/** The state of any algorithm's solver. It has no tag: the job's algorithm and kind of events decide the shape. */
export type SavedAlgorithm = z.infer<typeof algorithm>;

const solution = z.strictObject({
  selected: z
    .array(
      z.strictObject({ id: z.string(), gain: z.number(), cost: z.number().optional(), group: z.string().optional() }),
    )
    .readonly(),
  coverage,
  upperBound: z.number().nullable(),
  guarantee: z.strictObject({ ratio: z.number(), failureProbability: z.number() }).nullable(),
  /** Any string is accepted as a code, so that adding a notice code needs no new checkpoint version. */
  notices: z.array(z.strictObject({ code: z.string() as z.ZodType<NoticeCode>, message: z.string() })).readonly(),
  likelyBound: likelyBound.nullish(),
  universe: coverage.nullish(),
});

const recount = z.strictObject({
  union: f0Sketch,
  store: pairStore,
  hashLimit,
  /** For whole sets: the lowest and the highest checksum that each pick has come with. */
  checksums: doubles.optional(),
});
export type SavedRecount = z.infer<typeof recount>;

const verifier = z.strictObject({
  solution,
  goal: z.enum(["optimum", "largest", "residual", "greedy-check"]).nullable(),
  isCounting: z.boolean(),
  boundBytes: z.number().optional(),
  recount: recount.optional(),
  boundSolver: algorithm.nullish(),
  greedyCheck: greedyCheck.nullish(),
});
export type SavedVerifier = z.infer<typeof verifier>;

export type SavedSolver = SavedAlgorithm | SavedVerifier;

const openSet = z.strictObject({
  cost: z.number().nullable(),
  group: z.string().nullable(),
  count: z.number(),
  parts: z.array(int32s),
});
/** The sets whose last part has not come yet, by id. */
const parts = z.array(z.tuple([z.string(), openSet]));
export type SavedParts = z.infer<typeof parts>;

const eventCounts = z.strictObject({ read: z.number(), rejected: z.number() });

const intake = eventCounts.extend({ firstRejection: z.string().nullable(), parts });
export type SavedIntake = z.infer<typeof intake>;

const runFields = z.strictObject({
  pass: z.number(),
  /** What the first pass counted, once it is over. */
  expected: eventCounts.nullable(),
  intake,
});
const run = z.discriminatedUnion("stage", [
  runFields.extend({ stage: z.literal("solving"), solver: algorithm }),
  runFields.extend({ stage: z.literal("verifying"), solver: verifier }),
]);
export type SavedRun = z.infer<typeof run>;

/** All that a checkpoint of the current version holds. */
export const checkpoint = z.strictObject({
  run,
  /** The position in the input, in the source's own format. Null at the start of a pass, and in a shard's result. */
  position: z.unknown(),
  livePass: z.enum(["reading", "spent"]).optional(),
});
export type SavedCheckpoint = z.infer<typeof checkpoint>;
