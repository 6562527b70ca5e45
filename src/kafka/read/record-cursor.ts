import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { AbortedTransactions } from "../protocol/aborted-transactions.js";
import type { FetchedPartition } from "../protocol/fetch.js";
import { RecordBatch } from "../protocol/record-batch.js";
import { type RecordHeader, RecordWalker } from "../protocol/record-walker.js";
import { Malformed, UNKNOWN_EPOCH } from "../protocol/wire.js";
import { inputChanged } from "./input-changes.js";

/** The offsets that are wanted from a fetch: `from` (inclusive) to `to` (exclusive). */
export interface Window {
  readonly topic: string;
  readonly from: number;
  readonly to: number;
  /** The leader epoch when the range was fixed, or -1. A batch with a later epoch means that the log was truncated. */
  readonly leaderEpoch: number;
}

/**
 * Iterates over the committed records of one fetch from one partition. It allocates no object per record; its fields
 * describe the current one:
 *
 *     while (records.next()) use(records.offset, records.bytes, records.valueStart, records.valueEnd);
 */
export class RecordCursor {
  readonly partition: number;
  /** Where the next fetch starts: past any gaps, transaction markers and aborted records, but at most `window.to`. */
  readonly nextOffset: number;
  /** The leader epoch of the last batch before `nextOffset`. -1 if there is no batch, or the server has no epochs. */
  lastLeaderEpoch = UNKNOWN_EPOCH;
  /** The offset of the current record. */
  offset = -1;
  /** The total size of the values of the records that `next` has given so far. */
  valueBytesRead = 0;
  private readonly batches: Buffer;
  private readonly aborted: AbortedTransactions;
  private readonly walker = new RecordWalker();
  private batch: RecordBatch | undefined;
  /** For error messages: the offset at which the current batch starts, or is expected to. */
  private batchOffset: number;
  private finished = false;

  constructor(
    private readonly fetched: Pick<FetchedPartition, "partition" | "aborted" | "batches">,
    private readonly window: Window,
  ) {
    this.partition = fetched.partition;
    this.batches = fetched.batches;
    this.aborted = new AbortedTransactions(fetched.aborted);
    this.batchOffset = window.from;
    this.nextOffset = Math.min(window.to, this.endOfWholeBatches());
  }

  /** Holds the value at `valueStart..valueEnd`. */
  get bytes(): Buffer {
    return this.walker.bytes;
  }

  get valueStart(): number {
    return this.walker.valueStart;
  }

  get valueEnd(): number {
    return this.walker.valueEnd;
  }

  get isTombstone(): boolean {
    return this.walker.isTombstone;
  }

  /** Moves to the next record. Throws "unreadable-input" or "input-changed". */
  next(): boolean {
    const { walker, window } = this;
    try {
      while (!this.finished) {
        if (this.batch === undefined || !walker.step()) {
          this.finished = !this.openNextBatch();
          continue;
        }
        this.offset = this.batch.baseOffset + walker.offsetDelta;
        if (this.offset >= this.batch.endOffset) throw new Malformed("a record lies past its last offset");
        if (this.offset >= window.to) this.finished = true;
        else if (this.offset >= window.from) {
          this.valueBytesRead += walker.valueEnd - walker.valueStart;
          return true;
        }
      }
      return false;
    } catch (error) {
      throw this.explained(error);
    }
  }

  /** How many records `next` gives in all, without moving the cursor. Decodes only batches partly in the window. */
  count(): number {
    const { batches, window } = this;
    const aborted = new AbortedTransactions(this.fetched.aborted);
    let total = 0;
    try {
      for (let batch = RecordBatch.at(batches, 0); batch; batch = RecordBatch.at(batches, batch.end)) {
        if (batch.baseOffset >= window.to) break;
        this.batchOffset = batch.baseOffset;
        if (aborted.admits(batch)) total += batch.countBetween(window.from, window.to);
      }
    } catch (error) {
      throw this.explained(error);
    }
    return total;
  }

  /** A view that keeps the whole fetch in memory, like `key` and `headers`: copy what is kept for long. */
  value(): Buffer | null {
    return this.isTombstone ? null : this.bytes.subarray(this.valueStart, this.valueEnd);
  }

  key(): Buffer | null {
    return this.walker.key();
  }

  headers(): RecordHeader[] {
    try {
      return this.walker.headers();
    } catch (error) {
      throw this.explained(error);
    }
  }

  timestampMs(): number {
    if (this.batch === undefined) throw new Error("There is no current record.");
    return this.batch.timestampMs(this.walker.timestampDeltaMs());
  }

  private openNextBatch(): boolean {
    const { batches, window } = this;
    for (let batch = RecordBatch.at(batches, this.batch?.end ?? 0); batch; batch = RecordBatch.at(batches, batch.end)) {
      if (batch.baseOffset >= window.to) break;
      this.batchOffset = batch.baseOffset;
      batch.verifyChecksum();
      if (window.leaderEpoch !== UNKNOWN_EPOCH && batch.leaderEpoch > window.leaderEpoch) {
        const cause = `partition ${this.partition} was truncated, and offset ${batch.baseOffset} now holds a later record`;
        throw inputChanged(window.topic, cause);
      }
      if (this.aborted.admits(batch)) {
        this.batch = batch;
        this.walker.open(batch.records(), batch.recordCount);
        return true;
      }
    }
    return false;
  }

  /** Reads only batch headers, so that the next fetch can be sent before any record is decoded. */
  private endOfWholeBatches(): number {
    const { batches, window } = this;
    let endOffset = 0;
    try {
      for (let batch = RecordBatch.at(batches, 0); batch; batch = RecordBatch.at(batches, batch.end)) {
        // The checksum does not cover the base offset.
        if (batch.baseOffset < endOffset) throw new Malformed("its offsets overlap those of the batch before it");
        endOffset = batch.endOffset;
        this.batchOffset = endOffset;
        this.lastLeaderEpoch = batch.leaderEpoch;
        if (endOffset >= window.to) break;
      }
    } catch (error) {
      throw this.explained(error);
    }
    return Math.max(window.from, endOffset);
  }

  private explained(error: unknown): unknown {
    if (!(error instanceof Malformed)) return error;
    const place = `topic ${quoted(this.window.topic)} partition ${this.partition} offset ${this.batchOffset}`;
    return new MaxcoverError("unreadable-input", `The record batch at ${place} cannot be read: ${error.message}.`);
  }
}
