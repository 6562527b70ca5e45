import { expect, test } from "vitest";
import { KERNEL_CAPACITY, Matcher } from "../../src/sketches/matcher.js";
import { Random } from "../../src/sketches/random.js";
import { fingerprintsOf } from "../support/in-memory.js";
import { range } from "../support/instances.js";

test.each([0, 1, 2, 700, KERNEL_CAPACITY, KERNEL_CAPACITY + 1])(
  "a matcher links the repeats among %i fingerprints, with and without WebAssembly",
  (count) => {
    const random = new Random(count);
    const elements = range(0, count).map(() => random.below(count));
    const places = new Map<number, number[]>();
    for (const [at, element] of elements.entries()) places.set(element, [...(places.get(element) ?? []), at]);
    for (const matcher of [Matcher.for(count), new Matcher(count)]) {
      matcher.lanes.set(fingerprintsOf(elements).lanes);
      expect(matcher.match(count)).toBe(count - places.size);
      const linked = range(0, count)
        .filter((first) => matcher.lanes[2 * first + 1] !== 0)
        .map((first) => {
          const later = [];
          for (let at = matcher.next[first]; at > 0; at = matcher.next[at]) later.unshift(at);
          return [first, ...later];
        });
      expect(linked).toEqual([...places.values()]);
    }
  },
);
