import fc from "fast-check";
import { expect, test } from "vitest";
import { F0Sketch } from "../../src/sketches/f0-sketch.js";
import { FingerprintTable } from "../../src/sketches/fingerprint-table.js";
import { ProbeKernel } from "../../src/sketches/probe-kernel.js";
import { estimateCount, hashLimitOf, KEEP_ALL } from "../../src/sketches/sampling.js";
import { selectBest } from "../../src/sketches/select.js";
import { SharedCovers } from "../../src/sketches/shared-covers.js";
import { fingerprintsOf } from "../support/in-memory.js";
import { range } from "../support/instances.js";

const lanesOf = (elements, seed?) => [...fingerprintsOf(elements, seed).lanes.subarray(0, 2 * elements.length)];

test("an integer is its canonical text, and no other spelling", () => {
  expect(lanesOf([42, 0, 999_999_999])).toEqual(lanesOf(["42", "0", "999999999"]));
  for (const other of ["042", "42 ", "+42", "42.0"]) expect(lanesOf([other])).not.toEqual(lanesOf([42]));
  expect(lanesOf([42, "x"], 1)).not.toEqual(lanesOf([42, "x"], 2));
});

test("similar texts do not collide, and each lane alone collides about as random numbers would", () => {
  const texts = range(0, 100_000).flatMap((n) => [`user-${n}`, `${n}.example/page`, `${1e12 + n}`]);
  const lanes = lanesOf(texts);
  expect(new FingerprintTable(0, 1e9).addAll(fingerprintsOf(texts), KEEP_ALL)).toBe(texts.length);
  for (const lane of [0, 1]) {
    expect(texts.length - new Set(lanes.filter((_, at) => at % 2 === lane)).size).toBeLessThan(50);
  }
});

test("intervals from a sample hold as often as they claim", () => {
  const elements = range(0, 5000);
  const misses = range(0, 300).filter((seed) => {
    const seen = new FingerprintTable(0, 1e9).addAll(fingerprintsOf(elements, seed), hashLimitOf(0.05));
    const { low, high } = estimateCount(seen, 0.05, Math.log(2 / 0.05));
    expect(high - low).toBeLessThan(2500);
    return low > 5000 || high < 5000;
  });
  expect(misses.length).toBeLessThanOrEqual(0.05 * 300);
});

test("a crowded table keeps exactly what passes a test, with its values", () => {
  const property = fc.property(fc.integer({ min: 0, max: 600 }), fc.nat(), (count, seed) => {
    const table = new FingerprintTable(1, 12 * 800);
    const { lanes } = fingerprintsOf(range(0, count), seed);
    table.reserve(count);
    for (const at of range(0, count)) table.slots[table.add(lanes[2 * at], lanes[2 * at + 1]) + 2] = at + 1;
    table.retain((slot) => table.slots[slot + 2] % 3 !== 0);
    const values = range(0, count).map((at) => table.slots[table.locate(lanes[2 * at], lanes[2 * at + 1]) + 2]);
    expect(values).toEqual(range(1, count + 1).map((value) => (value % 3 === 0 ? 0 : value)));
    expect(table.size).toBe(count - Math.floor(count / 3));
  });
  fc.assert(property, { seed: 1 });
});

