import { z } from "zod";
import { demand, doubles, hashLimit, picked } from "./common.js";
import { f0Sketch, setStore, sharedCovers } from "./sketches.js";

/* The saved state of the solver in algorithms/threshold/, whose classes say what the fields mean. */

const guess = z.strictObject({
  value: z.number(),
  rule: z.number(),
  hashLimit,
  cover: z.number(),
  picks: z.array(picked),
  covered: z.number(),
  room: doubles,
  threshold: z.number().nullable(),
  missed: z.number(),
  isRetired: z.boolean(),
  isLeader: z.boolean(),
  certain: z.number(),
  sketch: f0Sketch.nullable(),
});
export type SavedGuess = z.infer<typeof guess>;

const ladder = z.strictObject({
  guesses: z.array(guess),
  largestSetAnswer: guess.nullable(),
  covers: sharedCovers,
  floor: z.number(),
  hasSampled: z.boolean(),
});
export type SavedLadder = z.infer<typeof ladder>;

const residualStore = z.strictObject({ sets: setStore, thinAtBytes: z.number() });
export type SavedResidualStore = z.infer<typeof residualStore>;

const topSets = z.strictObject({ sets: setStore, cutoffs: doubles, load: z.number() });
export type SavedTopSets = z.infer<typeof topSets>;

const fillStore = z.union([residualStore, topSets]);
export type SavedFillStore = z.infer<typeof fillStore>;

export const thresholdSolver = z.strictObject({
  facts: z.strictObject({
    sets: z.number(),
    elements: z.number(),
    passes: z.number(),
    longest: z.number(),
    largest: z.number(),
    room: doubles,
    included: z.array(demand),
    hasWaited: z.boolean(),
    isOutgrown: z.boolean(),
  }),
  pending: z.array(z.string()),
  ladder,
  fillStore,
});
export type SavedThresholdSolver = z.infer<typeof thresholdSolver>;
