import type { FlatPair } from "./flat-pair.js";

/**
 * One encoding of records: JSON, Avro, or the rows of a table. A reader is made for a `PathNode` tree and pointed at its
 * input by means of its own. It then fills the captures of the tree's paths. Any method may throw `BrokenMessage`.
 */
export interface RecordReader {
  /** Reads the whole input as one record. */
  read(): void;
  /** The fast path: loads `pair` from the input, or returns false if the input needs `read`. */
  readFlat(pair: FlatPair): boolean;
  /** If the input is an array of records, validates all of it and returns their number; else -1. */
  countItems(): number;
  /** Reads the next of the records that `countItems` counted. */
  readItem(): void;
}
