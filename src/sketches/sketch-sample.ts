import type { Listed } from "./invertible-table.js";
import { COUNT, ItemList, KEY } from "./item-list.js";
import { type LinearSketches, levelOfItem } from "./linear-sketches.js";

/** What linear sketches yield. It depends on the items' net counts alone, and not on the order in which they came. */
export interface SketchSample {
  /** For each owner, the lowest level from which on all its items are known. */
  readonly levels: Uint8Array;
  /** Each present item that at least one of its owners knows, once. */
  readonly items: ItemList;
  /** Some item was deleted more often than it was inserted. */
  readonly hasNegative: boolean;
}

export function sampleOf(sketches: LinearSketches): SketchSample {
  const { owners, list, capacity } = sketches;
  sketches.compact();
  const listed = sketches.listedCounts();
  const levels = Uint8Array.from(listed, (_, owner) => owners.levelOf(owner));
  const recovered = new Map<number, Listed[]>();
  for (let owner = 0; owner < levels.length; owner++) {
    let found: Listed[] = [];
    for (; levels[owner] > 0; levels[owner]--) {
      const table = sketches.tableOf(owner, levels[owner] - 1);
      const more = table === undefined ? [] : table.list(capacity - listed[owner] - found.length);
      if (more === null) break;
      found = found.concat(more);
    }
    if (found.length > 0) recovered.set(owner, found);
  }

  const items = new ItemList(list.save().slice());
  for (const [owner, found] of recovered) {
    for (const { limbs, count } of found) {
      const all = [owner];
      for (let at = 2; at < limbs.length && limbs[at] !== 0; at += 2) all.push(owners.find(limbs[at], limbs[at + 1]));
      const level = levelOfItem(limbs[0], limbs[1]);
      const isKnownElsewhere = all.some(
        (other) => level >= owners.levelOf(other) || (other < owner && level >= levels[other]),
      );
      if (!isKnownElsewhere) items.append(limbs[0], limbs[1], Int32Array.from(all), all.length, count);
    }
  }
  const allEnd = items.end;
  items.retain((at) => items.words[at + COUNT] > 0);
  return { levels, items, hasNegative: items.end < allEnd };
}

export function levelAt({ words }: ItemList, at: number): number {
  return levelOfItem(words[at + KEY], words[at + KEY + 1]);
}
