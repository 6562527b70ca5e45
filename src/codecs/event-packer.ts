import { BadEvent } from "../model/errors.js";
import type { SpelledSetEvent, TextVisitor } from "../model/events.js";
import type { Encoding } from "../model/job.js";
import { MAX_ELEMENT_BYTES, MAX_ID_BYTES } from "../model/limits.js";
import { smallIntegerOf } from "../sketches/fingerprint.js";
import { ByteWriter } from "./byte-writer.js";
import { isUtf8At } from "./bytes.js";
import { NOT_UNICODE, tooLong } from "./faults.js";
import { MAX_HELD_EVENTS } from "./scanned-set.js";
import { type EncodedElements, SET_WRITERS, type SetHead, type SetWriter } from "./set-writers.js";

export interface PackedMessage {
  readonly key: Buffer | null;
  readonly value: Buffer;
}

/** Of key and value together. Brokers accept a little over 1 MiB by default. */
export const MAX_MESSAGE_BYTES = 900_000;
/** Small enough to spread over partitions, and large enough that the cost of a message does not count. */
const BATCH_BYTES = 256_000;
/** Sets whose parts have begun to arrive and not ended. */
const MAX_OPEN_SETS = 100_000;
/** JSON writes a control character as six bytes. */
const WORST_GROWTH = 6;
/** Field names, cost, counts and header. */
const FRAMING_BYTES = 256;

/** At least what a message needs besides its elements: the id as key and field, and the group. */
function overheadBytes({ id, group }: SetHead): number {
  const idBytes = Buffer.byteLength(id);
  const groupBytes = Buffer.byteLength(group ?? "");
  if (idBytes > MAX_ID_BYTES) throw new BadEvent(`the id ${tooLong(MAX_ID_BYTES)}`);
  if (groupBytes > MAX_ID_BYTES) throw new BadEvent(`the group ${tooLong(MAX_ID_BYTES)}`);
  return FRAMING_BYTES + idBytes + WORST_GROWTH * (idBytes + groupBytes);
}

/** Packs events into few messages, in the order given. The messages are the receiver's to keep. */
export class EventPacker {
  private readonly writer: SetWriter;
  private readonly events = new ByteWriter(MAX_MESSAGE_BYTES);
  private eventCount = 0;
  private readonly openSets = new Set<string>();
  // The set that is being written: its full parts, and the elements since.
  private fullParts: EncodedElements[] = [];
  private readonly elements = new ByteWriter(MAX_MESSAGE_BYTES + WORST_GROWTH * MAX_ELEMENT_BYTES);
  private elementCount = 0;
  private roomBytes = 0;

  constructor(
    encoding: Encoding,
    private readonly emit: (message: PackedMessage) => void,
  ) {
    this.writer = SET_WRITERS[encoding];
  }

  /** Throws `BadEvent`, with none of the set sent, if a worker would not accept it. */
  set(event: SpelledSetEvent): void {
    const head = { id: event.id(), cost: event.cost, group: event.group };
    const overhead = overheadBytes(head);
    this.roomBytes = MAX_MESSAGE_BYTES - overhead;
    this.fullParts = [];
    this.elements.length = 0;
    this.elementCount = 0;
    event.spell(this.addElement);
    const last = { bytes: this.elements.bytes, length: this.elements.length, count: this.elementCount };

    if (event.more || this.fullParts.length > 0 || this.openSets.has(head.id)) {
      this.emitParts(head, last, event.more);
      return;
    }
    if (this.events.length + last.length + overhead > BATCH_BYTES || this.eventCount === MAX_HELD_EVENTS) this.flush();
    this.writer.event(this.events, head, last, false);
    this.eventCount++;
  }

  /** Emits the events that wait for a message to fill. */
  flush(): void {
    if (this.eventCount === 0) return;
    const value = this.writer.batch(this.events, this.eventCount);
    this.eventCount = 0;
    this.emit({ key: null, value });
  }

  private emitParts(head: SetHead, last: EncodedElements, more: boolean): void {
    if (!more) this.openSets.delete(head.id);
    else if (this.openSets.size < MAX_OPEN_SETS || this.openSets.has(head.id)) this.openSets.add(head.id);
    else throw new BadEvent(`more than ${MAX_OPEN_SETS} sets are waiting for their last part`);
    this.flush();
    const key = Buffer.from(head.id);
    for (const part of [...this.fullParts, last]) {
      this.writer.event(this.events, head, part, more || part !== last);
      this.emit({ key, value: this.writer.single(this.events) });
    }
  }

  private readonly addElement: TextVisitor = (bytes: Uint8Array, start: number, end: number): void => {
    const { elements, writer } = this;
    const before = elements.length;
    const value = smallIntegerOf(bytes, start, end);
    if (value >= 0) writer.integer(elements, value, bytes, start, end);
    else if (end - start > MAX_ELEMENT_BYTES) throw new BadEvent(`an element ${tooLong(MAX_ELEMENT_BYTES)}`);
    else if (!isUtf8At(bytes, start, end)) throw new BadEvent(`an element ${NOT_UNICODE}`);
    else writer.text(elements, bytes, start, end);
    if (elements.length > this.roomBytes) this.endPartAt(before);
    this.elementCount++;
  };

  /** The element after `length` starts the next part. */
  private endPartAt(length: number): void {
    const written = this.elements.drain();
    this.fullParts.push({ bytes: written, length, count: this.elementCount });
    this.elements.append(written.subarray(length));
    this.elementCount = 0;
  }
}
