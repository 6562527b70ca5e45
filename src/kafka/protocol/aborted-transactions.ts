import type { AbortedTransaction } from "./fetch.js";
import type { RecordBatch } from "./record-batch.js";
import { RecordWalker } from "./record-walker.js";
import { Malformed } from "./wire.js";

const ABORT_MARKER = 0;

/** Tells which batches of one fetch were rolled back. The broker sends them anyway, with a list of transactions. */
export class AbortedTransactions {
  /** The latest first, so that the next to begin can be popped. Brokers list them in the order of their ends. */
  private readonly upcoming: AbortedTransaction[];
  private readonly abortingProducers = new Set<bigint>();

  constructor(aborted: readonly AbortedTransaction[]) {
    this.upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  /** Must see every batch, in order. False for aborted batches and for control batches, which hold no user's data. */
  admits(batch: RecordBatch): boolean {
    const { upcoming, abortingProducers } = this;
    for (let next = upcoming.at(-1); next !== undefined && next.firstOffset < batch.endOffset; next = upcoming.at(-1)) {
      abortingProducers.add(next.producerId);
      upcoming.pop();
    }
    const isAborted = abortingProducers.size > 0 && batch.isTransactional && abortingProducers.has(batch.producerId);
    if (isAborted && batch.isControl && isAbortMarker(batch)) abortingProducers.delete(batch.producerId);
    return !isAborted && !batch.isControl;
  }
}

/** A control record's key is a version and a type, of two bytes each. Compaction can leave the batch empty. */
function isAbortMarker(control: RecordBatch): boolean {
  const walker = new RecordWalker();
  walker.open(control.records(), control.recordCount);
  if (!walker.step()) return false;
  const key = walker.key();
  if (key === null || key.length < 4) throw new Malformed("its transaction marker has no type");
  return key.readInt16BE(2) === ABORT_MARKER;
}
