import { formatBytes } from "../../model/bytes.js";
import { BadEvent } from "../../model/errors.js";
import type { Path } from "../../model/fields.js";
import { MAX_ELEMENT_BYTES, MAX_ID_BYTES } from "../../model/limits.js";
import type { Capture } from "../../records/capture.js";
import type { FlatPair } from "../../records/flat-pair.js";
import type { PathNode } from "../../records/path-tree.js";
import type { RecordReader } from "../../records/record-reader.js";
import { changeOf, type NumberReader, WeightColumn } from "./cells.js";
import type { Row } from "./row.js";

/** A table's row is a record whose members are named by the indexes of their columns. */
export function columnPath(column: number): Path {
  return { root: "value", steps: [String(column)] };
}

/** Stands for a column that holds the number of each row. */
export const ROW_NUMBER = 2 ** 30;

/** The column of each field of a pair, or -1 if the table has none. */
export type PairColumns = Record<"set" | "element" | "cost" | "group" | "op" | "weight", number>;

/** The reader of each column of numbers. */
export type NumberReaders = Record<"cost" | "weight", NumberReader>;

/** Reads the current row of a table as a record. An empty cell is a missing value. */
export class RowReader implements RecordReader {
  /** The value in the column `ROW_NUMBER`. */
  rowNumber = 0;
  /** The column of each of the root's members. */
  private readonly columns: readonly number[];
  private readonly weights: WeightColumn;
  private readonly groupText = (): string | undefined => this.row.text(this.pairColumns.group) || undefined;

  constructor(
    private readonly root: PathNode,
    private readonly row: Row,
    private readonly numbers: NumberReaders,
    private readonly pairColumns: PairColumns,
  ) {
    this.weights = new WeightColumn(pairColumns.weight, numbers.weight);
    this.columns = root.members.map(({ step }) => Number(step));
  }

  read(): void {
    const { columns, row } = this;
    for (let index = 0; index < columns.length; index++) {
      const member = this.root.members[index];
      if (columns[index] === ROW_NUMBER) for (const leaf of member.leaves) leaf.addInteger(this.rowNumber);
      else if (row.length(columns[index]) === 0) member.markMissing();
      else for (const leaf of member.leaves) this.capture(columns[index], leaf);
    }
  }

  readFlat(pair: FlatPair): boolean {
    const { row } = this;
    const { set, element, cost, group, op } = this.pairColumns;
    if (row.length(group) > MAX_ID_BYTES) return false;
    const setBytes = row.length(set);
    const elementBytes = row.length(element);
    if (setBytes === 0 || setBytes > MAX_ID_BYTES || elementBytes === 0 || elementBytes > MAX_ELEMENT_BYTES)
      return false;
    try {
      pair.change = changeOf(row, op);
      pair.cost = row.length(cost) === 0 ? undefined : this.numbers.cost.read(row, cost);
      pair.weights = this.weights.read(row);
    } catch (error) {
      // `read` will meet the same fault, and report it.
      if (error instanceof BadEvent) return false;
      throw error;
    }
    pair.groupReader = this.groupText;
    pair.set.point(row.bytes, row.starts[set], row.ends[set]);
    pair.element.point(row.bytes, row.starts[element], row.ends[element]);
    return true;
  }

  countItems(): number {
    return -1;
  }

  readItem(): void {
    this.read();
  }

  private capture(column: number, capture: Capture): void {
    const { row } = this;
    if (capture.role === "number") this.captureNumber(column, capture);
    else if (row.length(column) > capture.limitBytes)
      capture.refuse(`is longer than ${formatBytes(capture.limitBytes)}`);
    else capture.addText(row.bytes, row.starts[column], row.ends[column]);
  }

  private captureNumber(column: number, capture: Capture): void {
    try {
      capture.addNumber(this.numbers[column === this.pairColumns.cost ? "cost" : "weight"].read(this.row, column));
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      capture.refuse(error.message);
    }
  }
}
