import { readdirSync, readFileSync } from "node:fs";
import avsc from "avsc";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BadSchema, parseAvroSchema } from "../../src/codecs/avro/schema.js";
import { decodeProgress } from "../../src/codecs/control/progress.js";
import { decodeResult } from "../../src/codecs/control/results.js";
import { decodeCommand } from "../../src/jobs/command-codec.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { MaxcoverError } from "../../src/model/errors.js";
import { parsePath } from "../../src/model/fields.js";
import { arrayOf, avro, framed, longs, readerOf, record } from "../records/support.js";
import { damaged, runs } from "./support.js";

/** Whether the action succeeds. It may fail only with an error of this class. */
function succeeds(action, errorClass = MaxcoverError) {
  try {
    action();
    return true;
  } catch (error) {
    if (error instanceof errorClass) return false;
    throw error;
  }
}

const folder = new URL("../samples/messages/", import.meta.url);
const samples = fc.constantFrom(...readdirSync(folder).map((name) => readFileSync(new URL(name, folder))));
const NAMES = ["a", "b", "c"];
const name = fc.constantFrom(...NAMES);
const step = fc.constantFrom(".a", ".b", ".c", "[0]", "[1]", "[]");
const paths = fc.array(step, { maxLength: 3 }).map((steps) => `$value${steps.join("")}`);

/** Schemas without their names, and a way to make values of each. */
const { typed } = fc.letrec((tie) => ({
  typed: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      ["string", fc.string({ unit: "binary", maxLength: 3 })],
      ["long", fc.integer()],
      ["null", fc.constant(null)],
      ["boolean", fc.boolean()],
      ["double", fc.constantFrom(0.5, 3)],
      [["null", "string", "int"], fc.constantFrom(null, "x", -4)],
    ),
    tie("typed").map(([items, values]) => [arrayOf(items), fc.array(values, { maxLength: 3 })]),
    tie("typed").map(([type, values]) => [{ type: "map", values: type }, fc.dictionary(name, values)]),
    fc.dictionary(name, tie("typed")).map((fields) => {
      const side = (index) => Object.fromEntries(Object.entries(fields).map(([key, both]) => [key, both[index]]));
      return [record("?", side(0)), fc.record(side(1))];
    }),
  ),
}));
const written = typed.chain(([unnamed, values]) => {
  let count = 0;
  const schema = JSON.parse(JSON.stringify(record("?", { a: unnamed })).replaceAll('"?"', () => `"R${count++}"`));
  return values.map((a) => ({ schema, value: { a } }));
});

/** What a path selects in a parsed value; null if any of it is missing or no id. */
function select(value, [first, ...rest]) {
  const all = (items, each) => (items.map(each).includes(null) ? null : items.flatMap(each));
  const id = (item) => (typeof item === "string" || Number.isInteger(item) ? [String(item)] : null);
  if (first === undefined) return Array.isArray(value) ? all(value, id) : id(value);
  if (typeof value !== "object" || value === null || Array.isArray(value) !== (typeof first === "number")) return null;
  return first === -1 ? all(value, (item) => select(item, rest)) : select(value[first], rest);
}

test("paths select in JSON and Avro what they select in the values that JSON.stringify and avsc wrote", () => {
  let found = 0;
  const check = ({ schema, value }, tails) => {
    const bytes = framed(1, avsc.Type.forSchema(schema).toBuffer(value));
    for (const path of tails.map((tail) => tail.replace("$value", "a"))) {
      const read = readerOf({ fields: { id: "$key", elements: path } }, { 1: schema });
      const elements = select(value, parsePath(path)[0].steps);
      if (elements?.length && path !== "a") found++;
      const expected = elements ? ["k:", ...elements].join(" ") : expect.stringMatching(/^bad: the element at/);
      expect([read(value, "k"), read(bytes, "k")]).toEqual([expected, expected]);
    }
  };
  fc.assert(fc.property(written, fc.array(paths, { minLength: 8 }), check), runs(600));
  expect(found).toBeGreaterThan(40);
});

