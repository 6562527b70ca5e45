/**
 * The three constraints (k, a budget, group limits) in one form. Each set has a group and a cost, and the costs of a
 * group's chosen sets may add up to at most its `room`.
 *
 * - k: one group with room k, and every cost is 1.
 * - A budget: one group, whose room is the budget.
 * - Group limits: each group's room is its limit, and every cost is 1.
 */
export interface Rules {
  readonly groupOf: Int32Array;
  readonly costOf: Float64Array;
  readonly room: Float64Array;
}

/**
 * Stands in for a cost of 0 in a division, so that free sets rank first, and among themselves by gain. It is below
 * `MIN_COST` by a larger factor than any gain.
 */
const LEAST_COST = 1e-100;

export function densityOf(gain: number, cost: number): number {
  return gain / Math.max(cost, LEAST_COST);
}

export function hasUnitCosts({ costOf }: Rules): boolean {
  return costOf.every((cost) => cost === 1);
}

/** The rules that go with `restrict(instance, sets)`. */
export function restrictRules({ groupOf, costOf, room }: Rules, sets: Int32Array): Rules {
  return { groupOf: sets.map((set) => groupOf[set]), costOf: Float64Array.from(sets, (set) => costOf[set]), room };
}

/** Tells greedy when to stop: once no group has room for even the cheapest set. */
export class OpenGroups {
  private readonly leastCost: number;
  private count: number;

  constructor(costOf: Float64Array, room: Float64Array) {
    this.leastCost = costOf.reduce((least, cost) => Math.min(least, cost), Number.POSITIVE_INFINITY);
    this.count = room.reduce((count, left) => count + Number(left >= this.leastCost), 0);
  }

  get isAnyOpen(): boolean {
    return this.count > 0;
  }

  /** Call after each pick, with the room that its group has left. */
  notePick(roomLeft: number): void {
    if (roomLeft < this.leastCost) this.count--;
  }
}
