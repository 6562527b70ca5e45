import { FRAME_BYTES, NO_SCHEMA_ID, ownTypeAt, schemaIdAt, type WriterSchemas } from "../codecs/avro/framing.js";
import { AVRO_HEADER_BYTES, hasAvroMarker } from "../codecs/avro/header.js";
import { type AvroType, parseAvroSchema } from "../codecs/avro/schema.js";
import { BrokenMessage } from "../codecs/bytes.js";
import { EventDispatcher } from "../codecs/events/event-dispatcher.js";
import { ScannedEvent } from "../codecs/events/scanned-event.js";
import type { Fault } from "../codecs/faults.js";
import { BadEvent } from "../model/errors.js";
import type { SinkWithText } from "../model/events.js";
import type { InputEncoding, JobInput } from "../model/job.js";
import { FingerprintList } from "../sketches/fingerprint.js";
import { FlatPair } from "./flat-pair.js";
import { readFlatJson } from "./json/flat-reader.js";
import { Mapping } from "./mapping.js";
import { PartReader } from "./part-reader.js";
import type { PathNode } from "./path-tree.js";

/** A view of one record of a topic. */
export interface Message {
  /** Holds the value at `valueStart..valueEnd`. */
  readonly bytes: Buffer;
  readonly valueStart: number;
  readonly valueEnd: number;
  key(): Buffer | null;
  headers(): readonly { readonly name: string; readonly value: Buffer | null }[];
}

export type MessageFormat = Pick<JobInput, "events" | "encoding" | "fields" | "schema">;

function resetCaptures({ captures }: PathNode): void {
  for (let i = 0; i < captures.length; i++) captures[i].reset();
}

/** The text of a `BrokenMessage`. Any other error is rethrown. */
function reasonOf(error: unknown): string {
  if (error instanceof BrokenMessage) return error.message;
  throw error;
}

/**
 * Turns messages in a user's own format into events. The job's `fields` give the path of each value, and an Avro
 * message is read with its writer's schema. Private methods that return a number follow `decode`: they return the id of
 * a schema that must be fetched first, or `NO_SCHEMA_ID`.
 */
export class MappedDecoder {
  private readonly encoding: InputEncoding;
  /** The job's `input.schema`, for Avro values that have no header. */
  private readonly bareType: AvroType | null;
  private readonly mapping: Mapping;
  private readonly key: PartReader;
  private readonly value: PartReader;
  private readonly event = new ScannedEvent();
  private readonly dispatcher: EventDispatcher;
  private readonly mayBeJson: boolean;
  private readonly flatPair: FlatPair | null;

  constructor(
    { events, encoding, fields, schema }: MessageFormat,
    seed: number,
    private readonly writers: WriterSchemas,
  ) {
    this.encoding = encoding;
    this.bareType = schema ? parseAvroSchema([schema]) : null;
    this.mapping = new Mapping(events, fields ?? null, new FingerprintList(seed));
    this.key = new PartReader(this.mapping.key);
    this.value = new PartReader(this.mapping.value);
    this.dispatcher = new EventDispatcher(events, seed);
    this.mayBeJson = encoding !== "avro" && !schema;
    const members = this.mapping.flatPairMembers();
    const readsValueAlone = this.mapping.key.captures.length + this.mapping.headers.captures.length === 0;
    this.flatPair = members && readsValueAlone ? new FlatPair(this.mapping.value, members, seed) : null;
  }

  /** See `MessageDecoder.decode`. */
  decode(message: Message, sink: SinkWithText, onBad: (reason: string) => void): number {
    const { flatPair } = this;
    const isFlat = flatPair !== null && this.readFlat(flatPair, message);
    if (!isFlat) return this.walk(message, sink, onBad);
    try {
      sink.update(flatPair);
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      onBad(error.message);
    }
    return NO_SCHEMA_ID;
  }

  private readFlat(pair: FlatPair, { bytes, valueStart, valueEnd }: Message): boolean {
    if (this.mayBeJson && readFlatJson(pair, bytes, valueStart, valueEnd)) return true;
    try {
      return this.openValue(bytes, valueStart, valueEnd) === NO_SCHEMA_ID && this.value.readFlat(pair);
    } catch (error) {
      // The walker will meet the same fault, and report it.
      if (error instanceof BrokenMessage) return false;
      throw error;
    }
  }

