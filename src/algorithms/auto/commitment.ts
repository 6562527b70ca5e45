import type { Ranking } from "../../offline/greedy.js";
import { densityOf, type Rules } from "../../offline/rules.js";

/** Picks that could improve the coverage by at most this share, times ε, are not worth another pass. */
const NEGLIGIBLE_SHARE = 0.01;

/** What a pass knows of the sets that it left out, and that still fit. */
export interface LeftOutSets {
  /** For each group, their highest gain per cost: τ. */
  readonly density: Float64Array;
  /** None of them costs less. */
  readonly leastCost: number;
}

/** The decision after a pass: which of greedy's picks become permanent, and whether they end the job. */
export interface Commitment {
  /** How many of greedy's picks on the shortlist to keep. */
  readonly count: number;
  /** No further pass is needed. */
  readonly isFinal: boolean;
  /**
   * The most by which the kept picks fall short of the sets that were left out. If `isFinal`, it also counts what those
   * sets could have added in the room that stays unused.
   */
  readonly regret: number;
}

export interface CommitmentRequest {
  readonly ranking: Ranking;
  readonly rules: Rules;
  readonly leftOut: LeftOutSets;
  readonly epsilon: number;
  /** The shortlist's cap on scores. A pick with this gain per cost is accepted, whatever was left out. */
  readonly ceiling: number;
  /** The coverage of earlier passes' picks. */
  readonly covered: number;
  readonly mustFinish: boolean;
}

/**
 * Accepts greedy's picks on the shortlist, in order, for as long as each is within 1 − ε of the best set that was left
 * out and still fits. Accepts them all if no further pass is allowed, or if one could gain next to nothing.
 */
export function commitmentOf(request: CommitmentRequest): Commitment {
  const { ranking, rules, leftOut, epsilon, ceiling, covered, mustFinish } = request;
  const room = rules.room.slice();
  const bestLeftOutIn = (group: number): number => (room[group] >= leftOut.leastCost ? leftOut.density[group] : 0);
  // Room only shrinks, so a group that has none is passed over for good.
  const open = [...room.keys()].sort((a, b) => leftOut.density[a] - leftOut.density[b]);
  let regret = 0;
  let accepted: Commitment | undefined;
  ranking.sets.forEach((set, at) => {
    const cost = rules.costOf[set];
    while (open.length > 1 && room[open[open.length - 1]] < leftOut.leastCost) open.pop();
    const bestLeftOut = open.length > 0 ? bestLeftOutIn(open[open.length - 1]) : 0;
    if (densityOf(ranking.gains[at], cost) < Math.min(ceiling, (1 - epsilon) * bestLeftOut)) {
      accepted ??= { count: at, isFinal: false, regret };
    }
    regret += Math.max(0, bestLeftOut * cost - ranking.gains[at]);
    room[rules.groupOf[set]] -= cost;
  });
  const unspent = room.reduce((sum, left, group) => sum + left * bestLeftOutIn(group), 0);
  const count = ranking.sets.length;
  accepted ??= { count, isFinal: unspent === 0, regret };
  const atStake = regret + unspent - accepted.regret;
  const isNegligible = unspent === 0 && atStake <= NEGLIGIBLE_SHARE * epsilon * (covered + ranking.value);
  return mustFinish || isNegligible ? { count, isFinal: true, regret: regret + unspent } : accepted;
}
