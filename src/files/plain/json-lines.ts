import { BrokenMessage } from "../../codecs/bytes.js";
import type { Fields } from "../../model/fields.js";
import type { FlatPair } from "../../records/flat-pair.js";
import { readFlatJson } from "../../records/json/flat-reader.js";
import { JsonReader } from "../../records/json/reader.js";
import { messagePlanOf } from "../../records/message-plan.js";
import { RecordStage } from "../../records/stage.js";
import { LINE_FEED, SPACE } from "../text/ascii.js";
import type { PairWindow, PlainLineReader, Stops } from "./pair-window.js";

/** Learning a line's layout costs as much as reading it, so it is tried again only after this many refused lines. */
const REFUSALS_PER_LESSON = 64;

/**
 * Reads the lines of a `jsonl` file that are flat objects with a set and an element, and that are laid out like an
 * earlier line. It leaves all others to the ordinary decoder.
 */
export class PlainJsonLines implements PlainLineReader {
  readonly stops: Stops = [LINE_FEED, LINE_FEED, LINE_FEED];
  private readonly stage: RecordStage;
  private readonly reader: JsonReader;
  /** Null if the fields are more than two members at the top. */
  private readonly pair: FlatPair | null;
  private refusals = 0;

  constructor(fields: Fields | null) {
    this.stage = new RecordStage(messagePlanOf("pairs", fields), 0);
    this.reader = new JsonReader(this.stage.paths.value);
    this.pair = this.stage.flatPair;
  }

  readLine(window: PairWindow, lineStart: number, stop: number): number {
    const { text, stops } = window;
    const end = stops[stop];
    const { pair } = this;
    if (text[end] !== LINE_FEED || pair === null) return -1;
    // `lineChunks` rewrites CRLF as LF and a space, so a line may start with that space.
    const start = text[lineStart] === SPACE ? lineStart + 1 : lineStart;
    if (readFlatJson(pair, text, start, end)) {
      window.add(pair.set.start, pair.set.end, pair.element.start, pair.element.end, 1);
      return stop;
    }
    if (this.refusals++ % REFUSALS_PER_LESSON === 0) this.learnLayout(text, start, end);
    return -1;
  }

  private learnLayout(text: Buffer, start: number, end: number): void {
    this.stage.paths.startRecord(text);
    this.stage.paths.value.resetCaptures();
    try {
      this.reader.open(text, start, end).read();
    } catch (error) {
      // The ordinary decoder will meet the same fault, and report it.
      if (!(error instanceof BrokenMessage)) throw error;
    }
  }
}
