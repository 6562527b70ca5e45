import { MAX_ELEMENT_BYTES, MAX_ID_BYTES } from "../model/limits.js";
import type { FingerprintList } from "../sketches/fingerprint.js";
import { AvroCursor } from "./avro-cursor.js";
import { AVRO_HEADER_BYTES, AVRO_HEADERS, foreignSchemaFault, hasAvroMarker } from "./avro-header.js";
import { AvroValues, placeOf } from "./avro-values.js";
import { BrokenMessage, isUtf8At, startsWith } from "./bytes.js";
import { costFault, type Fault, NOT_UNICODE, named, sizeFault, tooLong } from "./faults.js";
import { ScannedSet, type SetScanner } from "./scanned-set.js";

const VARINT_ONE = 2;

/** Scans schemas/set-event.avsc and schemas/set-batch.avsc, with or without a header. */
export class AvroSetScanner implements SetScanner {
  private readonly cursor = new AvroCursor();
  private readonly values: AvroValues;
  private readonly trial = new ScannedSet();
  private isBatch = false;
  private leftInBlock = 0;

  constructor(list: FingerprintList) {
    this.values = new AvroValues(list);
  }

  open(bytes: Buffer, start: number, end: number): boolean {
    this.cursor.open(bytes, start, end);
    this.values.open(bytes, start, end);
    if (hasAvroMarker(bytes, start, end)) {
      if (startsWith(bytes, start, end, AVRO_HEADERS["set-event"])) return this.begin(start + AVRO_HEADER_BYTES, false);
      if (startsWith(bytes, start, end, AVRO_HEADERS["set-batch"])) return this.begin(start + AVRO_HEADER_BYTES, true);
      throw new BrokenMessage(foreignSchemaFault(bytes, start, end, "set-event.avsc or set-batch.avsc"));
    }
    return this.begin(start, this.isBareBatch(bytes, start, end));
  }

  next(set: ScannedSet): boolean {
    if (this.leftInBlock === 0 && this.isBatch) this.leftInBlock = this.cursor.blockCount();
    if (this.leftInBlock === 0) {
      this.cursor.finish();
      return false;
    }
    this.leftInBlock--;
    this.scanEvent(set);
    return true;
  }

  private begin(at: number, isBatch: boolean): boolean {
    this.cursor.at = at;
    this.isBatch = isBatch;
    this.leftInBlock = isBatch ? 0 : 1;
    return isBatch;
  }

  /** An event starts with its id's branch, 0 or 1, and a batch with its count, so only a batch of one is in doubt. */
  private isBareBatch(bytes: Buffer, start: number, end: number): boolean {
    if (end - start <= 1 || bytes[start] > VARINT_ONE) return true;
    if (bytes[start] !== VARINT_ONE || bytes[start + 1] > VARINT_ONE || !this.readsAs(start, true)) return false;
    if (this.readsAs(start, false)) throw new BrokenMessage("the Avro is both an event and a batch; add its header");
    return true;
  }

  private readsAs(start: number, isBatch: boolean): boolean {
    this.begin(start, isBatch);
    try {
      while (this.next(this.trial));
      return true;
    } catch (error) {
      if (error instanceof BrokenMessage) return false;
      throw error;
    }
  }

  private scanEvent(set: ScannedSet): void {
    const { cursor } = this;
    set.reset(this.values);

    const idIsString = cursor.choice(2) === 1;
    set.idAt = placeOf(cursor.at, idIsString);
    const idFault = named("the id", this.scanValue(idIsString, MAX_ID_BYTES));

    const elementsFault = this.scanElements(set);

    // Adding 0 turns -0 into 0.
    if (cursor.choice(2) === 1) set.cost = cursor.double() + 0;

    let groupFault: Fault;
    const groupBranch = cursor.choice(3);
    if (groupBranch > 0) {
      set.groupAt = placeOf(cursor.at, groupBranch === 2);
      groupFault = named("the group", this.scanValue(groupBranch === 2, MAX_ID_BYTES));
    }

    set.more = cursor.boolean();
    set.fault = idFault ?? elementsFault ?? costFault(set.cost ?? 0) ?? groupFault;
  }

  private scanElements(set: ScannedSet): Fault {
    const { cursor } = this;
    let fault: Fault;
    set.elementsAt = cursor.at;
    for (let left = cursor.blockCount(); left > 0; left = cursor.blockCount()) {
      set.sizeBound += left;
      while (left > 0) {
        const isString = cursor.choice(2) === 1;
        const own = this.scanValue(isString, MAX_ELEMENT_BYTES);
        left--;
        if (own !== undefined) fault ??= `element ${set.sizeBound - left} ${own}`;
        if (!isString && left > 1) left -= cursor.skipLongItems(left);
      }
    }
    return fault ?? sizeFault(set.sizeBound);
  }

  private scanValue(isString: boolean, limitBytes: number): Fault {
    const { cursor } = this;
    if (!isString) {
      cursor.skipLong();
      return undefined;
    }
    const length = cursor.long();
    const start = cursor.take(length);
    if (length > limitBytes) return tooLong(limitBytes);
    return isUtf8At(cursor.bytes, start, cursor.at) ? undefined : NOT_UNICODE;
  }
}
