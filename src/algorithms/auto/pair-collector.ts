import type { SavedPairCollector } from "../../checkpoints/shapes/auto.js";
import type { MembershipUpdate } from "../../model/events.js";
import type { Problem } from "../../model/problem.js";
import { F0Sketch } from "../../sketches/f0-sketch.js";
import type { FingerprintTable } from "../../sketches/fingerprint-table.js";
import { PairLog, type PresentPairs } from "../../sketches/pair-log.js";
import { Residual } from "../../sketches/residual.js";
import { policyOf } from "../constraints/index.js";
import type { Demand } from "../constraints/policy.js";
import { updatesShares } from "./memory-shares.js";
import { PairQueue } from "./pair-queue.js";
import { SetCounts } from "./set-counts.js";

const OVERFLOW_SKETCH_BYTES = 2 ** 16;
/** The ids may exceed their budget by this factor before sets are dropped, so that dropping is rare. */
const ID_SLACK = 1.25;

/**
 * What one pass over pairs or edges collects: a count of inserts for every set, and the pairs of the gathered sets.
 *
 * A gathered set has a number, under which `log` keeps its pairs. The first pass numbers every set, and gives up all
 * pairs if they do not fit. Later passes gather the sets given to `restart`, and drop the highest numbers first.
 */
export class PairCollector {
  /** Whether this is the first pass. */
  isFirst: boolean;
  readonly counts: SetCounts;
  log: PairLog;
  /** The gathered sets' ids, by number. An id is null until an event of that set has been read. */
  ids: (string | null)[];
  /** Some set came with two costs or groups. */
  hasConflict: boolean;
  /** Counts the sets for which `counts` had no room, if any. The job will fail, and its error says what would fit. */
  uncounted: F0Sketch | null;
  private idBytes: number;
  private readonly maxIdBytes: number;
  private readonly logBytes: number;
  private readonly maxSets: number;
  private readonly hasDemands: boolean;
  private readonly wanted = new Residual();
  private readonly queue = new PairQueue();

  constructor(
    private readonly problem: Problem,
    state?: SavedPairCollector,
  ) {
    const { countBytes, logBytes, maxGathered, idBytes } = updatesShares(problem.memoryBytes);
    this.logBytes = logBytes;
    this.maxSets = maxGathered;
    this.hasDemands = policyOf(problem.constraint).cardinality === null;
    this.isFirst = state?.isFirst ?? true;
    this.counts = new SetCounts(policyOf(problem.constraint), problem.seed, countBytes, state?.counts);
    this.log = new PairLog(logBytes, this.isFirst ? "all" : "sets", state?.log);
    this.ids = state ? [...state.ids] : [...problem.include];
    this.maxIdBytes = idBytes;
    this.idBytes = this.ids.reduce((sum, id) => sum + (id?.length ?? 0), 0);
    this.hasConflict = state?.hasConflict ?? false;
    this.uncounted = state?.uncounted ? new F0Sketch(OVERFLOW_SKETCH_BYTES, state.uncounted) : null;
    if (state !== undefined) return;
    for (const [number, id] of problem.include.entries()) this.counts.setNumber(this.counts.named(id), number);
    for (const id of problem.exclude) this.counts.noteBound(this.counts.named(id), 0);
  }

  /** Takes the event's elements below `hashLimit` that `cover` lacks. */
  take(event: MembershipUpdate, demand: Demand | null, hashLimit: number, cover: FingerprintTable): void {
    const { counts } = this;
    const { sets, change } = event;
    const { lanes, count } = this.wanted.takeWithRepeats(event.elements, hashLimit, cover);
    if (count === 1 && !this.hasDemands && counts.table.isLarge && PairQueue.takes(event)) {
      if (!this.queue.hasRoomFor(event)) this.flush();
      this.queue.add(event, lanes[0], lanes[1]);
      return;
    }
    for (let index = 0; index < sets.count && count > 0; index++) {
      const high = sets.lanes[2 * index];
      const set = this.find(high, sets.lanes[2 * index + 1]);
      if (set < 0) continue;
      if (change > 0) {
        if (this.hasDemands && this.isFirst && !counts.noteDemand(set, demand)) this.hasConflict = true;
        counts.addInserts(set, count);
      }
      const number = counts.numberOf(set);
      if (number < 0 || number >= this.log.setCutoff) continue;
      if (this.ids[number] === null) this.recordId(number, event.setId(index));
      for (let at = 0; at < 2 * count; at += 2) this.log.add(number, high, lanes[at], lanes[at + 1], change);
    }
  }

