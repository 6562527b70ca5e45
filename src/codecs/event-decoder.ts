import { BadEvent } from "../model/errors.js";
import type { EventKind, EventSink, SpelledSetEvent } from "../model/events.js";
import type { InputEncoding } from "../model/job.js";
import { FingerprintList } from "../sketches/fingerprint.js";
import { hasAvroMarker } from "./avro-header.js";
import { AvroSetScanner } from "./avro-sets.js";
import { BrokenMessage, startsLikeBareAvro } from "./bytes.js";
import type { Fault } from "./faults.js";
import { JsonSetScanner } from "./json-sets.js";
import { MAX_HELD_EVENTS, ScannedSet, type SetScanner } from "./scanned-set.js";

export interface DecoderOptions {
  readonly events: EventKind;
  readonly encoding: InputEncoding;
  /** The seed of the fingerprints. */
  readonly seed: number;
}

const OPENS_JSON_EVENT = new Set(Buffer.from("{["));

/** Turns message values into events. A message is checked to its end before any of its events is passed on. */
export class EventDecoder {
  private readonly encoding: InputEncoding;
  private readonly json: SetScanner;
  private readonly avro: SetScanner;
  private readonly held: ScannedSet[] = [new ScannedSet()];

  constructor({ encoding, seed }: DecoderOptions) {
    const list = new FingerprintList(seed);
    this.encoding = encoding;
    this.json = new JsonSetScanner(list);
    this.avro = new AvroSetScanner(list);
  }

  /**
   * Reads the message at `bytes[start..end)`. Calls `onBad` once for each unusable event, or once for the whole
   * message if its framing is broken. Whatever `onBad` throws, and the sink apart from `BadEvent`, is passed on.
   */
  decode(
    bytes: Buffer,
    start: number,
    end: number,
    sink: EventSink<SpelledSetEvent>,
    onBad: (reason: string) => void,
  ): void {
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
      const set = this.held[scanAgain ? 0 : index];
      if (scanAgain) scanner.next(set);
      const fault = set.fault ?? offer(set, sink);
      if (fault !== undefined) onBad(isList ? `event ${index + 1} of ${count}: ${fault}` : fault);
    }
  }

  /** Returns the number of events. Those past `MAX_HELD_EVENTS` overwrite one another. */
  private scanAll(scanner: SetScanner): number {
    const { held } = this;
    let count = 0;
    while (scanner.next(held[Math.min(count, MAX_HELD_EVENTS)])) {
      count++;
      if (count === held.length && count <= MAX_HELD_EVENTS) held.push(new ScannedSet());
    }
    return count;
  }
}

function offer(set: ScannedSet, sink: EventSink<SpelledSetEvent>): Fault {
  try {
    sink.set(set);
    return undefined;
  } catch (error) {
    if (error instanceof BadEvent) return error.message;
    throw error;
  }
}

function encodingHint(readAsAvro: boolean, bytes: Buffer, start: number, end: number): string {
  if (readAsAvro) return OPENS_JSON_EVENT.has(bytes[start]) ? "; it looks like JSON" : "";
  if (hasAvroMarker(bytes, start, end)) return "; it looks like Avro";
  return startsLikeBareAvro(bytes[start]) ? '; Avro without a header needs "encoding": "avro"' : "";
}
