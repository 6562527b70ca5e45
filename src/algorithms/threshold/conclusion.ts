import { guaranteeOf, type Solution } from "../../model/result.js";
import { FAILURE_PROBABILITY, KEEP_ALL, rateOf } from "../../sketches/sampling.js";
import { mostPicks, policyOf } from "../constraints/index.js";
import { checkPicksFit } from "../shared/pick-memory.js";
import { leewayOf, sampledRatio } from "../shared/sample-size.js";
import { sumOf } from "../shared/sum.js";
import { Completer, type CompleterContext, type Completion } from "./completion.js";
import type { Guess } from "./guess.js";
import { neededPicksOf } from "./needless-picks.js";
import type { Recipe } from "./recipe.js";

/** The most guesses to fill from the top sets. Each fill reads those sets again, and similar guesses end much alike. */
const MAX_COMPLETED = 6;
/** Once fills have added this many elements, no more guesses are filled. Those that cover most and least always are. */
const MAX_GREEDY_WORK = 2 ** 21;

export interface ConclusionContext extends CompleterContext {
  readonly sampleSize: number;
}

/**
 * Chooses the answer after the last pass. This is the "verify" of the paper's "guess, subsample and verify"
 * (section 2.3), and has nothing to do with the engine's verification pass.
 * 1. Greedy fills every guess from the residual store, or a few guesses from the top sets.
 * 2. The leading guess is filled again, by swap search or the whole finish. With the residual store and the `lp` or
 *    `exact` finish, so is every guess that may be right, because the guarantee rests on the right guess.
 * 3. The answer with the best estimated coverage wins, and loses the picks that are known to be needless.
 * 4. The guarantee is the recipe's ratio, less what sampling and the choice of winner may have lost.
 */
export async function conclude(context: ConclusionContext, signal?: AbortSignal): Promise<Solution> {
  const { problem, ladder, recipe } = context;
  const completer = new Completer(context);
  const method = problem.finish ?? recipe.finish ?? "greedy";
  let answers = recipe.keepsEverySet
    ? ladder.all.map((guess) => completer.greedily(guess))
    : withFewCompleted(ladder.all, completer);

  const leading = winnerOf(answers, leewayOf(problem, recipe, ratioOf(context, 0)));
  const leadingGuess = leading.guess;
  const contenders = recipe.keepsEverySet && method !== "greedy" ? mayBeRight(answers, recipe) : [];
  const finished = new Map<Guess, Completion>();
  const givesBound = recipe.keepsEverySet && context.fillStore.hashLimitFor(leadingGuess) === KEEP_ALL;
  if (method === "greedy" && !givesBound) finished.set(leadingGuess, await completer.bySwaps(leading, signal));
  else {
    for (const guess of new Set([...contenders, leadingGuess]))
      finished.set(guess, await completer.withFinish(guess, method, signal));
  }
  answers = answers.map((answer) => finished.get(answer.guess) ?? answer);

  const proved =
    contenders.length === 0 ? 0 : Math.min(...contenders.map((guess) => finished.get(guess)?.provedRatio ?? 0));
  const ratio = ratioOf(context, proved);
  const winner = winnerOf(answers, leewayOf(problem, recipe, ratio), finished);
  const bestLow = bestLowOf(answers);
  const bounds = recipe.keepsEverySet ? answers.flatMap(({ bound }) => bound ?? []) : [];
  const upperBound = bounds.length > 0 ? Math.min(...bounds) : null;
  const capped = (count: number): number => Math.min(count, upperBound ?? count);
  const { value, low, high } = winner.coverage;
  checkPicksFit(winner.picks.length, problem.memoryBytes);
  const isUnsampled = winner.isExact && context.fillStore.hashLimitFor(leadingGuess) === KEEP_ALL;
  const picks = isUnsampled ? neededPicksOf(context, winner) : winner.picks;
  // The sample that chose the picks overestimates their gains, so the gains are scaled to add up to `value`.
  const scale = winner.isExact ? 1 : capped(value) / Math.max(1, sumOf(picks.map(({ gain }) => gain)));
  return {
    selected: picks.map((pick) => policyOf(problem.constraint).pickOf({ ...pick, gain: Math.ceil(pick.gain * scale) })),
    coverage: { value: capped(value), exact: winner.isExact, low: capped(low), high: capped(high) },
    upperBound,
    guarantee: guaranteeOf(bestLow > 0 ? (ratio * low) / bestLow : ratio, ladder.hasSampled ? FAILURE_PROBABILITY : 0),
    notices: winner.notices,
  };
}

