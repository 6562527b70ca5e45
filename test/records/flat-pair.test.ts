import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Mapping } from "../../src/records/mapping.js";
import { avro, framed, readerOf, record } from "./support.js";

const CLICKS = { events: "pairs", fields: { set: "page", element: "user" } };
const damage = fc.option(fc.tuple(fc.nat(), fc.nat(255), fc.constantFrom("replace", "insert", "cut")), { freq: 2 });

function damaged(message: Buffer, how: [number, number, string] | null) {
  if (how === null) return message;
  const [place, byte, kind] = how;
  const at = place % (message.length + 1);
  const rest = kind === "cut" ? [] : [Buffer.of(byte), message.subarray(kind === "insert" ? at : at + 1)];
  return Buffer.concat([message.subarray(0, at), ...rest]);
}

/** A new decoder has learnt nothing, so it walks the message in full. Returns how many took the quick way. */
function expectSameAsWalked(newReader, messages: Buffer[]) {
  const expected = messages.map((message) => newReader()(message));
  const read = newReader();
  const assemble = vi.spyOn(Mapping.prototype, "assemble");
  let quick = 0;
  messages.forEach((message, at) => {
    assemble.mockClear();
    const seen = read(message);
    expect(seen, message.toString("latin1")).toEqual(expected[at]);
    if (assemble.mock.calls.length === 0 && String(seen).startsWith("+")) quick++;
  });
  assemble.mockRestore();
  return quick;
}

test("JSON that follows a learnt layout, or strays from it anywhere, reads as if it came first", () => {
  const plain = fc.constantFrom('"/a"', '"u 7"', '""', "0", "42", "12345678901234567890", '"007"');
  const odd = fc.constantFrom(...'null true false fals nul 01 -0 -3 1.0 1.5 2e1 [1,2] {} "é" "a\\nb"'.split(" "));
  const value = fc.oneof({ arbitrary: plain, weight: 8 }, odd, fc.constantFrom('"delete"', ' "x"', '{"page":1}'));
  const extra = fc.constantFrom("ts", "ts", "", "op", "cost", "page", "p\\u0061ge", "x".repeat(60));
  const names = fc.array(extra, { maxLength: 2 }).chain((more) => {
    const all = ["page", "user", ...more];
    return fc.shuffledSubarray(all, { minLength: all.length - (more.length >> 1) });
  });
  const rows = fc.array(fc.tuple(fc.array(value, { minLength: 4, maxLength: 4 }), damage, fc.boolean()), {
    minLength: 8,
  });
  let quick = 0;
  const property = fc.property(
    fc.array(fc.tuple(names, fc.constantFrom(",", ", "), rows), { maxLength: 3 }),
    (runs) => {
      const messages = runs.flatMap(([keys, comma, values]) =>
        values.map(([row, how, isSpared]) => {
          const text = `{${keys.map((key, at) => `"${key}":${row[at]}`).join(comma)}}`;
          return damaged(Buffer.from(text), isSpared ? null : how);
        }),
      );
      quick += expectSameAsWalked(() => readerOf(CLICKS), messages);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(quick).toBeGreaterThan(300);
});

test("an object of very many members is read in full each time", () => {
  const others = Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`m${at}`, at]));
  const read = readerOf(CLICKS);
  for (const user of [1, 2]) expect(read({ page: "p", ...others, user })).toBe(`+ p ${user}`);
});

test("Avro records, bare or framed, read as if they came first", () => {
  const text = fc.constantFrom("/a", "", "12", "é", "u".repeat(20_000));
  const long = fc.constantFrom(0, 7, -1, 2 ** 40);
  const column = fc.constantFrom(
    ["string", text],
    ["long", long],
    [["null", "string"], fc.option(text)],
    ["double", fc.constantFrom(1, 1.5)],
    [{ type: "array", items: "long" }, fc.array(long, { maxLength: 2 })],
  );
  const tables = fc
    .tuple(column, column, column, fc.constantFrom("ts", "ts", "op"))
    .chain(([page, user, other, name]) => {
      const schema = record("Click", { [name]: other[0], page: page[0], user: user[0] });
      const row = fc.record({ [name]: other[1], page: page[1], user: user[1] }, { noNullPrototype: true });
      return fc.tuple(fc.constant(schema), fc.array(fc.tuple(row, damage, fc.boolean()), { minLength: 6 }));
    });
  let quick = 0;
  const property = fc.property(tables, fc.boolean(), ([schema, rows], isFramed) => {
    const messages = rows.map(([row, how, isSpared]) => {
      const body = damaged(avro(schema, row), isSpared ? null : how);
      return isFramed ? framed(7, body) : body;
    });
    const newReader = () => (isFramed ? readerOf(CLICKS, { 7: schema }) : readerOf({ ...CLICKS, schema }));
    quick += expectSameAsWalked(newReader, messages);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
  expect(quick).toBeGreaterThan(50);
});
