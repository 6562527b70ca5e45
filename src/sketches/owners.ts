import { FingerprintTable } from "./fingerprint-table.js";

/** An owner's record is [key, key, level, end of its id in `text`]. */
const WORDS = 4;
const LEVEL = 2;
const ID_END = 3;

export type OwnersState = { readonly records: Int32Array; readonly text: Uint8Array };

/** The sets or nodes that have a sketch, numbered in the order in which they came, and found by a key of two limbs. */
export class Owners {
  count: number;
  private records: Int32Array;
  private text: Buffer;
  private readonly index = new FingerprintTable(1, Number.POSITIVE_INFINITY);

  constructor(state?: OwnersState) {
    this.records = state?.records ?? new Int32Array(0);
    this.text = state ? Buffer.from(state.text.buffer, state.text.byteOffset, state.text.length) : Buffer.alloc(0);
    this.count = this.records.length / WORDS;
    for (let owner = 0; owner < this.count; owner++) this.enter(owner);
  }

  get bytes(): number {
    return 4 * WORDS * this.count + this.idEndOf(this.count - 1) + this.index.slots.byteLength;
  }

  /** -1 if there is none. */
  find(a: number, b: number): number {
    return this.index.slots[this.index.locate(a, (b << 1) | 1) + 2] - 1;
  }

  add(a: number, b: number, id: string): number {
    const owner = this.count++;
    const start = this.idEndOf(owner - 1);
    if (this.records.length < WORDS * this.count) {
      const records = new Int32Array(2 * WORDS * this.count);
      records.set(this.records);
      this.records = records;
    }
    if (this.text.length < start + 3 * id.length) this.text = Buffer.concat([this.text], 2 * (start + 3 * id.length));
    this.records.set([a, b, 0, start + this.text.write(id, start)], WORDS * owner);
    this.enter(owner);
    return owner;
  }

  limbOf(owner: number, limb: 0 | 1): number {
    return this.records[WORDS * owner + limb];
  }

  idOf(owner: number): string {
    return this.text.toString("utf8", this.idEndOf(owner - 1), this.idEndOf(owner));
  }

  /** The owner lists its items of this level and above; the others are in its tables. */
  levelOf(owner: number): number {
    return this.records[WORDS * owner + LEVEL];
  }

  setLevel(owner: number, level: number): void {
    this.records[WORDS * owner + LEVEL] = level;
  }

  save(): OwnersState {
    const text = new Uint8Array(this.text.buffer, this.text.byteOffset, this.idEndOf(this.count - 1));
    return { records: this.records.subarray(0, WORDS * this.count), text };
  }

  private idEndOf(owner: number): number {
    return owner < 0 ? 0 : this.records[WORDS * owner + ID_END];
  }

  private enter(owner: number): void {
    this.index.reserve(1);
    const slot = this.index.add(this.limbOf(owner, 0), (this.limbOf(owner, 1) << 1) | 1);
    this.index.slots[slot + 2] = owner + 1;
  }
}
