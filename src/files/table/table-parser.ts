import { BadEvent } from "../../model/errors.js";
import { Header, type SampleRow } from "../detect/header.js";
import { hasWordAboveNumbers } from "../detect/header-heuristics.js";
import type { Table } from "../detect/table.js";
import type { FileSink, Pass } from "../format.js";
import type { FileOptions } from "../format-options.js";
import type { Lines } from "../text/lines.js";
import { missingTestOf } from "../values.js";
import type { RowFilter } from "./row-filter.js";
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
const MORE_HEADER_ROWS = 'put "# " before it or count it in --header-rows';
const UNIT = /^(\([^,]*\)|\[[^,'"]*\])?$/;

/** A quick test that is true of every label of a row of totals, and of few other fields. */
export function mayBeTotalsLabel(bytes: Uint8Array, start: number, end: number): boolean {
  if (TOTALS_STARTS[bytes[start + 1] | LOWER_CASE_BIT] !== (bytes[start] | LOWER_CASE_BIT)) return false;
  return (
    end - start < 32 && ((TOTALS_LENGTHS >>> (end - start)) & 1) === 1 && (bytes[start + 2] | LOWER_CASE_BIT) >= 0x61
  );
}

export interface TableLayout extends Table {
  /** The line below the header if it looks like a row of units, or 0. */
  readonly unitsLine: number;
  readonly filter: RowFilter | null;
  /** Null without `--missing`. */
  readonly isMissing: ((text: string) => boolean) | null;
}

function looksLikeUnits(row: SampleRow, below: readonly SampleRow[]): boolean {
  if (row.cells.some((cell) => /^\d/.test(cell))) return false;
  const lacksLabel = row.cells[0] === "" && below.length > 1 && below.every(({ cells }) => cells[0] !== "");
  return lacksLabel || row.cells.every((cell) => UNIT.test(cell)) || hasWordAboveNumbers(row, below);
}

/** `hasHeadings` says that the format has its own reason to doubt the first row. */
export function tableLayoutOf(
  table: Table,
  options: FileOptions,
  filter: RowFilter | null,
  hasHeadings = false,
): TableLayout {
  const [first, ...rest] = table.rows;
  const isDoubted = first !== undefined && table.hasHeaderRow && (hasHeadings || looksLikeUnits(first, rest));
  const isMissing = options.missing?.length ? missingTestOf(options) : null;
  return { ...table, unitsLine: isDoubted ? first.headerEnd : 0, filter, isMissing };
}

/**
 * Reads the rows below a header. Warns if the first looks like a row of units or the last like a row of totals. They
 * may be data, so neither is dropped.
 */
export abstract class TableParser extends RowParser {
  protected readonly header: Header;
  private readonly isWanted: (() => boolean) | null;
  /** The line of the latest row if that is labelled like totals, or 0. */
  private totalsLine = 0;

  constructor(
    protected readonly pass: Pass,
    protected readonly layout: TableLayout,
  ) {
    super(layout);
    this.header = new Header(layout.cells, layout.hasHeaderRow);
    this.isWanted = layout.filter?.testOf(this.row) ?? null;
  }

  /** Turns `row` into events, or throws `BadEvent`. */
  protected abstract takeData(sink: FileSink): void;

  protected take(sink: FileSink, line: Lines): void {
    const { row } = this;
    if (this.header.isRepeatedBy(row)) return;
    const isUnits = line.number === this.layout.unitsLine;
    const isTotals = line.input.container !== "parquet" && this.isLabelledAsTotals();
    this.totalsLine = 0;
    this.pass.rows++;
    // A row that is bad or filtered uses up a number too, so that the numbers of the others do not depend on it.
    this.pass.ordinal++;
    try {
      this.header.checkWidth(row, 0);
      if (this.isWanted?.() === false) {
        sink.filter?.();
        return;
      }
      if (this.layout.isMissing !== null) row.clearWhere(this.layout.isMissing);
      this.takeData(sink);
    } catch (error) {
      if (!(error instanceof BadEvent && (isUnits || isTotals))) throw error;
      throw new BadEvent(
        `${error.message}; if this is a row of ${isUnits ? `units or headings, ${MORE_HEADER_ROWS}` : 'totals, put "# " before it'}`,
      );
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
    return lines.number >= Math.max(this.headerEnd, this.layout.unitsLine);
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
    `Line ${line} looks like a row of ${kind}, but is read as data. Put "# " before it to skip it${kind === "units" ? ", or count it in --header-rows" : ""}.`,
    kind,
  );
}
