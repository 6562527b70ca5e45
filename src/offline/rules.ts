/**
 * All three constraints in one form: each set belongs to a group and has a cost, and each group has room for so much.
 * Under `k` there is one group and every cost is 1; under a budget there is one group.
 */
export interface Rules {
  readonly groupOf: Int32Array;
  readonly costOf: Float64Array;
  readonly room: Float64Array;
}

/** Stands in for a cost of 0 in a division, so that free sets rank first, and among themselves by gain. */
const LEAST_COST = 1e-100;

export function densityOf(gain: number, cost: number): number {
  return gain / Math.max(cost, LEAST_COST);
}

export function hasUnitCosts({ costOf }: Rules): boolean {
  return costOf.every((cost) => cost === 1);
}

/** The rules for the instance of `sets` alone. */
export function restrictRules({ groupOf, costOf, room }: Rules, sets: Int32Array): Rules {
  return { groupOf: sets.map((set) => groupOf[set]), costOf: Float64Array.from(sets, (set) => costOf[set]), room };
}
