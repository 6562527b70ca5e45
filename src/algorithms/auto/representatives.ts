import type { Fingerprints, SetEvent } from "../../model/events.js";
import { Remainder } from "../../sketches/remainder.js";
import { KEEP_ALL } from "../../sketches/sampling.js";
import { SetStore, type SetStoreState } from "../../sketches/set-store.js";
import { type Salvager, SHORTLIST_SLACK } from "../shared/shortlist.js";

/** Copies of smaller sets fill a shortlist slowly enough. */
const LEAST_SIZE = 32;
/** One cluster of near copies falls into a handful of families. */
const FAMILIES_PER_PICK = 16;
const EXTRA_FAMILIES = 256;

type Head = { readonly family: number; readonly id: string; readonly size: number };

export type RepresentativesState = {
  readonly heads: readonly Head[];
  readonly leastSize: number;
  readonly strays: SetStoreState;
};

/** Names the element of least fingerprint, which two sets share with the chance of their Jaccard similarity. */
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
 * The largest set of each family of near copies, for the largest families that fit a budget, whatever the order of
 * arrival. Only those that the shortlist leaves out are stored, so without near copies this holds just a few ids.
 */
export class Representatives implements Salvager {
  /** No smaller set represents a family. It only rises. */
  leastSize: number;
  private readonly heads = new Map<number, Head>();
  private readonly strays: SetStore;
  private readonly remainder = new Remainder();
  private readonly leastCharge: number;
  private charged = 0;

  constructor(
    k: number,
    private readonly budgetBytes: number,
    state?: RepresentativesState,
  ) {
    this.leastCharge = Math.floor(budgetBytes / (EXTRA_FAMILIES + FAMILIES_PER_PICK * k));
    this.leastSize = state?.leastSize ?? LEAST_SIZE;
    this.strays = new SetStore(4 * budgetBytes, state?.strays);
    for (const head of state?.heads ?? []) this.appoint(head);
  }

  /** If the set now represents its family, gives its distinct elements, which must be offered to the shortlist. */
  consider(event: SetEvent): Fingerprints | null {
    if (event.sizeBound < this.leastSize) return null;
    const { remainder } = this;
    const elements = event.elements();
    const family = familyOf(elements);
    const leastSize = Math.max(this.leastSize, this.heads.get(family)?.size ?? 0);
    if (!remainder.take(elements, KEEP_ALL, null, leastSize)) return null;
    const id = event.id();
    // Ids are not charged for: a charge that could fall would make the list depend on the order.
    return id.length <= remainder.count && this.appoint({ family, id, size: remainder.count }) ? remainder : null;
  }

  salvage(id: string, elements: Fingerprints): void {
    const { strays } = this;
    if (!this.isHead(id, elements) || strays.find(id) >= 0) return;
    strays.add({ id, group: 0, cost: 1, rank: elements.count }, elements);
    if (strays.bytes > SHORTLIST_SLACK * this.budgetBytes) this.settle();
  }

  /** Call it before merging the shortlists, so that nothing is dropped from them unsalvaged. */
  merge(other: RepresentativesState): void {
    const theirs = new SetStore(0, other.strays);
    this.leastSize = Math.max(this.leastSize, other.leastSize);
    for (const head of other.heads) this.appoint(head);
    for (const set of theirs.sets()) this.salvage(theirs.idOf(set), theirs.elementsOf(set));
  }

  /** Ends the pass, and gives the representatives that the settled shortlist lacks. */
  straysFrom(listed: SetStore): SetStore {
    const { strays } = this;
    this.settle();
    strays.retain((set) => listed.find(strays.idOf(set)) < 0);
    return strays;
  }

  /** Completes the store that `straysFrom` gave. */
  addListed(listed: SetStore): void {
    const { strays } = this;
    for (const { id } of this.heads.values()) {
      const set = listed.find(id);
      if (set >= 0 && strays.find(id) < 0) strays.add(listed.headerOf(set), listed.elementsOf(set));
    }
  }

  save(): RepresentativesState {
    return { heads: [...this.heads.values()], leastSize: this.leastSize, strays: this.strays.save() };
  }

  private appoint(head: Head): boolean {
    const held = this.heads.get(head.family);
    if (held !== undefined && (held.size > head.size || (held.size === head.size && held.id <= head.id))) return false;
    this.heads.set(head.family, head);
    this.charged += this.chargeOf(head) - (held === undefined ? 0 : this.chargeOf(held));
    if (this.charged > SHORTLIST_SLACK * this.budgetBytes) this.settle();
    return true;
  }

  /** Drops the smallest families until the rest fit, and the strays that have been outdone. */
  private settle(): void {
    const { heads, strays } = this;
    const bySize = [...heads.values()].sort((a, b) => b.size - a.size);
    let total = 0;
    for (const head of bySize) {
      total += this.chargeOf(head);
      if (total > this.budgetBytes) this.leastSize = Math.max(this.leastSize, head.size + 1);
    }
    this.charged = 0;
    for (const head of bySize) {
      if (head.size < this.leastSize) heads.delete(head.family);
      else this.charged += this.chargeOf(head);
    }
    strays.retain((set) => this.isHead(strays.idOf(set), strays.elementsOf(set)));
  }

  private isHead(id: string, elements: Fingerprints): boolean {
    const head = this.heads.get(familyOf(elements));
    return head?.id === id && head.size === elements.count;
  }

  private chargeOf({ size }: Head): number {
    return Math.max(this.leastCharge, SetStore.TYPICAL_BYTES_PER_SET + 8 * size);
  }
}
