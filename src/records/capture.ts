import { isUtf8At, writeDecimalAtEnd } from "../codecs/bytes.js";
import { type Fault, NOT_UNICODE, tooLong } from "../codecs/faults.js";
import { BadEvent } from "../model/errors.js";
import type { TextVisitor } from "../model/events.js";
import { MAX_MAPPED_BYTES } from "../model/limits.js";
import { type FingerprintList, SMALL_INTEGER_LIMIT } from "../sketches/fingerprint.js";
import type { Splitter } from "./lists.js";

/**
 * What a field accepts. "id": a string or an integer. "word" (for `op` and `more`): those or a boolean. "number" (for
 * `cost` and `weight`): a number, or text that is one, which is stored in `Capture.numbers` and not as text. "value"
 * (for a condition): any string, number or boolean, as it is written.
 */
export type Role = "id" | "word" | "number" | "value";

export interface CaptureRules {
  readonly role: Role;
  readonly limitBytes: number;
  /** The most values that the field takes. If it is more than 1, an array at the path supplies each of its items. */
  readonly maxCount: number;
  /** If given, each text is a list, and its items are the values. */
  readonly split?: Splitter | undefined;
}

/** Stored as a span's end to say that the span's start is a small integer, not an offset. */
const SMALL_INTEGER = -1;
/** A local copy, because V8 looks up an imported constant on every use. */
const SMALL_LIMIT = SMALL_INTEGER_LIMIT;
const SHORT_BYTES = 48;
const TOO_MUCH_TEXT = `spells more than ${MAX_MAPPED_BYTES} bytes in all`;
const DECIMAL_NUMBER = /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/**
 * The buffers that the captures of one event point into: the message itself, and a scratch buffer for text that is not
 * in `message`, such as unescaped strings.
 */
export class ValueBuffers {
  message: Buffer = Buffer.alloc(0);
  scratch: Buffer = Buffer.allocUnsafe(1024);
  usedBytes = 0;
  /** Room for any safe integer. */
  readonly digits = Buffer.alloc(20);

  /** Copies `bytes[start..end)` into `scratch`, and returns the offset of the copy. */
  keep(bytes: Buffer, start: number, end: number): number {
    const at = this.usedBytes;
    this.usedBytes += end - start;
    if (this.usedBytes > this.scratch.length) this.grow(at);
    const { scratch } = this;
    if (end - start > SHORT_BYTES) bytes.copy(scratch, at, start, end);
    else for (let from = start, to = at; from < end; ) scratch[to++] = bytes[from++];
    return at;
  }

  private grow(keptBytes: number): void {
    const larger = Buffer.allocUnsafe(Math.min(2 * this.usedBytes, MAX_MAPPED_BYTES));
    this.scratch.copy(larger, 0, 0, keptBytes);
    this.scratch = larger;
  }
}

/** The values that one path, such as `items[].sku`, found in one event. Reused from event to event. */
export class Capture {
  count = 0;
  /** The values of a capture whose role is "number" are `numbers[0..count)`. */
  numbers = new Float64Array(1);
  /** The value at the path is null or absent. For a path through an array, that holds for at least one item. */
  isMissing = false;
  /** Why the values are unusable, worded to follow the field's label, as in "must be a number". */
  fault: Fault;
  readonly role: Role;
  /** The limit on a text that a reader adds. If it is a list, `itemLimitBytes` limits each of its items. */
  readonly limitBytes: number;
  readonly maxCount: number;
  private readonly itemLimitBytes: number;
  private readonly split: Splitter | undefined;
  /**
   * Two numbers for each value, in one of three forms:
   * - `start, end`: text in `space.message`;
   * - `~start, end`: text in `space.scratch`;
   * - `value, SMALL_INTEGER`: a small integer.
   */
  private spans = new Int32Array(16);

  constructor(
    { role, limitBytes, maxCount, split }: CaptureRules,
    private readonly space: ValueBuffers,
  ) {
    this.role = role;
    this.limitBytes = split === undefined ? limitBytes : MAX_MAPPED_BYTES;
    this.itemLimitBytes = limitBytes;
    this.split = split;
    this.maxCount = maxCount;
  }

  reset(): void {
    this.count = 0;
    this.isMissing = false;
    this.fault = undefined;
  }

  /** A fault stays until `reset`, so callers can skip the work of adding more values. */
  get hasFault(): boolean {
    return this.fault !== undefined;
  }

  refuse(fault: string): void {
    this.fault ??= fault;
  }

