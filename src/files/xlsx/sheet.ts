import { printable, quoted } from "../../model/text.js";
import { unpackFault } from "../inputs/unpack-limit.js";
import { BLOCK_BYTES, type Blocks, Input } from "../text/input.js";
import { dateTextOf } from "./dates.js";
import { CellText, type SharedStrings } from "./strings.js";
import { type Attributes, visitXml, type XmlVisitor } from "./xml.js";

/** What the sheets of a workbook share. */
export interface Workbook {
  readonly strings: SharedStrings;
  readonly dateStyles: readonly boolean[];
  readonly countsFrom1904: boolean;
}

const MAX_ROWS = 1_048_576;
const MAX_COLUMNS = 16_384;

/** The column of a reference such as "AB7", from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < 4 && reference.charCodeAt(at) >= 0x41; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

/** Collects the sheet's rows as tab-separated text. Row n is line n, and every row is as wide as the widest so far. */
class RowWriter implements XmlVisitor {
  /** The text that has not been taken yet. */
  private lines: Buffer[] = [];
  private line = "";
  private plainBytes = 0;
  private row = 0;
  private width = 0;
  /** The column of the current cell, and the number of tabs in `line`. */
  private column = -1;
  private tabs = 0;
  private cell: Attributes = {};
  private isFormula = false;
  private readonly cellText: CellText;

  constructor(
    private readonly sheet: SheetInput,
    private readonly workbook: Workbook,
  ) {
    this.cellText = new CellText(sheet);
  }

  open(name: string, attributes: () => Attributes): void {
    this.cellText.open(name);
    if (name === "f") this.isFormula = true;
    else if (name === "row") this.startRow(Number(attributes().r ?? this.row + 1));
    else if (name === "c") {
      this.cell = attributes();
      this.isFormula = false;
      const column = this.cell.r === undefined ? this.column + 1 : columnOf(this.cell.r);
      if (column >= MAX_COLUMNS) throw this.sheet.unreadable(`row ${this.row} has more than ${MAX_COLUMNS} columns`);
      if (column <= this.column) throw this.sheet.unreadable(`the cells of row ${this.row} are out of order`);
      this.column = column;
    }
  }

  text(text: string): void {
    this.cellText.add(text);
  }

  close(name: string): void {
    this.cellText.close(name);
    if (name === "c") this.addCell(this.valueOf(this.cellText.take()));
    else if (name === "row") this.endRow();
  }

  take(): Buffer[] {
    return this.lines.splice(0);
  }

  private startRow(row: number): void {
    if (row > MAX_ROWS) throw this.sheet.unreadable(`it has more than ${MAX_ROWS} rows`);
    if (!(Number.isInteger(row) && row > this.row))
      throw this.sheet.unreadable(`the row after ${this.row} is out of order`);
    this.line = "\n".repeat(row - this.row - 1);
    this.row = row;
    this.column = -1;
    this.tabs = 0;
  }

  private valueOf(written: string): string {
    const { t: type = "n", s: style } = this.cell;
    if (written === "") {
      if (this.isFormula && type !== "str") this.warnOfFormula();
      return "";
    }
    if (type === "b") return written === "0" ? "FALSE" : "TRUE";
    if (type === "s") {
      const text = this.workbook.strings.at(Number(written));
      if (text === undefined) throw this.sheet.unreadable(`row ${this.row} refers to text that the workbook lacks`);
      return text;
    }
    const number = Number(written);
    // Whole numbers keep their digits, because a double may not hold them all.
    if (type !== "n" || !Number.isFinite(number)) return written;
    if (this.workbook.dateStyles[Number(style ?? 0)]) return dateTextOf(number, this.workbook.countsFrom1904);
    return /^\d+$/.test(written) ? written : String(number);
  }

  private addCell(text: string): void {
    if (text === "") return;
    // Only text that a user typed into the first column can start a comment, as it would in the sheet's CSV.
    const mayStartComment = this.column === 0 && this.cell.t !== "e";
    const needsQuotes = /["\t\n\r]/.test(text) || (!mayStartComment && /^\s*[#%`]/.test(text));
    this.line += "\t".repeat(this.column - this.tabs) + (needsQuotes ? `"${text.replaceAll('"', '""')}"` : text);
    this.tabs = this.column;
    this.width = Math.max(this.width, this.column);
    this.checkSize(this.plainBytes + this.line.length);
  }

  private endRow(): void {
    const line = Buffer.from(`${this.line}${"\t".repeat(this.width - this.tabs)}\n`);
    this.plainBytes += line.length;
    this.checkSize(this.plainBytes);
    this.lines.push(line);
    this.line = "";
  }

  /** A few bytes of XML can stand for a long shared string, or for thousands of empty cells. */
  private checkSize(plainBytes: number): void {
    const fault = unpackFault(plainBytes, this.sheet.sizeBytes, "save it as CSV");
    if (fault !== undefined) throw this.sheet.unreadable(fault);
  }

  private warnOfFormula(): void {
    this.sheet.warn(
      "layout-doubtful",
      `The formula in cell ${printable(this.cell.r ?? `${this.column + 1} of row ${this.row}`)} has no saved value, ` +
        "so it is read as empty. Open the file in a spreadsheet program and save it.",
      "formula",
    );
  }
}

/** One sheet, as the text that its CSV export would have. */
export class SheetInput extends Input {
  override readonly container = "xlsx";

  constructor(
    file: Input,
    sheetName: string,
    private readonly part: Input,
    private readonly workbook: Workbook,
  ) {
    super(file.path, "utf-8", `${file.name}, sheet ${quoted(sheetName)}`);
  }

  override get fraction(): number | null {
    return this.part.fraction;
  }

  override placeOf(line: number): string {
    return `row ${line}`;
  }

  override async *blocks(): Blocks {
    const writer = new RowWriter(this, this.workbook);
    for await (const _ of visitXml(this.part, writer)) {
      const lines = writer.take();
      const isSmall = lines.reduce((sum, { length }) => sum + length, 0) <= BLOCK_BYTES;
      yield* isSmall ? [Buffer.concat(lines)] : lines;
    }
  }
}
