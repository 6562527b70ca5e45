import type { Coverage, Solution } from "../../model/result.js";
import { formatCount } from "./table.js";

/** Rounds down, so that the text never claims more than is proved. */
export function percent(part: number, whole: number): string {
  return `${Math.floor((1000 * part) / whole) / 10}%`;
}

/** Rounds outwards, for the same reason. */
export function formatRange({ low, high }: Coverage): string {
  return `${formatCount(Math.floor(low))} to ${formatCount(Math.ceil(high))}`;
}

export function formatBound(bound: number): string {
  return formatCount(Math.ceil(bound));
}

function covered({ selected, coverage }: Solution): string {
  const sets = selected.length === 1 ? "This set covers" : `These ${formatCount(selected.length)} sets cover`;
  const elements = `${formatCount(coverage.value)} ${coverage.value === 1 ? "element" : "elements"}`;
  if (coverage.exact) return `${sets} ${elements}`;
  return `${sets} about ${elements} (${formatRange(coverage)})`;
}

function distanceFromBest({ coverage, upperBound, likelyBound, guarantee }: Solution): string {
  if (likelyBound) {
    const share = percent(coverage.low, likelyBound.value);
    return `, at least ${share} of the best possible, which by a sample is at most ${formatBound(likelyBound.value)}`;
  }
  if (upperBound !== null) {
    if (coverage.low >= upperBound) return ", which is the best possible";
    const bound = formatBound(upperBound);
    return `, at least ${percent(coverage.low, upperBound)} of the best possible, which is at most ${bound}`;
  }
  if (guarantee === null) return "; nothing is proved about the best possible";
  return `, at least ${percent(guarantee.ratio, 1)} of the best possible by the algorithm's guarantee`;
}

/** The chance that the sentence is wrong, which is above 0 if its bound or its coverage rests on a sample. */
function failureProbabilityOf({ coverage, likelyBound, guarantee }: Solution): number {
  const ofGuarantee = guarantee?.failureProbability ?? 0;
  return likelyBound ? likelyBound.failureProbability + (coverage.exact ? 0 : ofGuarantee) : ofGuarantee;
}

function risk(solution: Solution): string {
  const probability = failureProbabilityOf(solution);
  if (probability === 0) return "";
  const odds = Math.floor(Math.min(1 / probability, 1e9));
  return odds < 2
    ? " (this may well be wrong)"
    : ` (the chance that this is wrong is at most 1 in ${formatCount(odds)})`;
}

/** One plain sentence: what is covered, and how far from the best possible that can be. */
export function formatSummary(solution: Solution): string {
  if (solution.selected.length === 0) return "No set was picked, so nothing is covered.";
  return `${covered(solution)}${distanceFromBest(solution)}${risk(solution)}.`;
}