test("damaged messages and keys give events or reasons, and damaged JSON is refused just if JSON.parse refuses it", () => {
  const cases = written.chain(({ schema, value }) =>
    fc.tuple(
      fc.constant(schema),
      damaged(fc.constant(framed(1, avro(schema, value)))),
      damaged(fc.constant(Buffer.from(JSON.stringify(value))), fc.constantFrom(...Buffer.from('{}[]",:\\1-e. n'))),
    ),
  );
  const check = ([schema, bytes, json], path) => {
    const read = readerOf({ events: "edges", fields: { nodes: [path, "a"] } }, { 1: schema });
    expect(read(bytes)).toMatch(/^(\+ |bad: |$)/);
    expect(!/^bad: (not valid JSON|the message is empty)/.test(read(json))).toBe(
      succeeds(() => JSON.parse(json), SyntaxError),
    );
    const inKey = readerOf({ events: "edges", fields: { nodes: path.replace("value", "key") } }, { 1: schema });
    for (const key of [bytes, json]) expect(inKey("", key)).toMatch(/^(\+ |bad: )/);
  };
  fc.assert(fc.property(cases, paths, check), runs(1500));
});

test("hostile schemas over random bytes neither crash nor hang", () => {
  const { schema } = fc.letrec((tie) => ({
    schema: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom("null", "long", "bytes", "R", "S", [], { type: "fixed", name: "F", size: 0 }),
      fc.constantFrom({ type: "enum", name: "E", symbols: [] }, { type: "bytes", logicalType: "decimal", scale: 1e9 }),
      tie("schema").map(arrayOf),
      tie("schema").map((values) => ({ type: "map", values })),
      fc.array(tie("schema"), { maxLength: 2 }),
      fc.dictionary(name, tie("schema")).map((fields) => record("S", fields)),
    ),
  }));
  const bytes = fc.array(fc.constantFrom(0, 1, 2, -1, 2 ** 31, 2 ** 62, -(2 ** 62)), { minLength: 1 });
  let parsed = 0;
  const check = (fields, numbers, path) => {
    const root = record("R", fields);
    if (!succeeds(() => parseAvroSchema([JSON.stringify(root)]), BadSchema)) return;
    parsed++;
    const read = readerOf({ events: "edges", fields: { nodes: path }, schema: root });
    expect(read(longs(...numbers))).toMatch(/^(\+ |bad: )/);
  };
  fc.assert(fc.property(fc.dictionary(name, schema), bytes, paths, check), runs(3000));
  expect(parsed).toBeGreaterThan(1000);
});

test("items that take no bytes are not counted through, however many or nested", () => {
  let doubling = record("T0", {});
  for (let n = 1; n < 60; n++) doubling = record(`T${n}`, { a: doubling, b: `T${n - 1}` });
  const schema = record("R", { tree: doubling, many: arrayOf("T59"), id: "long" });
  const message = longs(2n ** 62n, 0, 7);
  expect(readerOf({ fields: { elements: "id" }, schema })(message)).toBe("7: 7");
  for (const elements of ["many", "many[].a"]) {
    expect(readerOf({ fields: { elements }, schema })(message)).toMatch(/is null or missing/);
  }
  const endless = record("R", { id: "long", self: record("S", { self: "S" }) });
  expect(readerOf({ fields: { elements: "id" }, schema: endless })(longs(7))).toMatch(/nested more than 64/);
});

test("damaged samples of every format are read or refused by every decoder", () => {
  const readers = ["sets", "pairs", "edges"].flatMap((events) => [
    ...["auto", "avro"].map((encoding) => readerOf({ events, encoding })),
    readerOf({ events, fields: events === "edges" ? { op: "op" } : { group: "group" } }),
  ]);
  const decoders = [(message) => parseCommand(decodeCommand(message)), decodeProgress, decodeResult];
  let accepted = 0;
  const check = (message) => {
    for (const read of readers) read(message);
    accepted += decoders.filter((decode) => succeeds(() => decode(message))).length;
  };
  fc.assert(fc.property(damaged(samples), check), runs(2000));
  expect(accepted).toBeGreaterThan(100);
});

test("any JSON as a schema, a range or the fields, and any text as a path, is read or refused", () => {
  const word = fc.constantFrom(
    "type",
    "name",
    "fields",
    "items",
    "size",
    "symbols",
    "record",
    "enum",
    "fixed",
    "array",
    "id",
    "__proto__",
  );
  const json = fc.anything({ key: word, values: [word, fc.double(), fc.constant(null), fc.string()] });
  const path = fc.string({ unit: fc.constantFrom(...'a.[]|"\\0', "$key", "$headers") });
  const check = (member, value, text) => {
    succeeds(() => parseCommand({ type: "submit", jobId: "j", k: 1, input: { topic: "t", [member]: value } }));
    succeeds(() => parseAvroSchema([JSON.stringify(value)]), BadSchema);
    succeeds(() => readerOf({ fields: { elements: text } })('{"a": [0]}', "k"));
  };
  fc.assert(fc.property(fc.constantFrom("schema", "from", "to", "fields"), json, path, check), runs(3000));
});
