/* The memory of the threshold algorithms: how a limit is divided, and what limit an input of a given size needs. */

import { MIN_MEMORY_BYTES } from "../../model/limits.js";
import type { Problem } from "../../model/problem.js";
import { F0_BYTES_PER_ELEMENT } from "../../sketches/f0-sketch.js";
import { MAX_LOAD } from "../../sketches/fingerprint-table.js";
import { SetStore } from "../../sketches/set-store.js";
import { SharedCovers } from "../../sketches/shared-covers.js";
import { mostPicks, policyOf } from "../constraints/index.js";
import { bytesForPicks } from "../shared/pick-memory.js";
import { choiceExponent, MAX_GUESS, sampleSizeOf } from "../shared/sample-size.js";
import type { InputSize } from "../solver.js";
import { bytesForGuess } from "./guess.js";
import type { Recipe } from "./recipe.js";
import { ResidualStore } from "./residual-store.js";

/**
 * Shares of the memory limit, by the kind of fill store. The rest is for a table while it grows, and for the finish.
 */
const COVER_SHARE = { topSets: 0.45, residuals: 0.2 };
const FILL_SHARE = { topSets: 0.15, residuals: 0.4 };
const SKETCH_SHARE = 0.1;
/** The top sets hold at most this many times λ elements, so that their memory grows with λ and not with the input. */
const TOP_SETS_SAMPLES = 6;
const LEAST_TOP_SETS_BYTES = 2 ** 18;
/** An F0 sketch keeps this many elements, divided by ε². */
const SKETCH_ELEMENTS = 100;
/** The finish takes up to this many bytes for each byte of stored sets. */
const FINISH_GROWTH = 4;

export interface MemoryShares {
  readonly coverBytes: number;
  readonly fillBytes: number;
  readonly sketchBytes: number;
  /** For the picks of all guesses. They are few in most jobs, so nothing is set aside, and they may reach the limit. */
  readonly pickBytes: number;
}

/**
 * The lowest threshold that any rule sets, as a share of the guess. Costs allow any share, so 1/`elements` stands in.
 */
function leastShare({ constraint }: Problem, { rules }: Recipe, elements: number): number {
  if (policyOf(constraint).hasCosts) return 1 / elements;
  const room = policyOf(constraint).initialRoom();
  return rules.reduce(
    (least, rule) => room.reduce((min, _, group) => Math.min(min, rule({ group, cost: 1 }, room)), least),
    1,
  );
}

/**
 * The most guesses alive at once. They run from just below the largest set's size up to the guess whose threshold that
 * set no longer reaches.
 */
function mostGuesses(problem: Problem, recipe: Recipe, elements: number): number {
  return (
    recipe.rules.length * (Math.ceil(-Math.log(leastShare(problem, recipe, elements)) / Math.log(recipe.step)) + 4)
  );
}

export function highestGuess(problem: Problem, recipe: Recipe, largestSet: number): number {
  return (recipe.step * largestSet) / leastShare(problem, recipe, MAX_GUESS);
}

export function memorySharesOf(problem: Problem, recipe: Recipe, sampleSize: number): MemoryShares {
  const { memoryBytes, epsilon } = problem;
  const kind = recipe.keepsEverySet ? "residuals" : "topSets";
  const topSetsBytes = Math.max(LEAST_TOP_SETS_BYTES, 8 * TOP_SETS_SAMPLES * sampleSize);
  const affordable = (SKETCH_SHARE * memoryBytes) / mostGuesses(problem, recipe, 2 ** 32);
  return {
    coverBytes: COVER_SHARE[kind] * memoryBytes,
    fillBytes: Math.min(FILL_SHARE[kind] * memoryBytes, recipe.keepsEverySet ? memoryBytes : topSetsBytes),
    sketchBytes: Math.max(1024, Math.min(affordable, (F0_BYTES_PER_ELEMENT * SKETCH_ELEMENTS) / epsilon ** 2)),
    pickBytes: memoryBytes,
  };
}

/** A memory limit that is enough for any input of this size. */
export function memoryNeeded(problem: Problem, recipe: Recipe, { sets, elements }: InputSize): number {
  const sampleSize = sampleSizeOf(problem, recipe);
  const guesses = mostGuesses(problem, recipe, Math.max(2, elements));
  const room = policyOf(problem.constraint).initialRoom();
  // The most sampled elements in one cover. A guess is dropped once it covers about step·λ of them, and its last pick
  // adds at most as many again, since a larger set would have proved the guess too low by its size alone.
  const perGuess = 2 * recipe.step * sampleSize + 4 * choiceExponent(sets, Math.min(sets, room[0]));
  const covered = 2 * Math.min(elements, (guesses * perGuess) / 2);
  const coverBytes = (covered * SharedCovers.bytesPerElement(guesses)) / MAX_LOAD;
  const picks = mostPicks(problem.constraint, sets);
  const guessBytes = guesses * bytesForGuess(picks, room.length);
  const leastBytes = Math.max(MIN_MEMORY_BYTES, guessBytes, bytesForPicks(picks));
  if (!recipe.keepsEverySet) return Math.max(leastBytes, coverBytes / COVER_SHARE.topSets);
  const stored = Math.min(elements, sets * guesses * leastShare(problem, recipe, elements) * sampleSize);
  const storeBytes = ResidualStore.limitFor(sets * SetStore.TYPICAL_BYTES_PER_SET + 8 * stored);
  const finishBytes = coverBytes + storeBytes + FINISH_GROWTH * 8 * stored;
  return Math.max(leastBytes, coverBytes / COVER_SHARE.residuals, storeBytes / FILL_SHARE.residuals, finishBytes);
}
