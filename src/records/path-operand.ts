import type { Subject } from "../model/condition.js";
import type { TextVisitor } from "../model/events.js";
import { type Path, parsePath } from "../model/fields.js";
import { MAX_MAPPED_BYTES, MAX_SET_ELEMENTS } from "../model/limits.js";
import { smallIntegerOf } from "../sketches/fingerprint.js";
import type { Capture, CaptureRules } from "./capture.js";
import { type Operand, textOf } from "./condition.js";
import type { RecordPaths } from "./record-paths.js";

const RULES: CaptureRules = { role: "value", limitBytes: MAX_MAPPED_BYTES, maxCount: MAX_SET_ELEMENTS };
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;

/** The alternatives of the path that a condition names. Throws `invalid-job`. */
export function pathsOfSubject({ name, isQuoted }: Subject): Path[] {
  return isQuoted ? [{ root: "value", steps: [name] }] : parsePath(name, "the condition");
}

/** The values at a path of a condition. An object is not null, but has no value to compare. */
export class PathOperand implements Operand {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
  private readonly alternatives: readonly Capture[];
  private chosen: Capture;

  constructor(paths: RecordPaths, alternatives: readonly Path[]) {
    this.alternatives = alternatives.map((path) => paths.capture(path, RULES));
    this.chosen = this.alternatives[0];
  }

  count(): number {
    return this.isNull() ? 0 : this.chosen.count;
  }

  isNull(): boolean {
    const { alternatives } = this;
    for (let index = 0; index < alternatives.length; index++) {
      this.chosen = alternatives[index];
      if (!this.chosen.isMissing || this.chosen.count > 0) return false;
    }
    return true;
  }

  load(index: number): void {
    this.chosen.visit(index, this.point);
  }

  number(): number {
    const whole = smallIntegerOf(this.bytes, this.start, this.end);
    if (whole >= 0) return whole;
    const text = textOf(this);
    return NUMBER.test(text) ? Number(text) : Number.NaN;
  }

  private readonly point: TextVisitor = (bytes: Uint8Array, start: number, end: number): void => {
    this.bytes = bytes as Buffer;
    this.start = start;
    this.end = end;
  };
}
