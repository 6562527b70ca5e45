/*
 * The way from a record to events, which topics and tables share:
 *
 *   1. A `RecordReader` walks the record's bytes, and captures the values at the job's paths.
 *   2. A `Condition`, if there is one, looks at those values and may leave the record out.
 *   3. The `Mapping` assembles them into an event, or into one for each of the record's sets.
 *   4. The events go to the sink.
 */
import { BrokenMessage } from "../codecs/bytes.js";
import { EventDispatcher } from "../codecs/events/event-dispatcher.js";
import { ScannedEvent } from "../codecs/events/scanned-event.js";
import type { Fault } from "../codecs/faults.js";
import { BadEvent } from "../model/errors.js";
import type { SinkWithText } from "../model/events.js";
import { FlatPair } from "./flat-pair.js";
import { Mapping, type MappingPlan } from "./mapping.js";
import { RecordPaths } from "./record-paths.js";
import type { RecordReader } from "./record-reader.js";

/**
 * Registers the paths that it needs, and returns a test of the record just read. A record that fails the test is
 * skipped: it is not bad, and need not have the mapped fields.
 */
export type Condition = (paths: RecordPaths) => () => boolean;

export type OnBad = (reason: string) => void;

/** The text of a `BrokenMessage`. Any other error is rethrown. */
export function reasonOf(error: unknown): string {
  if (error instanceof BrokenMessage) return error.message;
  throw error;
}

export class RecordStage {
  readonly paths = new RecordPaths();
  /** Null if the job needs more of a record than a set and an element at the top level of its value. */
  readonly flatPair: FlatPair | null;
  private readonly mapping: Mapping;
  private readonly isWanted: (() => boolean) | null;
  private readonly event = new ScannedEvent();
  private readonly dispatcher: EventDispatcher;
  /** Only if all paths start with a member's name can an array at the root not be meant as one record. */
  private readonly mayHoldItems: boolean;

  constructor(plan: MappingPlan, seed: number, condition: Condition | null = null) {
    const { value, key, headers } = this.paths;
    this.mapping = new Mapping(plan, this.paths, seed);
    this.isWanted = condition?.(this.paths) ?? null;
    this.dispatcher = new EventDispatcher(plan.kind, seed);
    this.mayHoldItems = value.members.length > 0 && value.leaves.length + value.items.length === 0;
    const members = this.mapping.flatPairMembers();
    const isFlat = members !== null && condition === null && key.captures.length + headers.captures.length === 0;
    this.flatPair = isFlat ? new FlatPair(value, members, seed) : null;
  }

  /** Passes on the pair that a reader's `readFlat` has loaded. */
  offerFlat(pair: FlatPair, sink: SinkWithText, onBad: OnBad): void {
    try {
      sink.update(pair.hash());
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      onBad(error.message);
    }
  }

  /**
   * Reads the record's value and passes on its events. The caller has called `paths.startRecord`, and has filled the
   * captures of the key and the headers. `reader` is null if no path leads into the value.
   */
  take(reader: RecordReader | null, sink: SinkWithText, onBad: OnBad): void {
    let count = -1;
    this.paths.value.resetCaptures();
    try {
      if (reader !== null && this.mayHoldItems) count = reader.countItems();
      if (count < 0) reader?.read();
    } catch (error) {
      onBad(reasonOf(error));
      return;
    }
    if (reader !== null && count >= 0) this.takeItems(reader, count, sink, onBad);
    else {
      const fault = this.offer(sink);
      if (fault !== undefined) onBad(fault);
    }
  }

  private takeItems(reader: RecordReader, count: number, sink: SinkWithText, onBad: OnBad): void {
    const { space, value } = this.paths;
    // The text of the key and the headers is shared by all items.
    const sharedBytes = space.usedBytes;
    for (let index = 0; index < count; index++) {
      space.usedBytes = sharedBytes;
      value.resetCaptures();
      reader.readItem();
      const fault = this.offer(sink);
      if (fault !== undefined) onBad(`event ${index + 1} of ${count}: ${fault}`);
    }
  }

  private offer(sink: SinkWithText): Fault {
    const { mapping, event } = this;
    if (this.isWanted !== null && !this.isWanted()) {
      sink.filter?.();
      return undefined;
    }
    let fault = mapping.assemble(event);
    for (; fault === undefined && mapping.setIndex < mapping.setCount; mapping.setIndex++)
      fault = this.dispatcher.offer(event, sink);
    return fault;
  }
}
