import { eventArrayOf } from "../../codecs/avro/framing.js";
import { AvroType } from "../../codecs/avro/schema.js";
import { skipAvro } from "../../codecs/avro/skip.js";
import { BrokenMessage } from "../../codecs/bytes.js";
import type { FlatPair } from "../flat-pair.js";
import type { PathNode } from "../path-tree.js";
import type { RecordReader } from "../record-reader.js";
import { readFlatAvro } from "./flat-reader.js";
import { AvroWalker } from "./walker.js";

/** Reads a message's key or value with the Avro schema that wrote it. */
export class AvroReader implements RecordReader {
  private readonly walker = new AvroWalker();
  private type = new AvroType("null");
  private leftInBlock = 0;

  constructor(private readonly root: PathNode) {}

  open(type: AvroType, bytes: Buffer, start: number, end: number): this {
    this.type = type;
    this.walker.cursor.open(bytes, start, end);
    return this;
  }

  read(): void {
    this.walker.walk(this.type, this.root, 0);
    this.walker.cursor.finish();
  }

  readFlat(pair: FlatPair): boolean {
    return readFlatAvro(pair, this.walker.cursor, this.type);
  }

  countItems(): number {
    const items = eventArrayOf(this.type)?.parts[0];
    if (items === undefined) return -1;
    if (items.isEmpty) throw new BrokenMessage("the events of its Avro schema hold nothing");
    const { cursor } = this.walker;
    const start = cursor.at;
    let count = 0;
    for (let left = cursor.blockCount(); left > 0; left = cursor.blockCount()) {
      for (count += left; left > 0; left--) skipAvro(cursor, items, 1);
    }
    cursor.finish();
    cursor.at = start;
    this.type = items;
    this.leftInBlock = 0;
    return count;
  }

  readItem(): void {
    if (this.leftInBlock === 0) this.leftInBlock = this.walker.cursor.blockCount();
    this.leftInBlock--;
    this.walker.walk(this.type, this.root, 1);
  }
}
