/**
 * Reorders `items[0..count)` so that the best come first, and returns how many of those fit in `capacity`.
 * The item at that position, if there is one, is the best of the rest. Takes linear time.
 */
export function selectBest(
  items: Int32Array,
  count: number,
  capacity: number,
  isBetter: (a: number, b: number) => boolean,
  weightOf: (item: number) => number,
): number {
  let from = 0;
  let to = count;
  let room = capacity;
  let noise = count;
  while (from < to) {
    noise = (Math.imul(noise, 0x2c9277b5) + 0x3c6ef35f) | 0;
    swap(items, from + ((noise >>> 4) % (to - from)), to - 1);
    const pivot = items[to - 1];
    let split = from;
    let weight = 0;
    for (let at = from; at < to - 1; at++) {
      if (!isBetter(items[at], pivot)) continue;
      weight += weightOf(items[at]);
      swap(items, at, split++);
    }
    swap(items, split, to - 1);
    if (weight > room) to = split;
    else if (weight + weightOf(pivot) > room) return split;
    else {
      room -= weight + weightOf(pivot);
      from = split + 1;
    }
  }
  return from;
}

function swap(items: Int32Array, a: number, b: number): void {
  const item = items[a];
  items[a] = items[b];
  items[b] = item;
}