test("selection agrees with sorting", () => {
  const property = fc.property(fc.uniqueArray(fc.nat(200), { size: "medium" }), fc.nat(150), (values, capacity) => {
    const items = Int32Array.from(values);
    const count = selectBest(
      items,
      items.length,
      capacity,
      (a, b) => a > b,
      (item) => item % 7,
    );
    const sorted = values.toSorted((a, b) => b - a);
    let room = capacity;
    const fitting = sorted.filter((item) => {
      room -= item % 7;
      return room >= 0;
    });
    expect([...items.subarray(0, count)].sort((a, b) => b - a)).toEqual(fitting);
    expect(items[count]).toBe(sorted[count]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("F0 sketches are exact while small, hold the truth in their interval, and merge as if filled together", () => {
  const sketchOf = (...parts) => {
    const sketch = new F0Sketch(16_000);
    for (const [rank, elements] of parts) sketch.add(rank, fingerprintsOf(elements));
    return sketch;
  };
  expect(sketchOf([1, range(0, 300)], [0, range(200, 500)]).gains(2)).toEqual([300, 200]);
  const parts = [
    [0, range(0, 40_000)],
    [1, range(30_000, 90_000)],
  ];
  const [whole, merged] = [sketchOf(...parts), sketchOf(parts[1])];
  merged.merge(sketchOf(parts[0]).save());
  expect([merged.estimate(), merged.gains(2)]).toEqual([whole.estimate(), whole.gains(2)]);
  expect(whole.isExact).toBe(false);
  expect(whole.estimate().low).toBeLessThan(90_000);
  expect(whole.estimate().high).toBeGreaterThan(90_000);
});

test("a batch of probes finds what single probes find, also in place and in a crowded table", () => {
  const property = fc.property(fc.nat(1500), fc.nat(3000), fc.nat(), (held, asked, seed) => {
    const table = new FingerprintTable(1, 12 * 2000);
    table.addAll(fingerprintsOf(range(0, held), seed), KEEP_ALL);
    const batch = fingerprintsOf(range(0, asked).toReversed(), seed);
    const count = table.copyAbsent(batch, batch.lanes);
    expect(batch.lanes.slice(0, 2 * count).sort()).toEqual(fingerprintsOf(range(held, asked), seed).lanes.sort());
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test.each([0, 1, 3])(
  "batches find the slots that single probes do, with and without WebAssembly (%i values)",
  (values) => {
    const tables = [new FingerprintTable(values, 2 ** 20), new FingerprintTable(values, 2 ** 20).forBulkProbes()];
    const asked = fingerprintsOf(range(0, 60_000));
    for (const table of tables) {
      // Filled to its limit, so that runs are long and wrap around the end.
      table.addAll(fingerprintsOf(range(0, table.capacity).map((at) => 2 * at)), KEEP_ALL);
      const single = range(0, asked.count).map((at) => table.locate(asked.lanes[2 * at], asked.lanes[2 * at + 1]));
      expect([...table.locateAll(asked).subarray(0, asked.count)]).toEqual(single);
      expect([...table.locateAll(asked, 700, 731).subarray(700, 731)]).toEqual(single.slice(700, 731));
      if (values === 0) continue;
      for (const slot of single) if (table.isTaken(slot)) table.setValueAt(slot, slot + 1);
      for (const count of [5, 512]) {
        const expected = single.slice(700, 700 + count).map((slot) => table.valueAt(slot));
        expect([...table.getBatch(asked, 700, 700 + count).subarray(0, count)]).toEqual(expected);
      }
    }
    expect(tables.map(({ slots }) => ProbeKernel.of(slots) !== undefined)).toEqual([false, true]);
  },
);

test("the elements that some cover wants are the same in bulk as one by one", () => {
  const hashLimits = fc.array(fc.constantFrom(KEEP_ALL, 3e9, 2 ** 31, 1e9), { minLength: 1, maxLength: 40 });
  const property = fc.property(hashLimits, fc.array(fc.array(fc.nat(300)), { minLength: 1 }), (list, held) => {
    const covers = new SharedCovers(2 ** 20);
    const refs = list.toSorted((a, b) => b - a).map((hashLimit) => ({ cover: covers.open(), hashLimit }));
    for (const [at, ref] of refs.entries())
      covers.add(fingerprintsOf([...range(0, 150), ...held[at % held.length]]), [ref]);
    const { lanes, count } = fingerprintsOf(range(0, 400));
    const wanted = range(0, count)
      .map((at) => [lanes[2 * at], lanes[2 * at + 1]])
      .filter(([high, low]) => covers.isWantedBy(refs, high, low));
    expect([...lanes.subarray(0, 2 * covers.copyWanted(refs, { lanes, count }, lanes))]).toEqual(wanted.flat());
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
