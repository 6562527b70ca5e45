import { MAX_ELEMENT_BYTES, MAX_ID_BYTES } from "../model/limits.js";
import type { FingerprintList } from "../sketches/fingerprint.js";
import { startsWith } from "./bytes.js";
import { costFault, type Fault, named, sizeFault } from "./faults.js";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  isDigit,
  JsonCursor,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  POINT,
  ZERO,
} from "./json-cursor.js";
import { skipPlainIntegers } from "./json-integers.js";
import { EXACT_DIGITS, JsonText } from "./json-text.js";
import { JsonValues } from "./json-values.js";
import { ABSENT, type ScannedSet, type SetScanner } from "./scanned-set.js";

const BYTE_ORDER_MARK = Buffer.from("\uFEFF");
const FIELD_NAMES = ["id", "elements", "cost", "group", "more"].map((name) => Buffer.from(name));
const [ID, ELEMENTS, COST, GROUP, MORE] = FIELD_NAMES.keys();
const LONGEST_FIELD_BYTES = Math.max(...FIELD_NAMES.map((name) => name.length));

/** The value of a checked JSON number. A short decimal is a quotient of exact doubles, which rounds correctly. */
function numberAt(bytes: Buffer, start: number, end: number): number {
  let digits = 0;
  let divisor = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] === POINT) divisor = 1;
    else if (isDigit(bytes[at]) && at - start < EXACT_DIGITS) {
      digits = 10 * digits + (bytes[at] - ZERO);
      divisor *= 10;
    } else return Number(bytes.toString("latin1", start, end));
  }
  return digits / (divisor || 1);
}

/** Scans one JSON set event, or an array of them. */
export class JsonSetScanner implements SetScanner {
  private readonly cursor = new JsonCursor();
  private readonly text = new JsonText(this.cursor);
  private readonly values: JsonValues;
  private isArray = false;
  private hasNext = false;

  constructor(list: FingerprintList) {
    this.values = new JsonValues(list);
  }

  open(bytes: Buffer, start: number, end: number): boolean {
    const { cursor } = this;
    cursor.open(bytes, start, end);
    this.values.open(bytes, start, end);
    if (startsWith(bytes, start, end, BYTE_ORDER_MARK)) cursor.at += BYTE_ORDER_MARK.length;
    this.isArray = cursor.peek() === OPEN_ARRAY;
    this.hasNext = !this.isArray || cursor.enter(CLOSE_ARRAY);
    return this.isArray;
  }

  next(set: ScannedSet): boolean {
    const { cursor } = this;
    if (!this.hasNext) {
      cursor.finish();
      return false;
    }
    const depth = this.isArray ? 1 : 0;
    set.reset(this.values);
    if (cursor.peek() === OPEN_OBJECT) set.fault = this.scanFields(set, depth + 1);
    else {
      cursor.skipValue(depth);
      set.fault = 'an event must be an object such as {"id": "a", "elements": [1, 2]}';
    }
    this.hasNext = this.isArray && cursor.advance(CLOSE_ARRAY);
    return true;
  }

  /** Each field keeps its own fault, because the last of a repeated field counts, as in `JSON.parse`. */
  private scanFields(set: ScannedSet, depth: number): Fault {
    const { cursor, text } = this;
    let id: Fault = 'the field "id" is missing';
    let elements: Fault = 'the field "elements" is missing';
    let cost: Fault;
    let group: Fault;
    let more: Fault;
    for (let members = cursor.enter(CLOSE_OBJECT); members; members = cursor.advance(CLOSE_OBJECT)) {
      const field = text.readKey(FIELD_NAMES, LONGEST_FIELD_BYTES);
      if (field === ID) {
        set.idAt = cursor.at;
        id = named("the id", text.read(MAX_ID_BYTES, depth));
      } else if (field === ELEMENTS) elements = this.scanElements(set, depth);
      else if (field === COST) cost = this.scanCost(set, depth);
      else if (field === GROUP) group = this.scanGroup(set, depth);
      else if (field === MORE) more = this.scanMore(set, depth);
      else cursor.skipValue(depth);
    }
    return id ?? elements ?? cost ?? group ?? more;
  }

  private scanElements(set: ScannedSet, depth: number): Fault {
    const { cursor, text } = this;
    if (cursor.peek() !== OPEN_ARRAY) {
      cursor.skipValue(depth);
      return 'the field "elements" must be an array';
    }
    set.elementsAt = cursor.at;
    let fault: Fault;
    let count = 0;
    for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.advance(CLOSE_ARRAY)) {
      count += skipPlainIntegers(cursor) + 1;
      const own = text.read(MAX_ELEMENT_BYTES, depth + 1);
      if (own !== undefined) fault ??= `element ${count} ${own}`;
    }
    set.sizeBound = count;
    return fault ?? sizeFault(count);
  }

  private scanCost(set: ScannedSet, depth: number): Fault {
    const { cursor } = this;
    const first = cursor.peek();
    const start = cursor.at;
    cursor.skipValue(depth);
    // Adding 0 turns -0 into 0.
    set.cost = first === MINUS || isDigit(first) ? numberAt(cursor.bytes, start, cursor.at) + 0 : undefined;
    return first === LETTER_N ? undefined : costFault(set.cost ?? Number.NaN);
  }

  private scanGroup(set: ScannedSet, depth: number): Fault {
    const isNull = this.cursor.peek() === LETTER_N;
    set.groupAt = isNull ? ABSENT : this.cursor.at;
    const fault = this.text.read(MAX_ID_BYTES, depth);
    return isNull ? undefined : named("the group", fault);
  }

  private scanMore(set: ScannedSet, depth: number): Fault {
    const first = this.cursor.peek();
    this.cursor.skipValue(depth);
    set.more = first === LETTER_T;
    return set.more || first === LETTER_F || first === LETTER_N ? undefined : 'the field "more" must be true or false';
  }
}