/** The share of the optimum that the highest `coverage.low` among the answers is sure to reach. */
function ratioOf({ problem, ladder, recipe, sampleSize, setCount }: ConclusionContext, proved: number): number {
  if (!ladder.hasSampled) return recipe.ratio(proved);
  const longest = ladder.all.reduce((most, { picks }) => Math.max(most, picks.length), 1);
  // A budget sets no k for the union bound. The longest list of picks serves instead: the right guess is judged by its
  // own picks, and which sets it dismisses is fixed in advance.
  const k = policyOf(problem.constraint).hasCosts ? longest : mostPicks(problem.constraint, setCount);
  return sampledRatio(recipe.ratio(proved), sampleSize, setCount, k);
}

function bestLowOf(answers: readonly Completion[]): number {
  return answers.reduce((most, { coverage }) => Math.max(most, coverage.low), 0);
}

/**
 * The answer with the best estimate, among those whose lower bound is at least `leeway` times the highest lower bound.
 * Ties go to the guesses in `preferred`.
 */
function winnerOf(answers: readonly Completion[], leeway: number, preferred?: ReadonlyMap<Guess, unknown>): Completion {
  const least = leeway * bestLowOf(answers);
  // A sample overestimates the picks that it chose, so an estimate is moved a quarter of the way to its lower bound.
  const discountedValue = ({ coverage }: Completion): number => coverage.value - (coverage.value - coverage.low) / 4;
  const isBetter = (a: Completion, b: Completion): boolean =>
    (discountedValue(a) - discountedValue(b) || Number(preferred?.has(a.guess)) - Number(preferred?.has(b.guess))) > 0;
  return answers
    .filter(({ coverage }) => coverage.low >= least)
    .reduce((best, answer) => (isBetter(answer, best) ? answer : best));
}

/** An answer for every guess, of which at most `MAX_COMPLETED` are filled. */
function withFewCompleted(guesses: readonly Guess[], completer: Completer): Completion[] {
  const spaced = spacedByCoverage(guesses.filter((guess) => completer.canComplete(guess)));
  const extremes = [...spaced.splice(0, 1), ...spaced.splice(-1)];
  const completed = new Map(extremes.map((guess) => [guess, completer.greedily(guess)]));
  for (const guess of spaced)
    if (completer.greedyWork < MAX_GREEDY_WORK) completed.set(guess, completer.greedily(guess));
  return guesses.map((guess) => completed.get(guess) ?? completer.unfilled(guess));
}

/** Up to `MAX_COMPLETED` guesses of different coverage, evenly spaced from the one that covers most to the least. */
function spacedByCoverage(guesses: readonly Guess[]): Guess[] {
  const coverage = ({ covered, hashLimit }: Guess): number => covered / rateOf(hashLimit);
  const sorted = guesses.toSorted((a, b) => coverage(b) - coverage(a) || b.hashLimit - a.hashLimit);
  const distinct = sorted.filter((guess, at) => at === 0 || coverage(guess) !== coverage(sorted[at - 1]));
  if (distinct.length <= MAX_COMPLETED) return distinct;
  return Array.from(
    { length: MAX_COMPLETED },
    (_, at) => distinct[Math.round((at * (distinct.length - 1)) / (MAX_COMPLETED - 1))],
  );
}

/**
 * The guesses that may be right: those that the answers' coverage does not prove too low, up to the first that picked
 * nothing by its threshold. That one stands for all higher guesses, which have the same picks and smaller samples.
 */
function mayBeRight(answers: readonly Completion[], { step }: Recipe): Guess[] {
  const floor = bestLowOf(answers);
  const guesses = answers.map(({ guess }) => guess);
  const top = guesses[guesses.length - 1];
  const first = guesses.findIndex((guess) => !guess.isRetired && guess.picks.length === top.picks.length);
  return guesses.filter((guess, at) => at === first || (at < first && !guess.isRetired && guess.value * step > floor));
}
