import { formatBytes } from "../../model/bytes.js";
import { BadEvent } from "../../model/errors.js";
import { MAX_ELEMENT_BYTES } from "../../model/limits.js";
import { likenessToLine } from "../checks/comments.js";
import { firstDataLine } from "../detect/header-heuristics.js";
import { SEPARATORS } from "../detect/separator.js";
import type { FileOptions, FileSink, Format, LineParser, Pass, ReadPlan } from "../format.js";
import { Fields } from "../table/fields.js";
import type { Lines } from "../text/lines.js";
import { TextEvents } from "../text-event.js";

/** A large file is passed on in parts, so that its text is not held all at once. */
const ELEMENTS_PER_PART = 65_536;

class SetFileParser implements LineParser {
  private readonly events: TextEvents;
  private readonly fields = new Fields();
  private elements: string[] = [];

  constructor(
    private readonly pass: Pass,
    /** Null if each line is one element, whatever it holds. */
    private readonly separator: number | null,
    private readonly headerEnd: number,
  ) {
    this.events = new TextEvents("sets", pass.seed);
  }

  parse(line: Lines, sink: FileSink): void {
    if (line.number <= this.headerEnd) return;
    const { elements, separator } = this;
    this.pass.rows++;
    const fields = separator === null ? null : this.fields.open(line.bytes, line.start, line.end, separator);
    if (fields === null) this.add(line.bytes, line.start, line.end);
    else while (fields.next()) if (fields.end > fields.start) this.add(fields.bytes, fields.start, fields.end);
    if (elements.length >= ELEMENTS_PER_PART) this.passOn(line, sink, true);
  }

  finish(line: Lines, sink: FileSink): void {
    this.passOn(line, sink, false);
  }

  private add(bytes: Buffer, start: number, end: number): void {
    if (end - start > MAX_ELEMENT_BYTES)
      throw new BadEvent(
        `the element is longer than ${formatBytes(MAX_ELEMENT_BYTES)}; if a line has several, give --separator`,
      );
    this.elements.push(bytes.toString("utf8", start, end));
  }

  private passOn({ input }: Lines, sink: FileSink, more: boolean): void {
    const { elements } = this;
    this.elements = [];
    this.events.emit(sink, input.label, elements, { more });
  }
}

/** Each file is one set, named by its path, and each of its lines is an element. */
export const setFiles: Format = {
  options: ["separator", "header"],

  // One file cannot show it, so open.ts decides.
  recognises: () => false,

  async prepare(head: Lines, { separator, header }: FileOptions): Promise<ReadPlan> {
    const headerEnd = header ? firstDataLine(head) : 0;
    return {
      events: "sets",
      uses: { set: "each file", element: separator === undefined ? "each line" : "each field" },
      likenessToData: likenessToLine(head, () => true),
      createParser: (pass) =>
        new SetFileParser(pass, separator === undefined ? null : SEPARATORS[separator], headerEnd),
    };
  },
};
