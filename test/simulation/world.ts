// The engine would load this at the first resume. That takes real time, which would disturb the schedule.
import "../../src/checkpoints/shapes/run.js";
import { MAX_CRASHES } from "../../src/worker/lifecycle/attempts.js";
import { range } from "../support/instances.js";
import { FAULTS, type Fault, Faults } from "./faults.js";
import { Group } from "./group.js";
import { faultInResults, leaksIn } from "./invariants.js";
import { MemoryRedis, type Scripts } from "./memory-redis.js";
import { Scheduler } from "./scheduler.js";
import { placeOrder } from "./users.js";
import { SimulatedWorker } from "./worker.js";

const DEADLINE_MS = 120_000;
const MAX_STEPS = 100_000;
const EPOCH_MS = Date.UTC(2025, 0);

export interface Options {
  readonly faults?: readonly Fault[];
  /** In place of the product's, to show that a broken store is noticed. */
  readonly scripts?: Scripts;
  readonly onTrace?: (line: string) => void;
}

/** One schedule: a few jobs, a few workers, and all that befalls them. */
export class World {
  readonly scheduler: Scheduler;
  readonly faults: Faults;
  readonly redis: MemoryRedis;
  readonly group: Group;
  /** Whether workers may split jobs. Each has its own limit, so the next owner must keep to the stored plan. */
  readonly splits: boolean;
  private readonly workers: SimulatedWorker[] = [];
  private readonly results = new Map<string, Set<string>>();
  private readonly crashes = new Map<string, number>();

  constructor(seed: number, { faults = FAULTS, scripts, onTrace }: Options) {
    this.scheduler = new Scheduler(seed, onTrace);
    this.faults = new Faults(this.scheduler, faults);
    this.splits = this.scheduler.chance(0.4);
    this.redis = new MemoryRedis(scripts);
    this.group = new Group(this.scheduler);
  }

  startWorker(kind: string) {
    const name = `worker-${this.workers.length + 1}`;
    this.scheduler.count(kind, name);
    this.workers.push(new SimulatedWorker(name, this));
  }

  publish(jobId: string, bytes: Uint8Array) {
    const text = Buffer.from(bytes).toString();
    const results = this.results.get(jobId) ?? new Set();
    this.scheduler.count(results.has(text) ? "result repeated" : `job ${JSON.parse(text).status}`, jobId, text);
    this.results.set(jobId, results.add(text));
  }

  /** Stays below the count at which a job rightly fails. */
  solverCrashes(jobId: string, who: string) {
    const count = this.crashes.get(jobId) ?? 0;
    if (count === MAX_CRASHES - 1 || !this.faults.strikes("solver crash", who, jobId)) return false;
    this.crashes.set(jobId, count + 1);
    return true;
  }

  async run() {
    const { scheduler, group } = this;
    const orders = range(0, scheduler.between(1, 3)).map((at) => placeOrder(scheduler, group, `job-${at + 1}`));
    for (const _ of range(0, scheduler.between(1, 2))) this.startWorker("start");
    if (scheduler.chance(0.5)) scheduler.after(scheduler.between(1, 3_000), null, () => this.startWorker("join"));
    const isOverdue = () => scheduler.nowMs > DEADLINE_MS || scheduler.steps > MAX_STEPS;
    while (scheduler.violations.length === 0 && !this.isAtRest() && !isOverdue()) await scheduler.step();
    if (scheduler.violations.length > 0) return;
    for (const order of orders) {
      const fault = await faultInResults(order, [...(this.results.get(order.id) ?? [])]);
      if (fault !== null) scheduler.violate(fault);
    }
    if (this.results.size > orders.length) scheduler.violate(`results of no job among ${[...this.results.keys()]}`);
    for (const leak of leaksIn(this.redis)) scheduler.violate(leak);
    if (isOverdue()) scheduler.violate("the workers never come to rest");
  }

  private isAtRest() {
    if (this.scheduler.nowMs < this.scheduler.pendingUntilMs || !this.group.isDrained) return false;
    const hasOpenWork = [...this.redis.hashes.keys()].some((key) => key.includes(":open:"));
    return !hasOpenWork && this.workers.every(({ dead, runner }) => dead || runner.isIdle);
  }
}

/** Not to be run side by side, as the store orders open jobs by `Date.now`, which is the virtual clock meanwhile. */
export async function simulate(seed: number, options: Options = {}) {
  const world = new World(seed, options);
  const { scheduler } = world;
  const { now } = Date;
  const { stackTraceLimit } = Error;
  // Stacks take time, and a replay with a trace has them.
  if (options.onTrace === undefined) Error.stackTraceLimit = 0;
  Date.now = () => EPOCH_MS + scheduler.nowMs;
  try {
    await world.run();
  } catch (error) {
    scheduler.violate((error as Error).stack ?? String(error));
  } finally {
    Date.now = now;
    Error.stackTraceLimit = stackTraceLimit;
  }
  const { violations, counts, steps } = scheduler;
  return { violations, counts, steps };
}

/** Stops at the first schedule that breaks an invariant. `failure` then says how to replay it. */
export async function simulateMany(firstSeed: number, schedules: number, options: Options = {}) {
  const counts: Record<string, number> = {};
  for (let seed = firstSeed; seed < firstSeed + schedules; seed++) {
    const outcome = await simulate(seed, options);
    for (const [kind, count] of Object.entries({ ...outcome.counts, steps: outcome.steps })) {
      counts[kind] = (counts[kind] ?? 0) + count;
    }
    if (outcome.violations.length === 0) continue;
    const replay = `Replay it with: npm run simulate -- --seed ${seed} --trace`;
    return { counts, failure: [`Seed ${seed} fails:`, ...outcome.violations, replay].join("\n") };
  }
  return { counts, failure: null };
}
