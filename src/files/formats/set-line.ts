import { formatBytes } from "../../model/bytes.js";
import { BadEvent } from "../../model/errors.js";
import type { Fingerprints, SetEventWithText, TextVisitor } from "../../model/events.js";
import { MAX_ELEMENT_BYTES, MAX_ID_BYTES, MAX_SET_ELEMENTS } from "../../model/limits.js";
import { FingerprintList } from "../../sketches/fingerprint.js";
import { Fields } from "../table/fields.js";
import { QUOTE, SPACE, trimmedEnd } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { addFieldsSimd, countSeparatorsSimd } from "./integer-scan.js";
import { mayHoldLongField } from "./set-scan.js";

/** A line, or several that a quoted field joins. */
export type SetText = Pick<Lines, "bytes" | "view" | "indentStart" | "start" | "end" | "holds">;

/** The number of fields before the elements: none, the id, or the id and a description. */
export type LeadingFields = 0 | 1 | 2;

/**
 * One line of a `sets` file as an event. `load` validates the line and bounds its size, usually just by counting
 * separators. Elements are fingerprinted on demand.
 */
export class SetLine implements SetEventWithText {
  sizeBound = 0;
  readonly cost = undefined;
  readonly group = undefined;
  readonly more = false;
  /** The line's number among data lines, from 1. It is the set's id unless the file is labelled. */
  ordinal = 0;

  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));
  private labelStart = 0;
  private elementsStart = 0;
  private end = 0;
  private separator = SPACE;
  private hasQuotes = false;
  private isFingerprinted = false;
  private readonly fields = new Fields();
  /** A cursor of its own, so that `id` may be called during `visitElements`. */
  private readonly label = new Fields();
  private readonly list: FingerprintList;

  constructor(
    seed: number,
    private readonly leadingFields: LeadingFields,
  ) {
    this.list = new FingerprintList(seed);
  }

  /** Validates the line, or throws `BadEvent`. Returns false if all its fields are empty, as for a blank line. */
  load(line: SetText, separator: number): boolean {
    const { bytes, start } = line;
    const end = trimmedEnd(bytes, start, line.end, separator);
    if (start === end) return false;
    this.bytes = bytes;
    this.view = line.view;
    this.labelStart = line.indentStart;
    this.elementsStart = start;
    this.end = end;
    this.separator = separator;
    this.hasQuotes = line.holds(QUOTE);
    this.isFingerprinted = false;
    if (this.hasQuotes && this.hasOnlyEmptyFields()) return false;
    if (this.leadingFields > 0) this.elementsStart = this.checkLabel();
    if (this.leadingFields > 1 && this.elementFields().next()) this.elementsStart = this.fields.rest;
    this.sizeBound = this.boundSize();
    return true;
  }

  id(): string {
    return this.leadingFields > 0 ? this.label.text() : String(this.ordinal);
  }

  elements(): Fingerprints {
    const { list } = this;
    if (this.isFingerprinted) return list;
    this.isFingerprinted = true;
    list.reset(this.sizeBound);
    if (this.hasQuotes) this.visitElements((bytes, start, end) => list.addText(bytes, start, end));
    else addFieldsSimd(list, this.bytes, this.elementsStart, this.end, this.separator);
    return list;
  }

  visitElements(visit: TextVisitor): void {
    const fields = this.elementFields();
    while (fields.next()) if (fields.end > fields.start) visit(fields.bytes, fields.start, fields.end);
  }

  private elementFields(): Fields {
    return this.fields.open(this.bytes, this.elementsStart, this.end, this.separator);
  }

  private hasOnlyEmptyFields(): boolean {
    const fields = this.elementFields();
    while (fields.next()) if (fields.end > fields.start) return false;
    return true;
  }

  /** Returns where the elements start. */
  private checkLabel(): number {
    const label = this.label.open(this.bytes, this.labelStart, this.end, this.separator);
    if (!label.next() || label.end === label.start) throw new BadEvent("the id is missing");
    if (label.end - label.start > MAX_ID_BYTES)
      throw new BadEvent(`the id is longer than ${formatBytes(MAX_ID_BYTES)}`);
    return label.rest;
  }

  private boundSize(): number {
    const { bytes, elementsStart: start, end, separator } = this;
    if (start >= end) return 0;
    if (this.hasQuotes || mayHoldLongField(bytes, start, end, separator, MAX_ELEMENT_BYTES)) return this.countExactly();
    const bound = countSeparatorsSimd(this.view, start, end, separator) + 1;
    return bound > MAX_SET_ELEMENTS ? this.countExactly() : bound;
  }

  private countExactly(): number {
    let count = 0;
    this.visitElements((_, start, end) => {
      if (++count > MAX_SET_ELEMENTS) throw new BadEvent(`the set has more than ${MAX_SET_ELEMENTS} elements`);
      if (end - start > MAX_ELEMENT_BYTES) {
        throw new BadEvent(`element ${count} is longer than ${formatBytes(MAX_ELEMENT_BYTES)}`);
      }
    });
    return count;
  }
}
