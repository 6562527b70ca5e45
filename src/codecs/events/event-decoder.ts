import type { EventKind, SinkWithText } from "../../model/events.js";
import type { InputEncoding } from "../../model/job.js";
import { FingerprintList } from "../../sketches/fingerprint.js";
import { AvroEventScanner } from "../avro/event-scanner.js";
import { FRAME_BYTES } from "../avro/framing.js";
import { hasAvroMarker } from "../avro/header.js";
import { BrokenMessage, startsLikeBareAvro } from "../bytes.js";
import { JsonEventScanner } from "../json/event-scanner.js";
import { EventDispatcher } from "./event-dispatcher.js";
import { type EventScanner, MAX_HELD_EVENTS, ScannedEvent } from "./scanned-event.js";

export interface DecoderOptions {
  readonly events: EventKind;
  readonly encoding: InputEncoding;
  /** The seed of the fingerprints. */
  readonly seed: number;
}

const OPENS_JSON_EVENT = new Set(Buffer.from("{["));

/**
 * Turns message values in maxcover's own event format, JSON or Avro, into events. A message is validated to its end
 * before any of its events is passed on, so a broken message yields no events.
 */
export class EventDecoder {
  private readonly encoding: InputEncoding;
  private readonly json: EventScanner;
  private readonly avro: EventScanner;
  private readonly held: ScannedEvent[] = [new ScannedEvent()];
  private readonly dispatcher: EventDispatcher;

  constructor({ events, encoding, seed }: DecoderOptions) {
    const list = new FingerprintList(seed);
    this.encoding = encoding;
    this.json = new JsonEventScanner(events, list);
    this.avro = new AvroEventScanner(events, list);
    this.dispatcher = new EventDispatcher(events, seed);
  }

  /**
   * Reads the message at `bytes[start..end)`. Calls `onBad` once for each unusable event, or once for the whole message
   * if it cannot be parsed. A `BadEvent` from the sink goes to `onBad` too. Any other error from the sink, and any
   * error from `onBad`, propagates.
   */
  decode(bytes: Buffer, start: number, end: number, sink: SinkWithText, onBad: (reason: string) => void): void {
    const isAvro = this.encoding === "auto" ? hasAvroMarker(bytes, start, end) : this.encoding === "avro";
    const scanner = isAvro ? this.avro : this.json;
    let isList: boolean;
    let count: number;
    try {
      isList = scanner.open(bytes, start, end);
      count = this.scanAll(scanner);
    } catch (error) {
      if (!(error instanceof BrokenMessage)) throw error;
      onBad(start === end ? "the message is empty" : error.message + encodingHint(isAvro, bytes, start, end));
      return;
    }
    const scanAgain = count > MAX_HELD_EVENTS;
    if (scanAgain) scanner.open(bytes, start, end);
    for (let index = 0; index < count; index++) {
      const event = this.held[scanAgain ? 0 : index];
      if (scanAgain) scanner.next(event);
      const fault = event.fault ?? this.dispatcher.offer(event, sink);
      if (fault !== undefined) onBad(isList ? `event ${index + 1} of ${count}: ${fault}` : fault);
    }
  }

  /** Scans the message into `held`, and returns the number of events. Those past `MAX_HELD_EVENTS` share one slot. */
  private scanAll(scanner: EventScanner): number {
    const { held } = this;
    let count = 0;
    while (scanner.next(held[Math.min(count, MAX_HELD_EVENTS)])) {
      count++;
      if (count === held.length && count <= MAX_HELD_EVENTS) held.push(new ScannedEvent());
    }
    return count;
  }
}

function encodingHint(readAsAvro: boolean, bytes: Buffer, start: number, end: number): string {
  if (readAsAvro && end - start >= FRAME_BYTES && bytes.readUInt16BE(start) === 0) {
    return '; if it names a schema in a registry, leave "encoding" at auto';
  }
  if (readAsAvro) return OPENS_JSON_EVENT.has(bytes[start]) ? "; it looks like JSON" : "";
  if (hasAvroMarker(bytes, start, end)) return "; it looks like Avro";
  return startsLikeBareAvro(bytes[start]) ? '; Avro without a header needs "encoding": "avro"' : "";
}
