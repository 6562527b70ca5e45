import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fieldsOfFlags } from "../../src/cli/flags/job-flags.js";
import { INPUT_FIELDS } from "../../src/model/job-fields.js";
import { anyText, avroBatch, integers, runs } from "../codecs/support.js";
import { arrayOf, avro, framed, inputOf, longs, readerOf, record } from "./support.js";

const pairs = (fields, more = {}) => ({ events: "pairs", fields, ...more });

describe("paths", () => {
  const value = {
    page: { url: "/é", "a.b": 7 },
    tags: ["x", "y"],
    items: [{ sku: 1 }, { sku: -2 }],
    none: [],
    no: null,
  };
  const schema = record("Click", {
    items: arrayOf(record("Item", { sku: ["null", "long"] })),
    no: ["null", "string"],
    page: ["null", { type: "map", values: ["string", "int"] }],
    none: arrayOf("Item"),
    tags: arrayOf("string"),
  });

  test.each([
    [{ set: "page.url", element: 'page["a.b"]' }, "+ /é 7"],
    [{ set: "tags[1]", elements: "tags" }, "+ y x y"],
    [{ set: "$value.tags[0]", element: "items[].sku" }, "+ x 1 -2"],
    [{ set: "items[1].sku", elements: ["items[].sku", "page.url"], group: "page.url" }, "+ -2 1 -2 /é group=/é"],
    [{ set: "no|gone|tags[0]", elements: "none[].sku", cost: "items[0].sku" }, "+ x cost=1"],
    [{ set: "no", element: "tags" }, 'bad: the set at "no" is null or missing'],
    [{ set: "tags[2]", element: "tags" }, 'bad: the set at "tags[2]" is null or missing'],
    [{ set: "tags[0]", element: "items[].id" }, 'bad: the element at "items[].id" is null or missing'],
    [{ set: "tags[0]", element: "page[]" }, 'bad: the element at "page[]" is null or missing'],
    [{ set: "tags[0]", element: "tags", cost: "no.x" }, 'bad: the cost at "no.x" is null or missing'],
    [{ set: "tags", element: "tags" }, 'bad: the set at "tags" must be a string or an integer'],
    [{ set: "tags[0]", element: "tags", cost: "items[1].sku" }, expect.stringMatching(/sku" must be a finite number/)],
  ])("%j reads JSON, registry Avro and bare Avro alike", (fields, expected) => {
    expect(readerOf(pairs(fields))(value)).toEqual(expected);
    expect(readerOf(pairs(fields), { 9: schema })(framed(9, avro(schema, value)))).toEqual(expected);
    expect(readerOf(pairs(fields, { schema }))(avro(schema, value))).toEqual(expected);
  });

  test("the key and headers", () => {
    const read = readerOf(pairs({ set: "$key", element: "$headers.x.user" }), { 1: "long" });
    const user = [
      ["x.user", "old"],
      ["x.user", "ann"],
    ];
    expect(read("not JSON", "/a", user)).toBe("+ /a ann");
    expect(read("", framed(1, longs(-5)), user)).toBe("+ -5 ann");
    expect(read("", framed(2, longs(-5)), user)).toBe("bad: in the key: no schema 2");
    expect(read("", Buffer.from([0, 0, 0, 7]), user)).toMatch(/"\$key" is binary/);
    expect(read("", null, user)).toMatch(/"\$key" is null or missing/);
    expect(read("", "/a", [["x.user", null]])).toMatch(/x.user" is null or missing/);
    const schema = record("Key", { id: "string" });
    const inKey = readerOf({ fields: { id: "$key.id", elements: "$value" } }, { 1: schema });
    expect(inKey("[1, 2]", '{"id": "a"}')).toBe("a: 1 2");
    expect(inKey("plain text", framed(1, avro(schema, { id: "b" })))).toBe("b: plain text");
  });

  test("edges from two fields, and ops as topics spell them", () => {
    const read = readerOf({ events: "edges", fields: { nodes: ["after.a|before.a", "after.b|before.b"], op: "op" } });
    const edge = { a: 1, b: "x" };
    for (const op of ["c", "r", "+", "INSERT"]) expect(read({ op, after: edge, before: null })).toBe("+ 1 x");
    for (const op of ["d", "-", "Delete"]) expect(read({ op, after: null, before: edge })).toBe("- 1 x");
    for (const op of ["u", true, 1]) expect(read({ op, after: edge })).toMatch(/^bad: the op at "op" must be/);
  });

  test("a field that is not mapped keeps its name, and an optional one counts only in our own form", () => {
    const read = readerOf(pairs({ set: "page" }));
    expect(read({ page: 1, element: 2, op: "delete", cost: 3 })).toBe("- 1 2 cost=3");
    expect(read({ page: 1, elements: [2], op: "view", cost: "3 EUR", group: {} })).toBe("+ 1 2");
    expect(read('{"page": 1, "element": 2, "page": 3}')).toMatch(/"page" is given twice/);
  });

  test("an array or batch is many events, and gives none if it is broken", () => {
    const schema = arrayOf(record("E", { p: ["null", "int"], element: "int" }));
    const events = [
      { p: 1, element: 2 },
      { p: null, element: 3 },
      { p: 4, element: 5 },
    ];
    const read = readerOf(pairs({ set: "p" }), { 1: schema });
    for (const message of [Buffer.from(JSON.stringify(events)), framed(1, avro(schema, events))]) {
      expect(read(message)).toBe('+ 1 2\nbad: event 2 of 3: the set at "p" is null or missing\n+ 4 5');
      expect(read(message.subarray(0, -1))).toMatch(/^bad: not valid [^\n]*$/);
    }
    const own = avroBatch([{ id: 1, elements: [2], group: "g", more: true }]);
    expect(readerOf({ fields: { id: "group" } })(own)).toBe("g: 2 group=g more=true");
  });

  test("any text and 64-bit integer is the same id in JSON and in Avro", () => {
    const schema = record("E", { element: "long", id: "string" });
    const read = readerOf(pairs({ set: "id" }), { 1: schema });
    const check = (id, element) => {
      expect(read(`{"id": ${JSON.stringify(id)}, "element": ${element}}`)).toBe(`+ ${id} ${element}`);
      expect(read(framed(1, [...longs(element), ...avro("string", id)]))).toBe(`+ ${id} ${element}`);
    };
    fc.assert(fc.property(anyText, integers(63), check), runs(500));
    for (const element of [2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n, -(2n ** 52n) - 1n]) check("a", element);
  });
});

describe("Avro", () => {
  const uuid = "00112233-4455-6677-8899-aabbccddeeff";
  const decimal = { type: "bytes", logicalType: "decimal", precision: 9, scale: 2 };
  test.each([
    [{ type: "enum", name: "E", symbols: ["A", "B"] }, [2], "+ k B"],
    [{ type: "fixed", name: "F", size: 2 }, [0xff, 1], "+ k ff01"],
    ["bytes", [2, 0x41], "+ k 41"],
    [
      { type: "fixed", name: "U", size: 16, logicalType: "uuid" },
      Buffer.from(uuid.replaceAll("-", ""), "hex"),
      `+ k ${uuid}`,
    ],
    [{ type: "string", logicalType: "uuid" }, avro("string", uuid), `+ k ${uuid}`],
    [decimal, [2, 0x9c], "+ k -1"],
    [decimal, [2, 1], 'bad: the element at "$value" is not a whole number'],
    ["double", avro("double", 42), "+ k 42"],
    ["float", avro("float", 2 ** 24), expect.stringMatching(/^bad: .* send a string/)],
    ["string", [2, 0xff], 'bad: the element at "$value" is not valid UTF-8 text'],
    [arrayOf("long"), [0xfe, 0xff, 0xff, 0xff, 0x0f], expect.stringMatching(/more items than bytes/)],
    [arrayOf("long"), longs(-2, 2, 1, 2, 1, 3, 0), "+ k 1 2 3"],
  ])("%j as an element", (schema, bytes, expected) => {
    expect(readerOf(pairs({ set: "$key", element: "$value" }, { schema }))(Buffer.from(bytes), "k")).toEqual(expected);
  });

  test("writer versions that reorder, add and drop fields share a topic with JSON, and need no paths", () => {
    const schemas = {
      1: record("P", { set: "string", element: "string" }),
      2: record("P", { cost: decimal, element: "string", at: "double", set: "string" }),
      3: record("P", { set: "string" }),
    };
    const read = readerOf({ events: "pairs" }, schemas);
    const value = { set: "a", element: "b", at: 0.5, cost: Buffer.from([125]) };
    expect([1, 2, 3, 1].map((id) => read(framed(id, avro(schemas[id], value))))).toEqual([
      "+ a b",
      "+ a b cost=1.25",
      'bad: the element at "element|elements" is null or missing',
      "+ a b",
    ]);
    expect(read({ set: 1, element: 2 })).toBe("+ 1 2");
    const asOurs = readerOf({ events: "pairs", encoding: "avro" }, schemas);
    expect(asOurs(framed(1, avro(schemas[1], value)))).toMatch(/leave "encoding" at auto/);
  });
});

describe("a job's input", () => {
  test.each([
    ["2025-03-01", Date.UTC(2025, 2, 1)],
    ["2025-03-01T12:30:00.250+02:00", Date.UTC(2025, 2, 1, 10, 30, 0, 250)],
    ["2025-03-01 12:30-0130", Date.UTC(2025, 2, 1, 14)],
    [1700000000000, 1700000000000],
  ])("starts at %j", (from, timeMs) => expect(inputOf({ from }).from).toEqual({ kind: "time", timeMs }));

  test.each([
    ...["2025-03-01T12:00:00", "2025-02-30", "seal", -1, {}, { a: 1 }, { 0: 1.5 }, [1]].map((from) => [
      { from },
      /input.from" must be/,
    ]),
    [{ from: { 0: 5 }, to: { 0: 4 } }, /lies after/],
    [{ fields: { set: "a" } }, /"input.events" is sets/],
    ...["", "a..b", "a[x]", "a|", "$keys"].map((id) => [{ fields: { id } }, /cannot be read at character/]),
    [{ fields: { elements: "a[" } }, /cannot be read at character 2/],
    [{ fields: { id: "$headers" } }, /one header/],
    [{ fields: { id: "a[]" } }, /takes one/],
    [{ fields: { id: ["a"] } }, /must be a path/],
    [{ schema: record("A", { b: "B" }) }, /"B" is not defined/],
    [{ schema: '"long"', encoding: "json" }, /is for Avro/],
  ])("refuses %j", (input, cause) => expect(() => inputOf(input)).toThrow(cause));

  test("comes from flags", () => {
    const flags = {
      topic: "t",
      events: "edges",
      from: "1=20,0=10",
      to: "seal",
      fields: ['nodes=a,nodes=["b,c"]', " op=x"],
    };
    expect(inputOf(fieldsOfFlags(INPUT_FIELDS, flags))).toMatchObject({
      from: {
        kind: "offsets",
        offsets: [
          { partition: 0, offset: 10 },
          { partition: 1, offset: 20 },
        ],
      },
      to: { kind: "seal" },
      fields: { nodes: ["a", '["b,c"]'], op: ["x"] },
    });
    expect(fieldsOfFlags(INPUT_FIELDS, { topic: "t", from: "17", to: '{"0": 3}' })).toMatchObject({
      from: 17,
      to: { 0: 3 },
    });
  });
});

test("fields of another kind of event name that kind", () => {
  expect(() => inputOf({ fields: { set: "page", element: "user" } })).toThrow("set it to pairs (--events pairs)");
});
