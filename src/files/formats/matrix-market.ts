// A Matrix Market file whose rows are sets and whose columns are elements. Each entry that is not zero is a pair.
import { BadEvent } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { matrixMarketBanner } from "../detect/edge-layout.js";
import type { FileOptions, FileSink, Format, LineParser, Pass, ReadPlan } from "../format.js";
import type { Lines } from "../text/lines.js";
import { TextEvents } from "../text-event.js";

const MAX_LINE_BYTES = 1024;

interface Shape {
  /** The file lists every value, a column at a time, and no positions. */
  readonly isDense: boolean;
  /** Only one triangle is stored. A skew-symmetric matrix also leaves out its diagonal. */
  readonly mirror: "none" | "diagonal" | "below";
  readonly isTransposed: boolean;
}

/** Spreadsheets save the file with other separators than spaces. */
const numbersIn = (line: Lines): string[] =>
  line
    .preview(MAX_LINE_BYTES)
    .split(/[\s,;]+/)
    .filter(Boolean);

/** The counts on the first line that starts with one. Any line before it is a title. */
function sizeIn(line: Lines): number[] | null {
  const fields = numbersIn(line);
  return fields.length >= 2 && fields.length <= 3 && fields.every((field) => /^\d{1,15}$/.test(field))
    ? fields.map(Number)
    : null;
}

class EntriesParser implements LineParser {
  private readonly events: TextEvents;
  private size: number[] | null = null;
  private count = 0;
  /** The position of a dense file's next value. */
  private row = 1;
  private column = 1;

  constructor(
    private readonly pass: Pass,
    private readonly shape: Shape,
  ) {
    this.events = new TextEvents("pairs", pass.seed);
    if (shape.mirror === "below") this.row = 2;
  }

  parse(line: Lines, sink: FileSink): void {
    if (this.size === null) {
      this.size = sizeIn(line);
      if (this.size === null && /^[\d.+-]/.test(line.preview(1)))
        throw line.input.unreadable(`line ${line.number} must give the numbers of rows, columns and entries`);
      return;
    }
    this.pass.rows++;
    this.count++;
    const fields = numbersIn(line);
    const [row, column] = this.shape.isDense ? this.nextPosition(this.size[0]) : fields.splice(0, 2).map(Number);
    const isInside = (index: number, most: number): boolean => Number.isInteger(index) && index >= 1 && index <= most;
    if (!isInside(row, this.size[0]) || !isInside(column, this.size[1]))
      throw new BadEvent(`the entry must have a row from 1 to ${this.size[0]} and a column from 1 to ${this.size[1]}`);
    const unreadable = fields.find((field) => Number.isNaN(Number(field.replace(/d/i, "e"))));
    if (unreadable !== undefined) throw new BadEvent(`the value ${quoted(unreadable)} is not a number`);
    if (fields.length > 0 && fields.every((field) => Number(field.replace(/d/i, "e")) === 0)) return;
    const [set, element] = this.shape.isTransposed ? [column, row] : [row, column];
    this.events.emit(sink, set, [element]);
    if (this.shape.mirror !== "none" && set !== element) this.events.emit(sink, element, [set]);
  }

  finish({ input }: Lines): void {
    if (this.size === null) return;
    const [rows, columns, entries] = this.size;
    const triangle = (rows * (rows + (this.shape.mirror === "below" ? -1 : 1))) / 2;
    const expected = this.shape.isDense ? (this.shape.mirror === "none" ? rows * columns : triangle) : entries;
    if (expected !== undefined && this.count !== expected)
      throw input.unreadable(`it announces ${expected} entries but has ${this.count}`);
  }

  private nextPosition(rowCount: number): [row: number, column: number] {
    const position: [number, number] = [this.row++, this.column];
    if (this.row <= rowCount) return position;
    this.column++;
    this.row = this.shape.mirror === "none" ? 1 : this.column + Number(this.shape.mirror === "below");
    return position;
  }
}

export const matrixMarket: Format = {
  options: ["transpose"],

  // A square matrix of coordinates is usually a graph.
  recognises(head: Lines, { transpose }: FileOptions): boolean {
    const banner = matrixMarketBanner(head);
    const size = banner !== undefined && head.next() ? sizeIn(head) : null;
    return size !== null && (size[0] !== size[1] || /\barray\b/i.test(banner ?? "") || transpose === true);
  },

  async prepare(head: Lines, { transpose = false }: FileOptions): Promise<ReadPlan> {
    const banner = matrixMarketBanner(head) ?? "";
    const mirror = /skew/i.test(banner) ? "below" : /symmetric|hermitian/i.test(banner) ? "diagonal" : "none";
    const shape: Shape = { isDense: /\barray\b/i.test(banner), mirror, isTransposed: transpose };
    return {
      events: "pairs",
      uses: transpose ? { sets: "columns", elements: "rows" } : { sets: "rows", elements: "columns" },
      createParser: (pass) => new EntriesParser(pass, shape),
    };
  },
};
