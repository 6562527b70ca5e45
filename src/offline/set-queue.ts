/**
 * A binary max-heap of the sets 0 to `keys.length - 1`, for lazy greedy. Among equal keys the set with the lowest entry
 * in `ties` comes first, or without that the lowest-numbered set.
 */
export class SetQueue {
  size: number;
  private readonly heap: Int32Array;

  constructor(
    readonly keys: Float64Array,
    private readonly ties: Float64Array | null = null,
  ) {
    this.size = keys.length;
    this.heap = new Int32Array(keys.length).map((_, set) => set);
    for (let at = (this.size >> 1) - 1; at >= 0; at--) this.sink(at);
  }

  get top(): number {
    return this.heap[0];
  }

  pop(): void {
    this.heap[0] = this.heap[--this.size];
    this.sink(0);
  }

  lowerTop(key: number): void {
    this.keys[this.heap[0]] = key;
    this.sink(0);
  }

  private precedes(a: number, b: number): boolean {
    const { keys, ties } = this;
    return keys[a] > keys[b] || (keys[a] === keys[b] && (ties === null ? a < b : ties[a] < ties[b]));
  }

  private sink(from: number): void {
    const { heap, size } = this;
    const set = heap[from];
    let at = from;
    for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.precedes(heap[child + 1], heap[child])) child++;
      if (!this.precedes(heap[child], set)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = set;
  }
}
