import { CLOSE_ARRAY, OPEN_ARRAY } from "../../codecs/json/cursor.js";
import type { FlatPair } from "../flat-pair.js";
import type { PathNode } from "../path-tree.js";
import type { RecordReader } from "../record-reader.js";
import { readFlatJson } from "./flat-reader.js";
import { JsonWalker } from "./walker.js";

/** Reads a message's key or value as JSON, or as plain text for a path that ends at the root, such as `$key`. */
export class JsonReader implements RecordReader {
  private readonly walker = new JsonWalker();

  constructor(private readonly root: PathNode) {}

  open(bytes: Buffer, start: number, end: number): this {
    this.walker.cursor.open(bytes, start, end);
    return this;
  }

  read(): void {
    const { root, walker } = this;
    if (root.leaves.length > 0) this.captureWholeText();
    if (!root.hasChildren) return;
    walker.cursor.skipByteOrderMark();
    walker.descend(root, 0);
    walker.cursor.finish();
  }

  readFlat(pair: FlatPair): boolean {
    const { bytes, at, end } = this.walker.cursor;
    return readFlatJson(pair, bytes, at, end);
  }

  countItems(): number {
    const { cursor } = this.walker;
    cursor.skipByteOrderMark();
    if (cursor.peek() !== OPEN_ARRAY) return -1;
    const start = cursor.at;
    let count = 0;
    for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.advance(CLOSE_ARRAY), count++) cursor.skipValue(1);
    cursor.finish();
    cursor.at = start + 1;
    return count;
  }

  readItem(): void {
    this.walker.descend(this.root, 1);
    this.walker.cursor.advance(CLOSE_ARRAY);
  }

  /** If a path's field takes many values and the text is a JSON array, it gets the array's items instead of the text. */
  private captureWholeText(): void {
    const { cursor } = this.walker;
    const { bytes, at: start, end } = cursor;
    for (const leaf of this.root.leaves) {
      if (leaf.maxCount > 1 && cursor.peek() === OPEN_ARRAY) {
        this.walker.capture(leaf, 0);
        cursor.finish();
      } else if (start < end && bytes[start] === 0) leaf.refuse("is binary, not text");
      else leaf.addUncheckedText(bytes, start, end);
      cursor.at = start;
    }
  }
}
