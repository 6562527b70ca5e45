import { FingerprintList } from "../../dist/sketches/fingerprint.js";
import { seededRandom } from "./random.mjs";

const SETS_PER_MARK = 250;
const GROUP_LIMITS = { a: 10, b: 5, c: 3, d: 2 };
const MAX_COST = 10;

/** The fields of a job, for each kind of constraint. Each allows about 20 of the sets of `drawSets`. */
export const CONSTRAINTS = { k: { k: 20 }, groups: { groupLimits: GROUP_LIMITS }, budget: { budget: 40 } };

/** Sets of integers, each with a whole cost and a group that do not depend on its elements. Ids are indexes. */
export function drawSets(count, drawSet) {
  const random = seededRandom(1);
  const groups = Object.keys(GROUP_LIMITS);
  return Array.from({ length: count }, () => ({
    elements: Int32Array.from(drawSet(random)),
    cost: 1 + Math.trunc(random() * MAX_COST),
    group: groups[Math.trunc(random() * groups.length)],
  }));
}

export function sourceOf(sets) {
  return {
    events: "sets",
    replayable: true,
    async *read(sink, { from, seed }) {
      const list = new FingerprintList(seed);
      const fingerprintsOf = (elements) => {
        list.reset(elements.length);
        for (let at = 0; at < elements.length; at++) list.addSmallInteger(elements[at]);
        return list;
      };
      for (let at = from ?? 0; at < sets.length; at++) {
        const { elements, cost, group } = sets[at];
        const id = () => String(at);
        sink.set({
          sizeBound: elements.length,
          cost,
          group,
          more: false,
          id,
          elements: () => fingerprintsOf(elements),
        });
        const read = at + 1;
        if (read % SETS_PER_MARK === 0 || read === sets.length) yield { position: read, fraction: read / sets.length };
      }
    },
  };
}
