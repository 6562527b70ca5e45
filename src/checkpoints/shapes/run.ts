import { z } from "zod";
import { greedyCheck, pairsAuto, wholeSetsAuto } from "./auto.js";
import { coverage, doubles, int32s, likelyBound, lineUp, notice } from "./common.js";
import { sampledSets, sketchedUpdates } from "./sketch-algorithms.js";
import { f0Sketch, lineUpPairs } from "./sketches.js";
import { targetAuto } from "./target.js";
import { thresholdSolver } from "./threshold.js";

const algorithm = z.union([wholeSetsAuto, pairsAuto, targetAuto, thresholdSolver, sampledSets, sketchedUpdates]);
/** The state of any algorithm's solver. It has no tag: the job's algorithm and kind of events decide the shape. */
export type SavedAlgorithm = z.infer<typeof algorithm>;

const solution = z.strictObject({
  selected: z
    .array(
      z.strictObject({
        id: z.string(),
        gain: z.number(),
        cost: z.number().optional(),
        group: z.string().optional(),
        size: z.number().nullish(),
        unique: z.number().nullish(),
      }),
    )
    .readonly(),
  coverage,
  upperBound: z.number().nullable(),
  guarantee: z.strictObject({ ratio: z.number(), failureProbability: z.number() }).nullable(),
  notices: z.array(notice).readonly(),
  likelyBound: likelyBound.nullish(),
  universe: coverage.nullish(),
  alternatives: z.array(lineUp).readonly().optional(),
});

const recount = lineUpPairs.extend({
  union: f0Sketch,
  /** For whole sets: the lowest and the highest checksum that each pick has come with. */
  checksums: doubles.optional(),
  /** For whole sets: each pick's size. If it is absent, `union` has not noted which elements are shared. */
  sizes: doubles.optional(),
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
  weights: z.array(doubles).optional(),
});
/** The sets whose last part has not come yet, by id. */
const parts = z.array(z.tuple([z.string(), openSet]));
export type SavedParts = z.infer<typeof parts>;

const eventCounts = z.strictObject({ read: z.number(), rejected: z.number(), filtered: z.number().optional() });

const intake = eventCounts.extend({ firstRejection: z.string().nullable(), parts });
export type SavedIntake = z.infer<typeof intake>;

const namedSets = z.strictObject({
  /** The excluded and compared ids that no event has had so far. */
  unseen: z.array(z.string()),
  /** The count of the compared sets during the first pass, and its outcome afterwards. */
  recount: recount.optional(),
  compared: lineUp.optional(),
});
export type SavedNamedSets = z.infer<typeof namedSets>;

const runFields = z.strictObject({
  pass: z.number(),
  /** What the first pass counted, once it is over. */
  expected: eventCounts.nullable(),
  intake,
  named: namedSets.optional(),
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
