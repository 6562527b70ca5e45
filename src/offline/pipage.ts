import type { Ranking } from "./greedy.js";
import { rankingOf } from "./improve.js";
import { type Instance, restrict } from "./instance.js";
import type { Rules } from "./rules.js";

/*
 * Pipage rounding (Ageev and Sviridenko) turns a solution of the linear relaxation, in which each set has a share
 * between 0 and 1, into a choice of whole sets.
 *
 * If each set were taken independently, with its share as the probability, the expected coverage would be at least 1 −
 * (1 − 1/d)^d of the relaxation's value, where no element lies in more than d sets. Each step takes two fractional sets
 * of one group, and moves share from one to the other, at the same total cost, until one of them reaches 0 or 1. The
 * expectation is convex along that move, so one of the two directions does not lower it. In the end each group has at
 * most one fractional set.
 */

/** A share this close to 0 or 1 is treated as 0 or 1: the difference is floating-point error from HiGHS. */
const NOISE = 1e-9;

/**
 * Rounds feasible shares of the sets to a feasible choice. Under a budget one set may stay fractional. It is tried both
 * after and before the whole sets, and the better result keeps at least half of the expected coverage.
 */
export function roundByPipage(instance: Instance, rules: Rules, allShares: Float64Array): Ranking {
  const support = Int32Array.from(instance.ownWeight.keys()).filter((set) => allShares[set] > NOISE);
  const costOf = Float64Array.from(support, (set) => rules.costOf[set]);
  const shares = costOf.map((cost, at) => (cost === 0 ? 1 : snapped(allShares[support[at]])));
  const supported = restrict(instance, support);
  const isFractional = (at: number): boolean => shares[at] > 0 && shares[at] < 1;
  /** The one fractional set that each group has left so far. */
  const fractionalByGroup = new Map<number, number>();
  support.forEach((set, at) => {
    if (!isFractional(at)) return;
    const other = fractionalByGroup.get(rules.groupOf[set]);
    if (other !== undefined && isFractional(other)) pipageStep(supported, costOf, shares, other, at);
    if (isFractional(at)) fractionalByGroup.set(rules.groupOf[set], at);
  });
  const whole = [...support.filter((_, at) => shares[at] === 1)];
  const partial = [...support.filter((_, at) => isFractional(at))];
  const last = rankFitting(instance, rules, [...whole, ...partial]);
  const first = rankFitting(instance, rules, [...partial, ...whole]);
  return first.value > last.value ? first : last;
}

/**
 * Takes `sets` in order, skips any that does not fit, and ranks the rest. The tolerances of HiGHS can let a choice
 * exceed the room slightly.
 */
export function rankFitting(instance: Instance, rules: Rules, sets: readonly number[]): Ranking {
  const room = rules.room.slice();
  const fitting = sets.filter((set) => {
    if (rules.costOf[set] > room[rules.groupOf[set]]) return false;
    room[rules.groupOf[set]] -= rules.costOf[set];
    return true;
  });
  return rankingOf(instance, rules, fitting);
}

function snapped(share: number): number {
  if (share < NOISE) return 0;
  return share > 1 - NOISE ? 1 : share;
}

/** Moves share between two fractional sets, in the better direction, until one of them reaches 0 or 1. */
function pipageStep(instance: Instance, costOf: Float64Array, shares: Float64Array, a: number, b: number): void {
  const spent = shares[a] * costOf[a] + shares[b] * costOf[b];
  /** Gives `winner` as much share as possible. Returns the expected coverage that the two add to all other sets. */
  const favour = (winner: number, loser: number): number => {
    shares[winner] = snapped(spent / costOf[winner]);
    shares[loser] = 0;
    const gain = shares[winner] * expectedGain(instance, shares, winner);
    shares[loser] = snapped((spent - costOf[winner]) / costOf[loser]);
    return gain + shares[loser] * expectedGain(instance, shares, loser);
  };
  if (favour(a, b) >= favour(b, a)) favour(a, b);
}

/** The expected gain of `set` if every other set is taken independently, with its share as the probability. */
function expectedGain(instance: Instance, shares: Float64Array, set: number): number {
  const { setStart, setClasses, classStart, classSets } = instance;
  let gain = instance.ownWeight[set];
  for (let at = setStart[set]; at < setStart[set + 1]; at++) {
    const cls = setClasses[at];
    let missed = instance.classWeight[cls];
    for (let member = classStart[cls]; member < classStart[cls + 1] && missed > 0; member++) {
      if (classSets[member] !== set) missed *= 1 - shares[classSets[member]];
    }
    gain += missed;
  }
  return gain;
}
