// The fast path for pairs must give what the slow path gives, which a sink gets by taking no batches.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { openFile } from "../../src/files/index.js";
import { Random } from "../../src/sketches/random.js";
import { range } from "../support/instances.js";
import { fileOf, SEED } from "./support.js";

vi.mock("node:os", async (original) => ({ ...(await original()), availableParallelism: () => 2 }));

/** `note` is given each pair, rejection and mark in order. Returns how many pairs came by which way. */
async function readPairs(path, options, takesBatches, note, atMark = async () => {}) {
  const source = await openFile(path, options);
  const counts = { single: 0, batched: 0, readAhead: 0 };
  const pairs = ({ count, sets, elements, changes, text, idStarts, idEnds }) => {
    counts[sets.buffer instanceof SharedArrayBuffer ? "readAhead" : "batched"] += count;
    for (let pair = 0, at = 0; pair < count; pair++, at += 2) {
      const id = text.toString("utf8", idStarts[pair], idEnds[pair]);
      note(`${changes[pair]} ${id} ${sets[at]} ${sets[at + 1]} ${elements[at]} ${elements[at + 1]}`);
    }
  };
  const update = (event) => {
    counts.single++;
    const [sets, elements] = [event.sets.lanes, event.elements.lanes];
    for (let at = 0; at < 2 * event.elements.count; at += 2)
      note(`${event.change} ${event.setId(0)} ${sets[0]} ${sets[1]} ${elements[at]} ${elements[at + 1]}`);
  };
  const sink = {
    update,
    reject: (place, reason) => note(`${place}: ${reason}`),
    pairs: takesBatches ? pairs : undefined,
  };
  for await (const { position } of source.read(sink, { from: null, pass: 1, seed: SEED })) {
    note(`after line ${position.lines}`);
    await atMark();
  }
  for (const { message } of source.notices) note(message);
  return counts;
}

async function expectSameBothWays(content, options) {
  const [path, fast, slow] = [fileOf(content), [], []];
  const { batched } = await readPairs(path, options, true, (text) => fast.push(text));
  await readPairs(path, options, false, (text) => slow.push(text));
  expect(fast).toEqual(slow);
  return batched;
}

const word = fc.stringMatching(/^[a-zé0-9/]{1,14}$/);
const number = fc.oneof(fc.nat(2e9).map(String), fc.constantFrom("0", "007", "999999999", "1000000000", "-5", "1.0"));
const ODD_FIELDS = [
  "",
  " a",
  "a ",
  "\u00a0a",
  '"a"',
  '"a,b;c"',
  '"a""b"',
  '"a\nb,c\nd"',
  '""',
  'a"b',
  '" a"',
  "#a",
  "%",
  "\ufeffa",
  "Total",
  "set",
  "Element",
  "a\tb",
  "a b",
  "e\u0301",
  "\x1a",
  "NULL",
];
const field = fc.oneof(
  { arbitrary: word, weight: 5 },
  { arbitrary: number, weight: 3 },
  fc.constantFrom(...ODD_FIELDS),
);
const op = fc.constantFrom("+", "-", "insert", "Delete", "+", "-", "", "remove", " +");
const lineEnd = fc.constantFrom("\n", "\r\n", "\r");

test.each([
  ["comma", ",", ["set", "element"]],
  ["semicolon", ";", ["note", "element", "set"]],
  ["tab", "\t", ["op", "set", "element", "note"]],
  ["space", " ", ["set", "element", "op"]],
])("a table separated by a %s", async (separator, character, header) => {
  const fullRow = fc.tuple(...header.map((name) => (name === "op" ? op : field)));
  const row = fc.oneof({ arbitrary: fullRow, weight: 12 }, fc.array(field, { maxLength: 6 }), fc.constant(header));
  let batched = 0;
  const property = fc.asyncProperty(fc.array(row, { maxLength: 60, size: "max" }), lineEnd, async (rows, end) => {
    const content = [header, ...rows].map((cells) => cells.join(character)).join(end);
    batched += await expectSameBothWays(content, { format: "pairs", separator });
  });
  await fc.assert(property, { seed: 1, numRuns: 120 });
  expect(batched).toBeGreaterThan(500);
});

test("JSON lines", async () => {
  const value = fc.oneof(
    field.map((text) => JSON.stringify(text)),
    number,
    fc.constantFrom("null", "[1,2]", '"\\u0061"', "1e3"),
  );
  const layouts = [
    (set, element) => `{"set":${set},"element":${element}}`,
    (set, element) => `{"element": ${element}, "at": 17, "set": ${set}}`,
    (set, element) => `{"set":${set},"element":${element},"op":"delete"}`,
    (set, element) => `{"set":${set},"element":${element},"cost":-1}`,
    (set, element) => `{"set":${set},"element":${element}} x`,
    (set) => `// ${set}`,
  ];
  const lines = fc.array(fc.tuple(fc.nat(40), value, value), { maxLength: 150, size: "max" });
  let batched = 0;
  const property = fc.asyncProperty(fc.nat(3), lines, lineEnd, async (usual, drawn, end) => {
    const texts = drawn.map(([layout, ...values]) => (layouts[layout] ?? layouts[usual])(...values));
    batched += await expectSameBothWays([layouts[usual](1, 2), ...texts].join(end), { format: "jsonl" });
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
  expect(batched).toBeGreaterThan(200);
});

test("a large table, with a second thread that also reads the inside of quoted fields", async () => {
  const random = new Random(1);
  const odd = ["", "# note", "lonely", ' padded ,"x"', `"many\n${"not,rows\n".repeat(3000)}lines",1`];
  const rowOf = () =>
    random.below(9000) === 0 ? odd[random.below(odd.length)] : `p${random.below(99)},${random.below(999)}`;
  const path = fileOf(`set,element\n${range(0, 1_700_000).map(rowOf).join("\n")}`);
  const digestOf = async (takesBatches, atMark) => {
    const hash = createHash("sha1");
    const counts = await readPairs(path, {}, takesBatches, (text) => hash.update(text), atMark);
    return { ...counts, digest: hash.digest("hex") };
  };
  const { digest } = await digestOf(false);
  // On a busy machine the thread may start too late to be of use, so each attempt leaves it more time.
  let fast = { readAhead: 0 };
  for (let pauseMs = 20; fast.readAhead === 0 && pauseMs < 3000; pauseMs *= 5) {
    fast = await digestOf(true, () => sleep(pauseMs));
    expect(fast.digest).toBe(digest);
  }
  expect(fast.readAhead).toBeGreaterThan(0);
});