  /** Records a fault if `count` more values would exceed `maxCount`, before any memory is allocated for them. */
  expect(count: number): void {
    if (this.count + count > this.maxCount) this.fault ??= `has more than ${this.maxCount} values`;
  }

  refuseType(): void {
    const wanted = this.role === "number" ? "a number" : "a string or an integer";
    this.refuse(`must be ${wanted}${this.maxCount > 1 ? ", or an array of such" : ""}`);
  }

  addUncheckedText(bytes: Buffer, start: number, end: number): void {
    if (end - start > this.limitBytes) this.refuse(tooLong(this.limitBytes));
    else if (isUtf8At(bytes, start, end)) this.addText(bytes, start, end);
    else this.refuse(NOT_UNICODE);
  }

  /** Adds text that is known to be valid UTF-8 of at most `limitBytes`. */
  addText(bytes: Buffer, start: number, end: number): void {
    if (this.role === "number") this.addString(bytes.toString("latin1", start, end));
    else if (this.split !== undefined) this.addList(bytes.toString("utf8", start, end), this.split);
    else if (bytes === this.space.message) this.addSpan(start, end);
    else this.addCopy(bytes, start, end);
  }

  /** The slow path, for rare values such as decimals and longs beyond 2^53. */
  addString(text: string): void {
    if (this.role !== "number") {
      const bytes = Buffer.from(text);
      this.addUncheckedText(bytes, 0, bytes.length);
    } else if (DECIMAL_NUMBER.test(text)) this.addNumber(Number(text));
    else this.refuseType();
  }

  /** `value` must be a safe integer. */
  addInteger(value: number): void {
    const { digits } = this.space;
    if (this.role === "number") this.addNumber(value);
    else if (value >= 0 && value < SMALL_LIMIT) this.addSpan(value, SMALL_INTEGER);
    else this.addText(digits, writeDecimalAtEnd(digits, value), digits.length);
  }

  addNumber(value: number): void {
    this.expect(1);
    if (this.hasFault) return;
    if (this.count === this.numbers.length) {
      const larger = new Float64Array(2 * this.count);
      larger.set(this.numbers);
      this.numbers = larger;
    }
    // Adding 0 turns -0 into 0.
    this.numbers[this.count++] = value + 0;
  }

  addBoolean(value: boolean): void {
    if (this.role === "word") this.addInteger(value ? 1 : 0);
    else if (this.role === "value") this.addString(String(value));
    else this.refuseType();
  }

  visit(index: number, visit: TextVisitor): void {
    const { space } = this;
    const start = this.spans[2 * index];
    const end = this.spans[2 * index + 1];
    if (end === SMALL_INTEGER) visit(space.digits, writeDecimalAtEnd(space.digits, start), space.digits.length);
    else if (start >= 0) visit(space.message, start, end);
    else visit(space.scratch, ~start, end);
  }

  /** Adds the fingerprints of the values from `first` up to `last` to `list`, which must have room for them. */
  fingerprintInto(list: FingerprintList, first: number = 0, last: number = this.count): void {
    const { spans, space } = this;
    for (let at = 2 * first; at < 2 * last; at += 2) {
      const start = spans[at];
      const end = spans[at + 1];
      if (end === SMALL_INTEGER) list.addSmallInteger(start);
      else if (start >= 0) list.addText(space.message, start, end);
      else list.addText(space.scratch, ~start, end);
    }
  }

  private addList(text: string, split: Splitter): void {
    try {
      for (const item of split(text)) {
        const bytes = Buffer.from(item);
        if (bytes.length > this.itemLimitBytes) this.refuse(tooLong(this.itemLimitBytes));
        else this.addCopy(bytes, 0, bytes.length);
      }
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      this.refuse(error.message);
    }
  }

  /** Copied text is limited, because a one-byte Avro enum index can expand to a long symbol. */
  private addCopy(bytes: Buffer, start: number, end: number): void {
    if (this.space.usedBytes + end - start > MAX_MAPPED_BYTES) this.refuse(TOO_MUCH_TEXT);
    else if (!this.hasFault) this.addSpan(~this.space.keep(bytes, start, end), this.space.usedBytes);
  }

  private addSpan(start: number, end: number): void {
    this.expect(1);
    if (this.hasFault) return;
    const at = 2 * this.count++;
    if (at === this.spans.length) {
      const larger = new Int32Array(2 * at);
      larger.set(this.spans);
      this.spans = larger;
    }
    this.spans[at] = start;
    this.spans[at + 1] = end;
  }
}
