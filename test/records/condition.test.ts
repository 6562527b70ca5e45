import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseCondition } from "../../src/model/condition.js";
import { MaxcoverError } from "../../src/model/errors.js";
import { parsePath } from "../../src/model/fields.js";
import { splitterOf } from "../../src/records/lists.js";
import { contentsOf, fileOf } from "../files/support.js";

const ROWS = [
  { n: 1, type: "page", km: 5000, "first name": "O'Hara", id: "9007199254740993", ok: true },
  { n: 2, type: "Page", km: -2.5, "first name": "é_x", id: "9007199254740992", ok: false },
  { n: 3, type: "login", km: 10_000, "first name": null, id: null, ok: null },
  { n: 4, type: null, km: null, "first name": "bo", id: "7", ok: true },
];
const FILES = {
  "a table": [Object.keys(ROWS[0]), ...ROWS.map(Object.values)].map((cells) => cells.join(",")).join("\n"),
  JSON: ROWS.map((row) => JSON.stringify(row)).join("\n"),
};

async function kept(text, where, options = {}) {
  const reading = { setField: "n", elementField: text.startsWith("{") ? "n" : "m", where, ...options };
  const content = text.startsWith("{") ? text : text.replace(/^(n|\d)/gm, (n) => `${n === "n" ? "m" : n},${n}`);
  const { pairs } = await contentsOf(fileOf(content), reading).catch((error) => {
    if (/holds for none/.test(error.message)) return { pairs: [] };
    throw error;
  });
  return pairs.map((pair) => pair[0]).join("");
}

