import type { Encoding } from "../model/job.js";
import { AVRO_HEADERS } from "./avro-header.js";
import type { ByteWriter } from "./byte-writer.js";
import { BACKSLASH, COMMA, QUOTE } from "./json-cursor.js";

/** The fields of a set other than its elements. */
export interface SetHead {
  readonly id: string;
  readonly cost: number | undefined;
  readonly group: string | undefined;
}

/** `count` encoded elements at `bytes[0..length)`. */
export interface EncodedElements {
  readonly bytes: Buffer;
  readonly length: number;
  readonly count: number;
}

/** One encoding of set events. In JSON each element and event is followed by a comma, which its container drops. */
export interface SetWriter {
  /** Writes the small integer `value`, which `bytes[start..end)` spells. */
  integer(out: ByteWriter, value: number, bytes: Uint8Array, start: number, end: number): void;
  text(out: ByteWriter, bytes: Uint8Array, start: number, end: number): void;
  event(out: ByteWriter, head: SetHead, elements: EncodedElements, more: boolean): void;
  /** Makes a message of the one event in `out`, and empties it. */
  single(out: ByteWriter): Buffer;
  /** Makes a message of the `count` events in `out`, and empties it. */
  batch(out: ByteWriter, count: number): Buffer;
}

const jsonWriter: SetWriter = {
  integer(out: ByteWriter, _value: number, bytes: Uint8Array, start: number, end: number): void {
    out.shortRange(bytes, start, end);
    out.byte(COMMA);
  },

  text(out: ByteWriter, bytes: Uint8Array, start: number, end: number): void {
    out.byte(QUOTE);
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE || byte === BACKSLASH) out.byte(BACKSLASH);
      if (byte >= 0x20) out.byte(byte);
      else out.text(`\\u${byte.toString(16).padStart(4, "0")}`);
    }
    out.byte(QUOTE);
    out.byte(COMMA);
  },

  event(out: ByteWriter, { id, cost, group }: SetHead, elements: EncodedElements, more: boolean): void {
    out.text(`${JSON.stringify({ id, cost, group, more: more || undefined }).slice(0, -1)},"elements":[`);
    out.append(elements.bytes, Math.max(0, elements.length - 1));
    out.text("]},");
  },

  single(out: ByteWriter): Buffer {
    out.length--;
    return out.drain();
  },

  batch(out: ByteWriter): Buffer {
    const message = Buffer.concat([Buffer.from("["), out.bytes.subarray(0, out.length - 1), Buffer.from("]")]);
    out.length = 0;
    return message;
  },
};

function writeAvroString(out: ByteWriter, branch: number, text: string): void {
  out.varint(branch);
  out.varint(Buffer.byteLength(text));
  out.text(text);
}

const avroWriter: SetWriter = {
  integer(out: ByteWriter, value: number): void {
    out.byte(0);
    out.varint(value);
  },

  text(out: ByteWriter, bytes: Uint8Array, start: number, end: number): void {
    out.varint(1);
    out.varint(end - start);
    out.shortRange(bytes, start, end);
  },

  event(out: ByteWriter, { id, cost, group }: SetHead, elements: EncodedElements, more: boolean): void {
    writeAvroString(out, 1, id);
    if (elements.count > 0) out.varint(elements.count);
    out.append(elements.bytes, elements.length);
    out.varint(0);
    out.varint(cost === undefined ? 0 : 1);
    if (cost !== undefined) out.double(cost);
    if (group === undefined) out.varint(0);
    else writeAvroString(out, 2, group);
    out.byte(more ? 1 : 0);
  },

  single(out: ByteWriter): Buffer {
    return Buffer.concat([AVRO_HEADERS["set-event"], out.drain()]);
  },

  batch(out: ByteWriter, count: number): Buffer {
    out.varint(0);
    const eventsEnd = out.length;
    // The count belongs in front, but is known only now.
    out.varint(count);
    const pieces = [out.bytes.subarray(eventsEnd, out.length), out.bytes.subarray(0, eventsEnd)];
    out.length = 0;
    return Buffer.concat([AVRO_HEADERS["set-batch"], ...pieces]);
  },
};

export const SET_WRITERS: Readonly<Record<Encoding, SetWriter>> = { json: jsonWriter, avro: avroWriter };
