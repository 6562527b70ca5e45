import { FRAME_BYTES, NO_SCHEMA_ID, ownTypeAt, schemaIdAt, type WriterSchemas } from "../codecs/avro/framing.js";
import { AVRO_HEADER_BYTES, hasAvroMarker } from "../codecs/avro/header.js";
import { type AvroType, parseAvroSchema } from "../codecs/avro/schema.js";
import { BrokenMessage } from "../codecs/bytes.js";
import type { SinkWithText } from "../model/events.js";
import type { InputEncoding, JobInput } from "../model/job.js";
import { AvroReader } from "./avro/reader.js";
import type { FlatPair } from "./flat-pair.js";
import { JsonReader } from "./json/reader.js";
import { messagePlanOf } from "./message-plan.js";
import type { PathNode } from "./path-tree.js";
import type { RecordReader } from "./record-reader.js";
import { type Condition, type OnBad, RecordStage, reasonOf } from "./stage.js";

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

/** A reader of each encoding, for the key or for the value. */
interface Readers {
  readonly json: JsonReader;
  readonly avro: AvroReader;
}

/** A reader that is ready to read, or the id of a schema that must be fetched from the registry first. */
type Opened = RecordReader | number;

function readersOf(root: PathNode): Readers {
  return { json: new JsonReader(root), avro: new AvroReader(root) };
}

/** Finds out how the key and value of a user's own message are encoded, and hands them to the record stage. */
export class MappedDecoder {
  private readonly encoding: InputEncoding;
  /** The job's `input.schema`, for Avro values that have no header. */
  private readonly bareType: AvroType | null;
  private readonly stage: RecordStage;
  private readonly key: Readers;
  private readonly value: Readers;

  constructor(
    { events, encoding, fields, schema }: MessageFormat,
    seed: number,
    private readonly writers: WriterSchemas,
    condition: Condition | null = null,
  ) {
    this.encoding = encoding;
    this.bareType = schema ? parseAvroSchema([schema]) : null;
    this.stage = new RecordStage(messagePlanOf(events, fields ?? null), seed, condition);
    this.key = readersOf(this.stage.paths.key);
    this.value = readersOf(this.stage.paths.value);
  }

  /** See `MessageDecoder.decode`. */
  decode(message: Message, sink: SinkWithText, onBad: OnBad): number {
    const { flatPair } = this.stage;
    if (flatPair === null || !this.readFlat(flatPair, message)) return this.walk(message, sink, onBad);
    this.stage.offerFlat(flatPair, sink, onBad);
    return NO_SCHEMA_ID;
  }

  private readFlat(pair: FlatPair, { bytes, valueStart, valueEnd }: Message): boolean {
    try {
      const reader = this.openValue(bytes, valueStart, valueEnd);
      return typeof reader !== "number" && reader.readFlat(pair);
    } catch (error) {
      // The walker will meet the same fault, and report it.
      if (error instanceof BrokenMessage) return false;
      throw error;
    }
  }

  private walk(message: Message, sink: SinkWithText, onBad: OnBad): number {
    const { paths } = this.stage;
    const { bytes, valueStart, valueEnd } = message;
    let reader: Opened | null = null;
    paths.startRecord(bytes);
    try {
      const keySchemaId = paths.key.captures.length > 0 ? this.readKey(message.key()) : NO_SCHEMA_ID;
      if (keySchemaId !== NO_SCHEMA_ID) return keySchemaId;
      if (paths.value.captures.length > 0) reader = this.openValue(bytes, valueStart, valueEnd);
      if (typeof reader === "number") return reader;
      if (paths.headers.captures.length > 0) this.readHeaders(message);
    } catch (error) {
      onBad(reasonOf(error));
      return NO_SCHEMA_ID;
    }
    this.stage.take(reader, sink, onBad);
    return NO_SCHEMA_ID;
  }

  private openValue(bytes: Buffer, start: number, end: number): Opened {
    const { value, encoding, bareType } = this;
    if (start === end) throw new BrokenMessage("the message is empty");
    if (bareType !== null) return value.avro.open(bareType, bytes, start, end);
    if (encoding !== "json" && hasAvroMarker(bytes, start, end)) {
      return value.avro.open(ownTypeAt(bytes, start, end), bytes, start + AVRO_HEADER_BYTES, end);
    }
    if (encoding === "avro" && schemaIdAt(bytes, start, end) === NO_SCHEMA_ID) {
      throw new BrokenMessage("the message names no Avro schema; give it as input.schema");
    }
    return this.openFramedOrText(value, bytes, start, end);
  }

  private openFramedOrText({ json, avro }: Readers, bytes: Buffer, start: number, end: number): Opened {
    const schemaId = schemaIdAt(bytes, start, end);
    if (schemaId === NO_SCHEMA_ID) return json.open(bytes, start, end);
    const writer = this.writers.known(schemaId);
    if (writer === undefined) return schemaId;
    if (writer.kind === "unusable") throw new BrokenMessage(writer.reason);
    const bodyStart = start + FRAME_BYTES;
    return writer.kind === "avro" ? avro.open(writer.type, bytes, bodyStart, end) : json.open(bytes, bodyStart, end);
  }

  /** Returns the id of a schema that must be fetched first, or `NO_SCHEMA_ID`. */
  private readKey(key: Buffer | null): number {
    const root = this.stage.paths.key;
    root.resetCaptures();
    if (key === null) {
      root.markMissing();
      return NO_SCHEMA_ID;
    }
    try {
      const reader = this.openFramedOrText(this.key, key, 0, key.length);
      if (typeof reader === "number") return reader;
      reader.read();
      return NO_SCHEMA_ID;
    } catch (error) {
      throw new BrokenMessage(`in the key: ${reasonOf(error)}`);
    }
  }

  /** If several headers have the same name, the last one counts, as in Kafka's own client. */
  private readHeaders(message: Message): void {
    const headers = message.headers();
    const root = this.stage.paths.headers;
    root.resetCaptures();
    for (const node of root.members) {
      const value = headers.findLast(({ name }) => name === node.step)?.value;
      if (value == null) node.markMissing();
      else for (const leaf of node.leaves) leaf.addUncheckedText(value, 0, value.length);
    }
  }
}