describe.each(Object.entries(FILES))("on %s", (_, text) => {
  test.each([
    ["type = 'page'", "1"],
    ["type != 'page'", "23"],
    ["type<>'page' AND km>=1e4", "3"],
    ["km <= 5000", "12"],
    ["not km > 5000", "12"],
    ["km = 5000.0 or km < -2", "12"],
    ["km between -3 and 5000", "12"],
    ["km is null", "4"],
    ["type is not null and not (km > 0 and type = 'page')", "23"],
    ["type = 'login' or type = 'page' and km < 0", "3"],
    ["not (km > 0 or n = 9)", "2"],
    ["km > 0 or n = 4", "134"],
    ["type in ('page', 'login')", "13"],
    ["type not in ('a','b','c','d','e','f','g','h','page')", "23"],
    ["n in (1, 4.0)", "14"],
    ["type like '_age'", "12"],
    ["type not like '%g%n'", "12"],
    [`"first name" = 'O''Hara'`, "1"],
    [`"first name" like '__x'`, "2"],
    ["type < 'page'", "23"],
    ["id = 9007199254740993", "1"],
    ["ok = true", "14"],
    ["type > 5", ""],
  ])("%s keeps the rows %s", async (where, rows) => {
    expect(await kept(text, where)).toBe(rows);
  });

  test("--ignore-case and --missing apply to it too", async () => {
    expect(await kept(text, "type = 'PAGE'", { ignoreCase: true })).toBe("12");
    expect(await kept(text, "type is null", { missing: ["login"] })).toBe("34");
  });

  test("random conditions hold where SQL's three truth values say", async () => {
    const ORDERS = { "=": (a, b) => a === b, "!=": (a, b) => a !== b, "<": (a, b) => a < b, ">=": (a, b) => a >= b };
    const comparison = fc
      .tuple(
        fc.constantFrom(["km", 5000], ["km", 0], ["n", 3], ["type", "page"]),
        fc.constantFrom(...Object.keys(ORDERS)),
      )
      .map(([[name, value], operator]) => ({
        text: `${name} ${operator} ${typeof value === "string" ? `'${value}'` : value}`,
        of: (row) => (row[name] === null ? null : ORDERS[operator](row[name], value)),
      }));
    const joined = (word, decisive) => (parts) => ({
      text: `(${parts.map(({ text }) => text).join(` ${word} `)})`,
      of: (row) => [decisive, null, !decisive].find((truth) => parts.some((part) => part.of(row) === truth)),
    });
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 4 },
        comparison,
        tie("tree").map((part) => ({
          text: `not ${part.text}`,
          of: (row) => (part.of(row) === null ? null : !part.of(row)),
        })),
        fc.tuple(tie("tree"), tie("tree")).map(joined("and", false)),
        fc.tuple(tie("tree"), tie("tree")).map(joined("or", true)),
      ),
    }));
    const property = fc.asyncProperty(tree, async (condition) => {
      expect(await kept(text, condition.text)).toBe(
        ROWS.filter((row) => condition.of(row) === true)
          .map(({ n }) => n)
          .join(""),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

test("a path leads into records, and a comparison holds for any item of an array", async () => {
  const text = '{"n":1,"u":{"a b":1},"tags":["x","y"]}\n{"n":2,"u":{},"tags":[]}\n{"n":3,"items":[{"sku":5}]}';
  const cases = {
    'u["a b"] = 1': "1",
    "u is not null": "12",
    "tags = 'y'": "1",
    "not tags = 'y'": "2",
    "items[].sku|n > 2": "3",
  };
  for (const [where, rows] of Object.entries(cases)) expect(await kept(text, where), where).toBe(rows);
});

test("a table's numbers are read as its costs are, and one that is none is pointed out", async () => {
  const options = { setField: "a", elementField: "b", where: "km < 1000" };
  expect(await contentsOf(fileOf("a;b;km\nx;1;999,5\nx;2;1.000,5\nx;3;NA\nx;4;far\n"), options)).toEqual({
    pairs: ["x 1"],
    rejected: [],
    warnings: [expect.stringMatching(/compares "km" with a number, but it has "far"/)],
  });
  const edges = await contentsOf(fileOf("1 2 0.5\n2 3 0.9\n"), { format: "edges", where: '"3" > 0.7' });
  expect(edges.pairs).toEqual(["2 3"]);
});

test.each([
  ["type = page", /expected a number, or text in single quotes at character 8, not "page"/],
  ['type = "page"', /text in single quotes/],
  ["first name = 'a'", /a name with spaces goes in double quotes/],
  ["a = null", /write "is null"/],
  ["a = 1 and", /expected a column or a path at its end/],
  ["(a = 1", /expected "\)"/],
  ["a = 1; drop table x", /"and", "or" or the end/],
  ["a = 'open", /text in single quotes/],
  ["", /a column or a path/],
  [`${"(".repeat(40)}a = 1${")".repeat(40)}`, /nested more than 32 deep/],
  [`${"not ".repeat(4000)}a = 1`, /nested more than 32 deep/],
  [`a in (${"1,".repeat(9000)}1)`, /longer than 16384 characters/],
])("%#: a condition is refused with the place and the cause", (text, cause) => {
  expect(() => parseCondition(text, "--where")).toThrow(cause);
});

test("a pattern with many wildcards does not take exponential time", async () => {
  expect(
    await kept(`{"n":1,"a":"${"a".repeat(5000)}"}\n{"n":2,"a":"b"}`, `a like '${"%a".repeat(200)}b' or a = 'b'`),
  ).toBe("2");
});

describe("any text is parsed or refused", () => {
  const TOKENS = [
    ..."()[]{}'\"`\\,.|$=<>!%_-+e 0\n\0é😀a",
    "and",
    "or",
    "not",
    "in",
    "is",
    "null",
    "like",
    "between",
    "$key",
    "$headers",
    "[]",
    '["',
    '"]',
    "1e999",
    "a = 1",
    "\\u12",
  ];
  const pieces = fc.array(fc.constantFrom(...TOKENS), { maxLength: 12 }).map((tokens) => tokens.join(""));
  // Repeating a piece up to the limits is what would make a pattern take exponential time, or fill the stack.
  const texts = fc.oneof(
    pieces,
    fc.string({ unit: "binary" }),
    fc.tuple(pieces, pieces, fc.nat(3000), pieces).map(([a, b, times, c]) => a + b.repeat(times) + c),
  );

  test.each([
    ["as a condition", (text) => parseCondition(text, "--where"), MaxcoverError],
    ["as a path", (text) => parsePath(text), MaxcoverError],
    ["as a list", (text) => splitterOf("list")(`[${text}]`), Error],
  ])("%s", (_, parse, Fault) => {
    const outcomes = new Set();
    const property = fc.property(texts, (text) => {
      try {
        outcomes.add(typeof parse(text));
      } catch (error) {
        expect(error).toBeInstanceOf(Fault);
        outcomes.add(error.code ?? error.name);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 20_000 });
    expect([...outcomes].sort()).toEqual([Fault === Error ? "BadEvent" : "invalid-job", "object"]);
  });
});
