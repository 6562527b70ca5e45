import { mix32 } from "./fingerprint.js";
import { InvertibleTable, type InvertibleTableState } from "./invertible-table.js";
import { COUNT, ItemList, KEY } from "./item-list.js";
import { Owners, type OwnersState } from "./owners.js";

export const LEVELS = 33;
const FIRST_COMPACTION_WORDS = 1024;
/** The sketches are full if compacting leaves less than this share of their limit free. */
export const LEAST_FREE_SHARE = 0.25;

const NONE_TABLED = (): number => 0;

export type LinearSketchesState = {
  readonly owners: OwnersState;
  readonly list: Int32Array;
  readonly tables: readonly (readonly [number, InvertibleTableState])[];
  readonly compactAt: number;
};

/** An item is of level j or above with probability 2⁻ʲ, under one hash for all owners. */
export function levelOfItem(a: number, b: number): number {
  return Math.clz32(mix32(a ^ mix32(b)));
}

/**
 * For each owner, a linear sketch that yields up to `capacity` of its items, whatever was inserted and deleted before.
 * An owner's highest levels are in an exact list that all owners share. When it has too many there, its lowest listed
 * level moves to an invertible table, from which it can be listed again if enough of it is deleted.
 */
export class LinearSketches {
  readonly owners: Owners;
  readonly list: ItemList;
  /** By owner times `LEVELS` plus level. A table's items carry the keys of their other owners. */
  private readonly tables: Map<number, InvertibleTable>;
  private tableBytes = 0;
  private isFull = false;
  private compactAt: number;
  private limbs = new Int32Array(4);

  constructor(
    readonly capacity: number,
    private readonly limitBytes: number,
    state?: LinearSketchesState,
  ) {
    this.owners = new Owners(state?.owners);
    this.list = new ItemList(state?.list);
    this.tables = new Map(state?.tables.map(([key, table]) => [key, new InvertibleTable(capacity, table)]));
    for (const table of this.tables.values()) this.tableBytes += table.bytes;
    this.compactAt = state?.compactAt ?? FIRST_COMPACTION_WORDS;
  }

  get bytes(): number {
    return this.owners.bytes + 4 * this.list.end + this.tableBytes;
  }

  tableOf(owner: number, level: number): InvertibleTable | undefined {
    return this.tables.get(owner * LEVELS + level);
  }

  /** Counts the item (a, b) for its owners, who must be the same every time. False if the sketches are full. */
  add(a: number, b: number, owners: Int32Array, ownerCount: number, count: number): boolean {
    this.spread(a, b, owners, ownerCount, count, NONE_TABLED);
    if (this.list.end < this.compactAt && this.bytes <= this.limitBytes) return !this.isFull;
    return this.compact();
  }

  /** Adds sketches of the same capacity. Leaving owners out needs items that have one owner each. */
  merge(state: LinearSketchesState, keeps: (owners: Owners, owner: number) => boolean = () => true): boolean {
    const theirs = new Owners(state.owners);
    const mine = Int32Array.from({ length: theirs.count }, (_, owner) => {
      if (!keeps(theirs, owner)) return -1;
      const [a, b] = [theirs.limbOf(owner, 0), theirs.limbOf(owner, 1)];
      const found = this.owners.find(a, b);
      return found >= 0 ? found : this.owners.add(a, b, theirs.idOf(owner));
    });
    const theirLevels = new Uint8Array(this.owners.count);
    mine.forEach((owner, at) => {
      if (owner >= 0) theirLevels[owner] = theirs.levelOf(at);
    });
    this.raiseLevels(theirLevels.map((level, owner) => Math.max(level, this.owners.levelOf(owner))));
    for (const [key, table] of state.tables) {
      const owner = mine[Math.floor(key / LEVELS)];
      if (owner >= 0) this.changeTable(owner, key % LEVELS, table.width - 2, (target) => target.merge(table));
    }
    const { list: words } = state;
    new ItemList(words).forEach((at, owners, ownerCount) => {
      for (let owner = 0; owner < ownerCount; owner++) owners[owner] = mine[owners[owner]];
      if (owners[0] < 0) return;
      this.spread(
        words[at + KEY],
        words[at + KEY + 1],
        owners,
        ownerCount,
        words[at + COUNT],
        (owner) => theirLevels[owner],
      );
    });
    return this.compact();
  }

