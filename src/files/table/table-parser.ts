import { BadEvent } from "../../model/errors.js";
import { Header, type SampleRow } from "../detect/header.js";
import { hasWordAboveNumbers } from "../detect/header-heuristics.js";
import type { FileSink } from "../format.js";
import type { Lines } from "../text/lines.js";
import { RowParser } from "./row-parser.js";

const TOTALS_LABELS = ["total", "totals", "total:", "grand total", "sum", "summe", "gesamt"].map((label) =>
  Buffer.from(label),
);
/**
 * Maps the second byte of each label to its first byte, and other bytes to 0. One lookup thus rules out nearly every
 * row that is not a row of totals.
 */
const TOTALS_STARTS = new Uint8Array(256);
for (const [first, second] of TOTALS_LABELS) TOTALS_STARTS[second] = first;
const LOWER_CASE_BIT = 0x20;
const TOTALS_LENGTHS = TOTALS_LABELS.reduce((bits, { length }) => bits | (1 << length), 0);
const UNIT = /^(\(.*\)|\[.*\])?$/;

/** A quick test that is true of every label of a row of totals, and of few other fields. */
export function mayBeTotalsLabel(bytes: Uint8Array, start: number, end: number): boolean {
  if (TOTALS_STARTS[bytes[start + 1] | LOWER_CASE_BIT] !== (bytes[start] | LOWER_CASE_BIT)) return false;
  return (
    end - start < 32 && ((TOTALS_LENGTHS >>> (end - start)) & 1) === 1 && (bytes[start + 2] | LOWER_CASE_BIT) >= 0x61
  );
}

export interface TableLayout extends SampleRow {
  /** The line below the header if it looks like a row of units, or 0. */
  readonly unitsLine: number;
}

function looksLikeUnits(row: SampleRow, below: readonly SampleRow[]): boolean {
  if (row.cells.some((cell) => /^\d/.test(cell))) return false;
  const lacksLabel = row.cells[0] === "" && below.length > 1 && below.every(({ cells }) => cells[0] !== "");
  return lacksLabel || row.cells.every((cell) => UNIT.test(cell)) || hasWordAboveNumbers(row, below);
}

export function tableLayoutOf(rows: readonly SampleRow[], header: SampleRow): TableLayout {
  const [first, ...rest] = rows.slice(rows.indexOf(header) + 1);
  return { ...header, unitsLine: first !== undefined && looksLikeUnits(first, rest) ? first.headerEnd : 0 };
}

/**
 * Reads the rows below a header. Warns if the first looks like a row of units or the last like a row of totals. They
 * may be data, so neither is dropped.
 */
export abstract class TableParser extends RowParser {
  protected readonly header: Header;
  private readonly unitsLine: number;
  /** The line of the latest row if that is labelled like totals, or 0. */
  private totalsLine = 0;

  constructor(layout: TableLayout) {
    super(layout);
    this.header = new Header(layout.cells);
    this.unitsLine = layout.unitsLine;
  }

  /** Turns `row` into events, or throws `BadEvent`. */
  protected abstract takeData(sink: FileSink): void;

  protected take(sink: FileSink, line: Lines): void {
    const { row } = this;
    if (this.header.isRepeatedBy(row)) return;
    const isUnits = line.number === this.unitsLine;
    const isTotals = this.isLabelledAsTotals();
    this.totalsLine = 0;
    try {
      this.takeData(sink);
    } catch (error) {
      if (!(error instanceof BadEvent && (isUnits || isTotals))) throw error;
      throw new BadEvent(`${error.message}; if this is a row of ${isUnits ? "units" : "totals"}, put # before it`);
    }
    if (isUnits) warnOfRow(line, row.firstLine, "units");
    if (isTotals) this.totalsLine = row.firstLine;
  }

  override finish(line: Lines): void {
    if (this.totalsLine > 0) warnOfRow(line, this.totalsLine, "totals");
    super.finish(line);
  }

  /** Whether the header, and the row of units if there seems to be one, have been read. */
  protected isPastHeading(lines: Lines): boolean {
    return lines.number >= Math.max(this.headerEnd, this.unitsLine);
  }

  /** For a subclass that has read a row by itself: only the last row of a table can be its totals. */
  protected noteOrdinaryRow(): void {
    this.totalsLine = 0;
  }

  private isLabelledAsTotals(): boolean {
    const { row } = this;
    if (!mayBeTotalsLabel(row.bytes, row.starts[0], row.ends[0])) return false;
    return TOTALS_LABELS.some((label) => row.is(0, label));
  }
}

function warnOfRow({ input }: Lines, line: number, kind: "units" | "totals"): void {
  input.warn(
    "summary-row-read-as-data",
    `Line ${line} looks like a row of ${kind}, but is read as data. Put # before it to skip it.`,
    kind,
  );
}
