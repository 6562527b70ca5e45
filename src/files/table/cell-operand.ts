import { BadEvent } from "../../model/errors.js";
import type { Operand } from "../../records/condition.js";
import type { NumberReader } from "./cells.js";
import type { Row } from "./row.js";

/** The cell of the current row that a condition looks at. An empty cell is a missing value. */
export class CellOperand implements Operand {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;

  constructor(
    private readonly row: Row,
    public column: number,
    private readonly numbers: NumberReader,
  ) {}

  count(): number {
    return this.isNull() ? 0 : 1;
  }

  isNull(): boolean {
    return this.row.length(this.column) === 0;
  }

  load(): void {
    const { row, column } = this;
    this.bytes = row.bytes;
    this.start = row.starts[column];
    this.end = row.ends[column];
  }

  number(): number {
    try {
      return this.numbers.readSigned(this.row, this.column);
    } catch (error) {
      if (error instanceof BadEvent) return Number.NaN;
      throw error;
    }
  }
}
