// The text of cells, and the table of strings that the cells of a workbook share.
import { formatBytes } from "../../model/bytes.js";
import { MB } from "../../model/limits.js";
import type { Input } from "../text/input.js";
import { readXml } from "./xml.js";

/** The table is held in memory, besides `--memory`. */
const MAX_TABLE_BYTES = 512 * MB;
/** A cell holds at most 32,767 characters, and an escape such as _x000D_ takes seven. */
const MAX_CELL_LENGTH = 7 * 32_767;

/** Gathers the text of one cell or shared string, which may come in several runs. */
export class CellText {
  private text = "";
  private isInText = false;
  /** Japanese cells carry a guide to pronunciation, which is not part of their text. */
  private isInGuide = false;

  constructor(private readonly part: Input) {}

  open(name: string): void {
    if (name === "rPh") this.isInGuide = true;
    this.isInText = (name === "t" || name === "v") && !this.isInGuide;
  }

  add(text: string): void {
    if (this.isInText) this.text += text;
    if (this.text.length > MAX_CELL_LENGTH)
      throw this.part.unreadable("a cell has more text than a spreadsheet allows");
  }

  close(name: string): void {
    if (name === "rPh") this.isInGuide = false;
    this.isInText = false;
  }

  take(): string {
    const { text } = this;
    this.text = "";
    return text.replace(/_x([\da-fA-F]{4})_/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  }
}

/** Holds the strings as bytes, outside the JavaScript heap. */
export class SharedStrings {
  private bytes = Buffer.allocUnsafe(1024);
  /** String i is `bytes[ends[i]..ends[i + 1])`. */
  private ends = new Uint32Array(1024);
  private count = 0;

  static async read(part: Input | undefined): Promise<SharedStrings> {
    const strings = new SharedStrings();
    if (part === undefined) return strings;
    if (part.sizeBytes > MAX_TABLE_BYTES) throw part.unreadable(`it is larger than ${formatBytes(MAX_TABLE_BYTES)}`);
    const cell = new CellText(part);
    await readXml(part, {
      open: (name) => cell.open(name),
      text: (text) => cell.add(text),
      close: (name) => (name === "si" ? strings.add(cell.take()) : cell.close(name)),
    });
    return strings;
  }

  at(index: number): string | undefined {
    return index >= 0 && index < this.count
      ? this.bytes.toString("utf8", this.ends[index], this.ends[index + 1])
      : undefined;
  }

  private add(text: string): void {
    const start = this.ends[this.count++];
    const room = start + 3 * text.length;
    if (room > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.ceil(1.5 * room));
    if (this.count === this.ends.length) {
      const larger = new Uint32Array(2 * this.count);
      larger.set(this.ends);
      this.ends = larger;
    }
    this.ends[this.count] = start + this.bytes.write(text, start);
  }
}
