import type { Path } from "../model/fields.js";
import { Capture, type CaptureRules, ValueBuffers } from "./capture.js";
import { PathNode } from "./path-tree.js";

/**
 * All the paths that a job follows into a record, as three trees: for its value, key and headers. The mapping and the
 * condition both register theirs here, so one walk over the record serves both.
 */
export class RecordPaths {
  readonly space = new ValueBuffers();
  readonly value = new PathNode();
  readonly key = new PathNode();
  readonly headers = new PathNode();

  /** Registers a path, and returns where its values will be found after each record is read. */
  capture({ root, steps }: Path, rules: CaptureRules): Capture {
    const capture = new Capture(rules, this.space);
    this[root].add(steps, capture);
    return capture;
  }

  /** Forgets the text of the last record. `bytes` holds the next. */
  startRecord(bytes: Buffer): void {
    this.space.message = bytes;
    this.space.usedBytes = 0;
  }
}
