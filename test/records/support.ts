import avsc from "avsc";
import { NO_SCHEMA_ID } from "../../src/codecs/avro/framing.js";
import { parseAvroSchema } from "../../src/codecs/avro/schema.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { MessageDecoder } from "../../src/records/message-decoder.js";
import { SEED, textsOf } from "../codecs/support.js";

export const inputOf = (input) =>
  parseCommand({ type: "submit", jobId: "j", k: 1, input: { topic: "t", ...input } }).job.input;

export const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

export const arrayOf = (items) => ({ type: "array", items });

export const avro = (schema, value) => avsc.Type.forSchema(schema).toBuffer(value);

export function framed(schemaId, body) {
  const frame = Buffer.alloc(5);
  frame.writeUInt32BE(schemaId, 1);
  return Buffer.concat([frame, Buffer.from(body)]);
}

/** Avro's encoding of longs, exact over all 64 bits. */
export function longs(...values) {
  const bytes = [];
  for (const value of values.map(BigInt)) {
    let rest = (value << 1n) ^ (value >> 63n);
    for (; rest >= 128n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
    bytes.push(Number(rest));
  }
  return Buffer.from(bytes);
}

const NEIGHBOUR = Buffer.from('\u0002"]}1,\0');

/** Reads messages with one decoder, so that state which leaks from one to the next shows. Events become lines of text. */
export function readerOf(input, schemas = {}) {
  const writers = new Map();
  const decoder = new MessageDecoder(inputOf(input), SEED, { known: (id) => writers.get(id) });
  return (value, key = null, headers = []) => {
    const seen = [];
    const terms = ({ cost, group, more }) =>
      Object.entries({ cost, group, more: more || undefined }).flatMap(([k, v]) =>
        v === undefined ? [] : `${k}=${v}`,
      );
    const sink = {
      set: (set) =>
        seen.push([`${set.id()}:`, ...textsOf((v) => set.visitElements(v), set.elements()), ...terms(set)].join(" ")),
      update(update) {
        const sets = textsOf((visit) => update.visitSetIds(visit), update.sets);
        const elements =
          input.events === "edges" ? [] : textsOf((visit) => update.visitElements(visit), update.elements);
        seen.push([update.change > 0 ? "+" : "-", ...sets, ...elements, ...terms(update)].join(" "));
      },
    };
    const body = Buffer.from(Buffer.isBuffer(value) || typeof value === "string" ? value : JSON.stringify(value));
    const message = {
      bytes: Buffer.concat([NEIGHBOUR, body, NEIGHBOUR]),
      valueStart: NEIGHBOUR.length,
      valueEnd: NEIGHBOUR.length + body.length,
      key: () => (key === null ? null : Buffer.from(key)),
      headers: () => headers.map(([name, value]) => ({ name, value: value === null ? null : Buffer.from(value) })),
    };
    for (;;) {
      const id = decoder.decode(message, sink, (reason) => seen.push(`bad: ${reason}`));
      if (id === NO_SCHEMA_ID) return seen.join("\n");
      const type = schemas[id] && parseAvroSchema([JSON.stringify(schemas[id])]);
      writers.set(id, type ? { kind: "avro", type } : { kind: "unusable", reason: `no schema ${id}` });
    }
  };
}
