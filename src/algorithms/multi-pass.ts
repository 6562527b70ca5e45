/*
 * Theorem 6 (section 2.2 of McGregor and Vu): O(1/ε) passes and Õ(k/ε²) space reach 1 − 1/e − ε of the optimum, with
 * high probability. Lemma 4 and Lemma 5 prove the ratio for the steps below.
 *
 * In the paper, the steps assume an estimate z with OPT ≤ z ≤ 4·OPT. Here they run once for each guess v of OPT, with
 * z = 2v. threshold/index.ts explains the guesses and the symbols. α is 1 + ε. This file holds only what is special to
 * the theorem: the steps themselves are shared with the other threshold algorithms.
 *
 * 1. The picks I and their cover C start empty: `Ladder.create` in threshold/ladder.ts.
 * 2. Pass j has the threshold z/(k·α^(j − 1)), and there are 1 + ⌈log_α(4e)⌉ passes. `rules` below gives the first
 *    threshold. `ThresholdSolver.descend` in threshold/solver.ts gives the later ones, and ends the passes.
 *    a. Each pass compares the gain |S \ C| of every set S with its threshold: `ThresholdSolver.consider` in
 *       threshold/solver.ts.
 *       i. A set that reaches it joins I and its elements join C, as long as |I| < k: `Ladder.pick` in
 *          threshold/ladder.ts.
 *
 * Departures from the paper: most of its fixed thresholds would pick nothing, so the next threshold is the best gain
 * that the last pass did not pick, divided by α, or by as little as √α if the guess is ahead of the paper's schedule.
 * The passes stop as soon as the guarantee holds (`isDone` below). The right guess has z ≤ 2·OPT, which is closer than
 * the paper assumes, so here there are at most 1 + ⌈log_α(2e)⌉ passes. Room that is left at the end is filled from the
 * last pass's top sets (threshold/top-sets.ts).
 */

import { GREEDY_RATIO } from "./constraints/policy.js";
import { thresholdAlgorithm } from "./threshold/index.js";

/** Threshold greedy: picks a set that adds z/k = 2v/k, and lowers that threshold with every pass. */
export const multiPass = thresholdAlgorithm({
  name: "multi-pass",
  source: "Theorem 6",
  constraint: "k",
  needsReplay: true,
  recipe: ({ epsilon }) => {
    const alpha = 1 + epsilon;
    return {
      // Each guess is twice the one before.
      step: 2,
      // Thresholds are given as shares of the guess v, so this is 2v/k.
      rules: [(_, [k]) => 2 / k],
      descent: {
        factor: alpha,
        // The paper's threshold for the next pass, which the one used here never exceeds.
        latestShare: (passesDone, k) => 2 / k / alpha ** passesDone,
        // The first pass already picks.
        measuresFirst: false,
        maxPasses: 1 + Math.ceil(Math.log(2 * Math.E) / Math.log(alpha)),
        // `missed` is the best gain that the pass did not pick. The optimum is at most covered + k·missed, so under
        // either bound the picks cover 1 − 1/e of it.
        isDone: ({ guess, covered, missed, k }) => k * missed <= Math.max(guess / Math.E, covered / (Math.E - 1)),
      },
      paperRatio: GREEDY_RATIO,
      ratio: () => 1 - Math.exp(-1 / alpha),
    };
  },
});