  private walk(message: Message, sink: SinkWithText, onBad: (reason: string) => void): number {
    const { mapping, value } = this;
    const { bytes, valueStart, valueEnd } = message;
    const readsValue = mapping.value.captures.length > 0;
    let count = -1;
    mapping.space.message = bytes;
    mapping.space.usedBytes = 0;
    try {
      let missingSchemaId = mapping.key.captures.length > 0 ? this.readKey(message.key()) : NO_SCHEMA_ID;
      if (missingSchemaId === NO_SCHEMA_ID && readsValue) missingSchemaId = this.openValue(bytes, valueStart, valueEnd);
      if (missingSchemaId !== NO_SCHEMA_ID) return missingSchemaId;
      if (mapping.headers.captures.length > 0) this.readHeaders(message);
      resetCaptures(mapping.value);
      if (readsValue) count = value.countItems();
      if (readsValue && count < 0) value.read();
    } catch (error) {
      onBad(reasonOf(error));
      return NO_SCHEMA_ID;
    }
    if (count >= 0) this.offerItems(count, sink, onBad);
    else {
      const fault = this.offer(sink);
      if (fault !== undefined) onBad(fault);
    }
    return NO_SCHEMA_ID;
  }

  private offer(sink: SinkWithText): Fault {
    return this.mapping.assemble(this.event) ?? this.dispatcher.offer(this.event, sink);
  }

  private offerItems(count: number, sink: SinkWithText, onBad: (reason: string) => void): void {
    const { mapping } = this;
    const sharedBytes = mapping.space.usedBytes;
    for (let index = 0; index < count; index++) {
      mapping.space.usedBytes = sharedBytes;
      resetCaptures(mapping.value);
      this.value.readItem();
      const fault = this.offer(sink);
      if (fault !== undefined) onBad(`event ${index + 1} of ${count}: ${fault}`);
    }
  }

  private openValue(bytes: Buffer, start: number, end: number): number {
    const { value, encoding, bareType } = this;
    if (start === end) throw new BrokenMessage("the message is empty");
    if (bareType !== null) value.open(bareType, bytes, start, end);
    else if (encoding !== "json" && hasAvroMarker(bytes, start, end)) {
      value.open(ownTypeAt(bytes, start, end), bytes, start + AVRO_HEADER_BYTES, end);
    } else if (encoding === "avro" && schemaIdAt(bytes, start, end) === NO_SCHEMA_ID) {
      throw new BrokenMessage("the message names no Avro schema; give it as input.schema");
    } else return this.openFramedOrText(value, bytes, start, end);
    return NO_SCHEMA_ID;
  }

  private openFramedOrText(part: PartReader, bytes: Buffer, start: number, end: number): number {
    const schemaId = schemaIdAt(bytes, start, end);
    if (schemaId === NO_SCHEMA_ID) {
      part.open(null, bytes, start, end);
      return NO_SCHEMA_ID;
    }
    const writer = this.writers.known(schemaId);
    if (writer === undefined) return schemaId;
    if (writer.kind === "unusable") throw new BrokenMessage(writer.reason);
    part.open(writer.kind === "avro" ? writer.type : null, bytes, start + FRAME_BYTES, end);
    return NO_SCHEMA_ID;
  }

  private readKey(key: Buffer | null): number {
    resetCaptures(this.mapping.key);
    if (key === null) {
      this.mapping.key.markMissing();
      return NO_SCHEMA_ID;
    }
    try {
      const missingSchemaId = this.openFramedOrText(this.key, key, 0, key.length);
      if (missingSchemaId === NO_SCHEMA_ID) this.key.read();
      return missingSchemaId;
    } catch (error) {
      throw new BrokenMessage(`in the key: ${reasonOf(error)}`);
    }
  }

  /** If several headers have the same name, the last one counts, as in Kafka's own client. */
  private readHeaders(message: Message): void {
    const headers = message.headers();
    resetCaptures(this.mapping.headers);
    for (const node of this.mapping.headers.members) {
      const value = headers.findLast(({ name }) => name === node.step)?.value;
      if (value == null) node.markMissing();
      else for (const leaf of node.leaves) leaf.addUncheckedText(value, 0, value.length);
    }
  }
}
