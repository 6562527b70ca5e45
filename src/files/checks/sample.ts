import { MaxcoverError } from "../../model/errors.js";
import type { EventKind, SetEventWithText, TextVisitor, UpdateWithText } from "../../model/events.js";
import { PartReader } from "../file-part.js";
import { type FileSink, Pass, type ReadPlan } from "../format.js";
import { CHUNK_BYTES } from "../text/line-chunks.js";
import type { Lines } from "../text/lines.js";

/** Reading and checking this many takes a few milliseconds, however large the input is. */
const MAX_VALUES = 10_000;
const FULL = new Error("the sample is full");

/** The text of the first events, read just as a pass will read them. The checks of what was read look at this. */
export class Sample implements FileSink {
  /** The id of each set or pair. */
  readonly ids: string[] = [];
  /** Each element or node, with repeats. */
  readonly elements: string[] = [];
  /** The elements or nodes of each event that was read to its end. */
  readonly lists: string[][] = [];
  /** It has all the events of the input. */
  isWhole = true;
  private readonly pass: Pass;

  constructor(
    private readonly kind: EventKind,
    fileCount: number,
  ) {
    this.pass = new Pass(0, fileCount);
  }

  /** Reads the cursor's chunk into `sink`, which leads to this sample. Faults are left for the pass to report. */
  read(lines: Lines, plan: ReadPlan, sink: FileSink): void {
    lines.rewindChunk();
    try {
      const reader = new PartReader(lines, plan, this.pass, sink);
      // A line that long would cost as much again as the pass itself.
      if (lines.bytes.length <= 16 * CHUNK_BYTES) reader.readChunk();
      this.isWhole &&= lines.isLastChunk && lines.nextStart > 0 === lines.bytes.length > 0;
      if (this.isWhole) reader.finish();
    } catch (error) {
      if (error !== FULL && !(error instanceof MaxcoverError)) throw error;
      this.isWhole = false;
    }
    lines.verbatim = false;
  }

  set(event: SetEventWithText): void {
    this.ids.push(event.id());
    this.addList((visit) => event.visitElements(visit));
  }

  update(event: UpdateWithText): void {
    if (this.kind === "pairs") this.ids.push(event.setId(0));
    this.addList((visit) => (this.kind === "pairs" ? event.visitElements(visit) : event.visitSetIds(visit)));
  }

  reject(): void {}

  private addList(visitAll: (visit: TextVisitor) => void): void {
    const { elements } = this;
    const first = elements.length;
    visitAll((bytes, start, end) => {
      if (elements.push((bytes as Buffer).toString("utf8", start, end)) > MAX_VALUES) throw FULL;
    });
    if (this.lists.push(elements.slice(first)) > MAX_VALUES) throw FULL;
  }
}
