import type { AvroType } from "../codecs/avro/schema.js";
import { JsonNames } from "../codecs/json/names.js";
import { MaxcoverError } from "../model/errors.js";
import { EACH, type Path } from "../model/fields.js";
import type { Capture } from "./capture.js";
import { JsonLayout } from "./json/layout.js";

/** The `length` for a value that is not an array. Every item step, even `EACH`, is at least this, and so is missing. */
const NO_ARRAY = EACH;
/** Each child of a node has one bit in a mask of 32. */
const MAX_CHILDREN = 32;

/** How to read one Avro record type at one `PathNode`. */
export interface RecordPlan {
  /** The types of the record's fields, in order, without the fields that take no bytes and are on no path. */
  readonly types: readonly AvroType[];
  /** For each of `types`, the child node that reads the field, or undefined if the field is skipped. */
  readonly nodes: readonly (PathNode | undefined)[];
  /** The child nodes that match no field of the record. */
  readonly absent: readonly PathNode[];
}

/**
 * A node in a trie of the paths into a message's key, value or headers. For example, `page.url` and `page.id` share the
 * node `page`. One walk over the message thus fills the captures of all paths.
 */
export class PathNode {
  /** The captures of the paths that end here. */
  readonly leaves: Capture[] = [];
  /** The captures of the paths that end here or below. */
  readonly captures: Capture[] = [];
  /** The children whose step is a name. */
  readonly members: PathNode[] = [];
  /** The children whose step is an array index or `EACH`. */
  readonly items: PathNode[] = [];
  /** The member's name as UTF-8, to compare with the keys of a map. */
  readonly nameBytes: Buffer;
  /** Compiled when a writer's record type is first met here. */
  readonly plans = new Map<AvroType, RecordPlan>();
  readonly jsonLayout = new JsonLayout<PathNode>();
  private jsonNames: JsonNames<PathNode> | undefined;

  /** `step` leads from the parent to this node. `bit` stands for the node in a `seen` mask of its parent's members. */
  constructor(
    readonly step: string | number = "",
    readonly bit: number = 0,
  ) {
    this.nameBytes = Buffer.from(String(step));
  }

  get hasChildren(): boolean {
    return this.members.length + this.items.length > 0;
  }

  get membersByJsonName(): JsonNames<PathNode> {
    this.jsonNames ??= new JsonNames(Object.fromEntries(this.members.map((member) => [member.step, member])));
    return this.jsonNames;
  }

  add(steps: Path["steps"], capture: Capture): void {
    this.captures.push(capture);
    if (steps.length === 0) {
      this.leaves.push(capture);
      return;
    }
    const [step, ...rest] = steps;
    const children = typeof step === "string" ? this.members : this.items;
    if (!children.some((child) => child.step === step)) children.push(new PathNode(step, 1 << children.length));
    if (children.length > MAX_CHILDREN)
      throw new MaxcoverError("invalid-job", `the paths name more than ${MAX_CHILDREN} members of one object`);
    children.find((child) => child.step === step)?.add(rest, capture);
  }

  takesItem(index: number): boolean {
    return this.step === EACH || this.step === index;
  }

  resetCaptures(): void {
    const { captures } = this;
    for (let i = 0; i < captures.length; i++) captures[i].reset();
  }

  markMissing(): void {
    const { captures } = this;
    for (let i = 0; i < captures.length; i++) captures[i].isMissing = true;
  }

  /**
   * Returns `seen` with this member's bit set. A member that appears twice is a fault, because a capture could not tell
   * its second value from a second item of an array.
   */
  noteSeen(seen: number): number {
    if (seen & this.bit) for (const capture of this.captures) capture.refuse("is given twice");
    return seen | this.bit;
  }

  /**
   * Marks as missing the children that the value just read did not have. `seen` holds the bits of the members that it
   * had, and `length` is its length if it was an array.
   */
  markRestMissing(seen: number, length: number = NO_ARRAY): void {
    const { members, items } = this;
    for (let i = 0; i < members.length; i++) if ((seen & members[i].bit) === 0) members[i].markMissing();
    for (let i = 0; i < items.length; i++) if ((items[i].step as number) >= length) items[i].markMissing();
  }
}