  /** Leaves each item once in the list, and no owner with more than `capacity` there. False if the sketches are full. */
  compact(): boolean {
    const { list, owners } = this;
    list.mergeEqualItems();
    const listed = this.listedCounts();
    const crowded = new Map<number, Int32Array>();
    listed.forEach((count, owner) => {
      if (count > this.capacity) crowded.set(owner, new Int32Array(LEVELS));
    });
    if (crowded.size > 0) {
      this.forEachListing((owner, level) => {
        const counts = crowded.get(owner);
        if (counts !== undefined) counts[level]++;
      });
      const levels = Uint8Array.from(listed, (_, owner) => owners.levelOf(owner));
      for (const [owner, counts] of crowded) {
        for (let left = listed[owner]; left > this.capacity; ) left -= counts[levels[owner]++];
      }
      this.raiseLevels(levels);
    }
    this.compactAt = Math.max(FIRST_COMPACTION_WORDS, 2 * list.end + owners.count);
    return !this.isFull && this.bytes <= (1 - LEAST_FREE_SHARE) * this.limitBytes;
  }

  /** How many entries of the list each owner lists. */
  listedCounts(): Int32Array {
    const listed = new Int32Array(this.owners.count);
    this.forEachListing((owner) => listed[owner]++);
    return listed;
  }

  save(): LinearSketchesState {
    const tables = [...this.tables].map(([key, table]) => [key, table.save()] as const);
    return { owners: this.owners.save(), list: this.list.save(), tables, compactAt: this.compactAt };
  }

  private forEachListing(visit: (owner: number, level: number) => void): void {
    const { words } = this.list;
    this.list.forEach((at, owners, ownerCount) => {
      const level = levelOfItem(words[at + KEY], words[at + KEY + 1]);
      for (let owner = 0; owner < ownerCount; owner++) {
        if (level >= this.owners.levelOf(owners[owner])) visit(owners[owner], level);
      }
    });
  }

  /** Puts an item where each owner keeps its level, but for owners whose tables have it already, below `tabledBelow`. */
  private spread(
    a: number,
    b: number,
    owners: Int32Array,
    ownerCount: number,
    count: number,
    tabledBelow: (owner: number) => number,
  ): void {
    if (this.addToTables(a, b, owners, ownerCount, count, tabledBelow))
      this.list.append(a, b, owners, ownerCount, count);
  }

  /** Returns whether some owner lists the item instead. */
  private addToTables(
    a: number,
    b: number,
    owners: Int32Array,
    ownerCount: number,
    count: number,
    tabledBelow: (owner: number) => number,
  ): boolean {
    const level = levelOfItem(a, b);
    let isListed = false;
    for (let at = 0; at < ownerCount; at++) {
      const owner = owners[at];
      if (level >= this.owners.levelOf(owner)) isListed = true;
      else if (level >= tabledBelow(owner)) {
        const length = this.spell(a, b, owners, ownerCount, owner);
        this.changeTable(owner, level, length, (table) => table.add(this.limbs, length, count));
      }
    }
    return isListed;
  }

  /** Writes the item's key and those of its other owners, sorted, into `limbs`. Returns their number. */
  private spell(a: number, b: number, owners: Int32Array, ownerCount: number, self: number): number {
    if (this.limbs.length < 2 * ownerCount) this.limbs = new Int32Array(2 * ownerCount);
    const others: number[] = [];
    for (let at = 0; at < ownerCount; at++) if (owners[at] !== self) others.push(owners[at]);
    const { limbs, owners: known } = this;
    if (others.length > 1)
      others.sort((x, y) => known.limbOf(x, 0) - known.limbOf(y, 0) || known.limbOf(x, 1) - known.limbOf(y, 1));
    limbs[0] = a;
    limbs[1] = b;
    others.forEach((other, at) => {
      limbs[2 * at + 2] = known.limbOf(other, 0);
      limbs[2 * at + 3] = known.limbOf(other, 1);
    });
    return 2 * ownerCount;
  }

  private changeTable(owner: number, level: number, limbCount: number, change: (table: InvertibleTable) => void): void {
    const table = this.tableOf(owner, level) ?? new InvertibleTable(this.capacity);
    // One wide item widens every cell, so the limit is checked before the memory is taken.
    this.isFull ||=
      this.tableBytes - table.bytes + InvertibleTable.bytesFor(this.capacity, limbCount) > this.limitBytes;
    if (this.isFull) return;
    if (table.bytes === 0) this.tables.set(owner * LEVELS + level, table);
    this.tableBytes -= table.bytes;
    change(table);
    this.tableBytes += table.bytes;
  }

  private raiseLevels(levels: Uint8Array): void {
    const before = levels.map((_, owner) => this.owners.levelOf(owner));
    for (let owner = 0; owner < levels.length; owner++) this.owners.setLevel(owner, levels[owner]);
    const { words } = this.list;
    const tabledBelow = (owner: number): number => before[owner];
    this.list.retain((at, owners, ownerCount) =>
      this.addToTables(words[at + KEY], words[at + KEY + 1], owners, ownerCount, words[at + COUNT], tabledBelow),
    );
  }
}
