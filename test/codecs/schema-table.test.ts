import { readdirSync, readFileSync } from "node:fs";
import avsc from "avsc";
import { describe, expect, test } from "vitest";
import { AVRO_HEADER_BYTES } from "../../src/codecs/avro/header.js";
import { encodeAvroRecord } from "../../src/codecs/avro/record-writer.js";
import { OWN_SCHEMAS, ownSchemaAt, schemaTextOf, versionsOf } from "../../src/codecs/avro/schema-table.js";
import { decodeProgress, encodeProgress } from "../../src/codecs/control/progress.js";
import { decodeResult, encodeResult } from "../../src/codecs/control/results.js";
import { INTERIM, RESULT } from "./examples.js";

const typeOf = (schema) => avsc.Type.forSchema(JSON.parse(schemaTextOf(schema)));
const fileOf = (message) => ownSchemaAt(message, 0, message.length).file;

/** CRC-64-AVRO of the schema's canonical form, as the Avro specification defines it. */
function fingerprintOf(type) {
  const empty = 0xc15d213aa4d7a795n;
  let crc = empty;
  for (const byte of Buffer.from(JSON.stringify(type.schema()))) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? empty : 0n);
  }
  return crc;
}

test("the table lists every file in schemas/", () => {
  const files = readdirSync(new URL("../../schemas", import.meta.url)).filter((name) => name.endsWith(".avsc"));
  expect(OWN_SCHEMAS.map(({ file }) => file).sort()).toEqual(files.sort());
});

test.each(OWN_SCHEMAS)("$file has its fingerprint, and resolves to and from its other versions", (schema) => {
  expect(schema.header.readBigUInt64LE(2)).toBe(fingerprintOf(typeOf(schema)));
  for (const other of versionsOf(schema.name)) expect(() => typeOf(schema).createResolver(typeOf(other))).not.toThrow();
});

const sinceVersion2 = {
  notices: [{ code: "events-skipped", message: RESULT.warnings[0] }],
  likelyBound: { value: 5, failureProbability: 1e-6 },
  universe: { value: 9, exact: false, low: 7, high: 12 },
  selected: RESULT.selected.map((pick) => ({ ...pick, size: 3, unique: 2 })),
  totalCost: 3.5,
  question: {
    k: null,
    budget: null,
    groupLimits: null,
    target: "50%",
    minimize: "cost",
    included: 1,
    excluded: 0,
    weight: "spend",
    setNoun: "blog",
    elementNoun: "topic",
  },
};

/** A job has these only if it asked for them, so they are never dropped. */
const ASKED_FOR = {
  lowerBound: 3,
  compared: { ids: ["8"], coverage: { value: 3, exact: true, low: 3, high: 3 } },
  alternatives: [{ ids: ["8", "9"], coverage: RESULT.coverage }],
};
const withFields = (record, fields) =>
  record.answer ? { ...record, answer: { ...record.answer, ...fields } } : { ...record, ...fields };

describe.each([
  ["result", "result", { ...RESULT, ...sinceVersion2 }, RESULT, encodeResult, decodeResult],
  [
    "progress",
    "interim",
    { ...INTERIM, answer: { ...INTERIM.answer, ...sinceVersion2 } },
    INTERIM,
    encodeProgress,
    decodeProgress,
  ],
])("%s records", (name, sample, coded, uncoded, encode, decode) => {
  const saved = (version) => readFileSync(new URL(`../samples/messages/${sample}-v${version}.avro`, import.meta.url));

  test("are written as the first release wrote them, unless the operator asks", () => {
    expect(encode(coded, "avro")).toEqual(saved(1));
    expect(decode(encode(coded, "avro"))).toEqual(uncoded);
    expect(fileOf(encode(coded, "avro", 2))).toBe(`${name}.v2.avsc`);
    expect(decode(encode(coded, "avro", 2))).toEqual(coded);
  });

  test("take a newer schema for a field that may not be lost", () => {
    expect(fileOf(encodeAvroRecord(name, coded))).toBe(`${name}.v2.avsc`);
    for (const [field, value] of Object.entries(ASKED_FOR)) {
      const record = withFields(coded, { [field]: value });
      expect(decode(encode(record, "avro"))).toEqual(record);
    }
  });

  test("of version 2 open, also for a consumer that resolves them to version 1", () => {
    expect(decode(saved(2))).toEqual(withFields(coded, ASKED_FOR));
    const [first, second] = versionsOf(name).map(typeOf);
    const resolved = first.fromBuffer(saved(2).subarray(AVRO_HEADER_BYTES), first.createResolver(second));
    expect(resolved).toEqual(first.fromBuffer(saved(1).subarray(AVRO_HEADER_BYTES)));
  });
});

test("a result whose condition left records out takes the schema that can say so", () => {
  const filtered = { ...RESULT, events: { ...RESULT.events, filtered: 3 } };
  expect(fileOf(encodeResult(filtered, "avro"))).toBe("result.v2.avsc");
  expect(decodeResult(encodeResult(filtered, "avro")).events).toEqual(filtered.events);
});

test("a record with the header of another kind of record is refused", () => {
  expect(() => decodeProgress(encodeResult(RESULT, "avro", 2))).toThrow("is not this release's progress.avsc");
});