  /** Processes the pairs in `queue`. Call it before reading `counts`. */
  flush(): void {
    const { counts, queue } = this;
    const { lanes, elements, changes } = queue;
    counts.table.prefetch(queue, 0);
    for (let pair = 0, at = 0; pair < queue.count; pair++, at += 2) {
      const set = this.find(lanes[at], lanes[at + 1]);
      if (set < 0) continue;
      if (changes[pair] > 0) counts.addInserts(set, 1);
      const number = counts.numberOf(set);
      if (number < 0 || number >= this.log.setCutoff) continue;
      if (this.ids[number] === null) this.recordId(number, queue.idOf(pair));
      this.log.add(number, lanes[at], elements[at], elements[at + 1], changes[pair]);
    }
    queue.count = 0;
  }

  /** Adds what another collector took from other events of the same pass. */
  merge(state: SavedPairCollector): void {
    const other = new PairCollector(this.problem, state);
    const { counts } = this;
    const numbers = new Int32Array(other.ids.length);
    // The other table yields its sets in slot order. If this table grew while taking them, they would land in one long
    // run of slots, and probing would take quadratic time.
    const { table } = counts;
    if (this.isFirst) table.reserve(Math.min(other.counts.table.size, table.capacity - table.size));
    other.counts.forEach((theirs) => {
      const set = this.find(other.counts.table.highAt(theirs), other.counts.table.lowAt(theirs));
      if (set < 0) return;
      const inserts = other.counts.insertsOf(theirs);
      if (this.hasDemands && this.isFirst && inserts > 0 && !counts.noteDemand(set, other.counts.demandOf(theirs)))
        this.hasConflict = true;
      counts.addInserts(set, inserts);
      const [from, to] = [other.counts.numberOf(theirs), counts.numberOf(set)];
      if (from < 0 || to < 0) return;
      numbers[from] = to;
      const id = other.ids[from];
      if (id !== null && this.ids[to] === null) this.recordId(to, id);
    });
    this.log.merge(state.log, (number) => numbers[number]);
    this.hasConflict ||= other.hasConflict;
    if (state.uncounted !== null) this.overflow().merge(state.uncounted);
  }

  /** Starts a pass that gathers `sets`, in order of priority. Call `SetCounts.carryOver` on every set first. */
  restart(sets: Int32Array): void {
    this.isFirst = false;
    this.log = new PairLog(this.logBytes, "sets");
    this.ids = Array.from(sets, () => null);
    this.idBytes = 0;
    for (let number = 0; number < sets.length; number++) this.counts.setNumber(sets[number], number);
  }

  /** Ends the pass, and gives the pairs of the sets below `log.setCutoff`. */
  drain(): PresentPairs {
    this.enforceIdBudget();
    return this.log.drain(this.ids.length);
  }

  save(): SavedPairCollector {
    this.flush();
    const { isFirst, ids, hasConflict } = this;
    const uncounted = this.uncounted?.save() ?? null;
    return { isFirst, counts: this.counts.table.save(), log: this.log.save(), ids, hasConflict, uncounted };
  }

  /**
   * The set's slot in `counts`, or -1 if it has none. The first pass adds a set that it has not seen, if there is room.
   */
  private find(high: number, low: number): number {
    const { table } = this.counts;
    const found = table.locate(high, low);
    if (table.isTaken(found)) return found;
    if (!this.isFirst) return -1;
    if (table.size >= table.capacity) {
      this.overflow().add(0, { lanes: Int32Array.of(high, low), count: 1 });
      return -1;
    }
    table.reserve(1);
    const set = table.add(high, low);
    if (this.ids.length >= this.maxSets && this.log.setCutoff > 0) this.log.abandon();
    if (this.log.setCutoff > 0) this.counts.setNumber(set, this.ids.push(null) - 1);
    return set;
  }

  private recordId(number: number, id: string): void {
    this.ids[number] = id;
    this.idBytes += id.length;
    if (this.idBytes > ID_SLACK * this.maxIdBytes) this.enforceIdBudget();
  }

  /**
   * If the ids exceed their budget, stops gathering the sets of highest number until the rest fit. The first pass's
   * numbers are no order of priority, so it stops gathering altogether.
   */
  private enforceIdBudget(): void {
    const { ids, log } = this;
    if (this.idBytes <= this.maxIdBytes) return;
    let kept = 0;
    this.idBytes = 0;
    while (!this.isFirst && this.idBytes + (ids[kept]?.length ?? 0) <= this.maxIdBytes)
      this.idBytes += ids[kept++]?.length ?? 0;
    ids.fill(null, kept);
    if (kept === 0) log.abandon();
    else log.setCutoff = Math.min(log.setCutoff, kept);
  }

  private overflow(): F0Sketch {
    this.uncounted ??= new F0Sketch(OVERFLOW_SKETCH_BYTES);
    return this.uncounted;
  }
}
