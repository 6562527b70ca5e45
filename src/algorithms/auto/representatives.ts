import type { SavedRepresentatives } from "../../checkpoints/shapes/auto.js";
import type { Fingerprints, SetEvent } from "../../model/events.js";
import { Residual } from "../../sketches/residual.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { SetStore } from "../../sketches/set-store.js";
import type { Demand } from "../constraints/policy.js";
import { type EvictionListener, SHORTLIST_SLACK } from "../shared/shortlist.js";

/** Smaller sets get no representative: each takes so little of the shortlist that their copies do little harm. */
const LEAST_SIZE = 32;
/**
 * The budget is spread over at most `FAMILIES_PER_PICK` families for each pick, plus `EXTRA_FAMILIES`. A pick needs
 * several, because one cluster of near copies splits into a handful of families.
 */
const FAMILIES_PER_PICK = 16;
const EXTRA_FAMILIES = 256;

type Representative = { readonly family: number; readonly id: string; readonly size: number };

/**
 * A set's family is its MinHash: the low lane of its least fingerprint. Two sets have the same family with a
 * probability equal to their Jaccard similarity, so near copies usually do.
 */
function familyOf({ lanes, count }: Fingerprints): number {
  let high = lanes[0];
  let low = lanes[1];
  for (let at = 2; at < 2 * count; at += 2) {
    if (lanes[at] > high || (lanes[at] === high && lanes[at + 1] >= low)) continue;
    high = lanes[at];
    low = lanes[at + 1];
  }
  return low;
}

/**
 * Guards against a shortlist that is full of near copies of a few sets. Similar sets form a family (`familyOf`), and
 * the largest set of a family is its representative. This class keeps the largest representatives that fit a budget,
 * whatever the order of arrival. It stores the elements only of those that the shortlist leaves out, so without near
 * copies it holds just a few ids.
 */
export class Representatives implements EvictionListener {
  /** The least size of a representative. It only rises, as the budget fills. */
  private leastSize: number;
  private readonly byFamily = new Map<number, Representative>();
  /** The representatives that the shortlist has left out, with their elements. */
  private readonly unlisted: SetStore;
  private readonly residual = new Residual();
  private readonly leastCharge: number;
  /** The bytes that count against the budget: the sum of `chargeOf`, whether or not the elements are stored here. */
  private charged = 0;

  constructor(
    k: number,
    private readonly budgetBytes: number,
    state?: SavedRepresentatives,
  ) {
    this.leastCharge = Math.floor(budgetBytes / (EXTRA_FAMILIES + FAMILIES_PER_PICK * k));
    this.leastSize = state?.leastSize ?? LEAST_SIZE;
    this.unlisted = new SetStore(4 * budgetBytes, state?.unlisted);
    for (const representative of state?.byFamily ?? []) this.appoint(representative);
  }

  /** If the set now represents its family, gives its distinct elements, which must be offered to the shortlist. */
  consider(event: SetEvent): Fingerprints | null {
    if (event.sizeBound < this.leastSize) return null;
    const { residual } = this;
    const elements = event.elements();
    const family = familyOf(elements);
    const leastSize = Math.max(this.leastSize, this.byFamily.get(family)?.size ?? 0);
    if (!residual.take(elements, KEEP_ALL, null, leastSize)) return null;
    const id = event.id();
    // The charge leaves out the id, since a larger set with a shorter id could then lower a family's charge, and the
    // result would depend on the order of arrival. To bound the ids' memory, an id may be no longer than its set's
    // size.
    return id.length <= residual.count && this.appoint({ family, id, size: residual.count }) ? residual : null;
  }

  leastSizeFor(): number {
    return this.leastSize;
  }

  onEvicted(id: string, { group, cost }: Demand, elements: Fingerprints): void {
    const { unlisted } = this;
    if (!this.isRepresentative(id, elements) || unlisted.find(id) >= 0) return;
    unlisted.add({ id, group, cost, score: elements.count }, elements);
    if (unlisted.bytes > SHORTLIST_SLACK * this.budgetBytes) this.settle();
  }

  /**
   * Call this before merging the shortlists, so that the other side's representatives are known when that merge evicts.
   */
  merge(other: SavedRepresentatives): void {
    const theirs = new SetStore(0, other.unlisted);
    this.leastSize = Math.max(this.leastSize, other.leastSize);
    for (const representative of other.byFamily) this.appoint(representative);
    for (const set of theirs.sets()) this.onEvicted(theirs.idOf(set), theirs.headerOf(set), theirs.elementsOf(set));
  }

  /** Ends the pass, and gives the representatives that the settled shortlist lacks. */
  unlistedFrom(listed: SetStore): SetStore {
    const { unlisted } = this;
    this.settle();
    unlisted.retain((set) => listed.find(unlisted.idOf(set)) < 0);
    return unlisted;
  }

  /**
   * Adds the representatives that the shortlist holds to the store that `unlistedFrom` returned, so that it has all.
   */
  addListed(listed: SetStore): void {
    const { unlisted } = this;
    for (const { id } of this.byFamily.values()) {
      const set = listed.find(id);
      if (set >= 0 && unlisted.find(id) < 0) unlisted.add(listed.headerOf(set), listed.elementsOf(set));
    }
  }

  save(): SavedRepresentatives {
    return { byFamily: [...this.byFamily.values()], leastSize: this.leastSize, unlisted: this.unlisted.save() };
  }

  /**
   * Makes the set its family's representative if it is the largest, with ties to the lower id. Returns whether it is.
   */
  private appoint(representative: Representative): boolean {
    const held = this.byFamily.get(representative.family);
    if (
      held !== undefined &&
      (held.size > representative.size || (held.size === representative.size && held.id <= representative.id))
    )
      return false;
    this.byFamily.set(representative.family, representative);
    this.charged += this.chargeOf(representative) - (held === undefined ? 0 : this.chargeOf(held));
    if (this.charged > SHORTLIST_SLACK * this.budgetBytes) this.settle();
    return true;
  }

  /** Drops the smallest representatives until the rest fit, and the stored sets that no longer represent a family. */
  private settle(): void {
    const { byFamily, unlisted } = this;
    const bySize = [...byFamily.values()].sort((a, b) => b.size - a.size);
    let total = 0;
    for (const representative of bySize) {
      total += this.chargeOf(representative);
      if (total > this.budgetBytes) this.leastSize = Math.max(this.leastSize, representative.size + 1);
    }
    this.charged = 0;
    for (const representative of bySize) {
      if (representative.size < this.leastSize) byFamily.delete(representative.family);
      else this.charged += this.chargeOf(representative);
    }
    unlisted.retain((set) => this.isRepresentative(unlisted.idOf(set), unlisted.elementsOf(set)));
  }

  private isRepresentative(id: string, elements: Fingerprints): boolean {
    const representative = this.byFamily.get(familyOf(elements));
    return representative?.id === id && representative.size === elements.count;
  }

  private chargeOf({ size }: Representative): number {
    return Math.max(this.leastCharge, SetStore.TYPICAL_BYTES_PER_SET + 8 * size);
  }
}
