import { exactCoverage, type Pick, type Result, resultOf } from "../../src/model/result.js";

export function picksOf(gains: readonly number[]): Pick[] {
  return gains.map((gain, at) => ({ id: `set-${at + 1}`, gain }));
}

export function answerOf(selected: readonly Pick[], known: Partial<Result> = {}): Result {
  const coverage = exactCoverage(selected.reduce((sum, { gain }) => sum + gain, 0));
  return resultOf({ status: "succeeded", algorithm: "auto", seed: 1, passes: 1, selected, coverage, ...known });
}
