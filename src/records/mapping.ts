import { countFault, EVENT_SHAPES, type EventShape } from "../codecs/events/event-shapes.js";
import type { ScannedEvent, ValueReader } from "../codecs/events/scanned-event.js";
import { costFault, type Fault } from "../codecs/faults.js";
import type { EventKind, TextVisitor } from "../model/events.js";
import { type FieldName, LIST_FIELDS, type Path } from "../model/fields.js";
import { MAX_ID_BYTES, MAX_SET_ELEMENTS } from "../model/limits.js";
import { FingerprintList } from "../sketches/fingerprint.js";
import type { Capture, CaptureRules, Role } from "./capture.js";
import type { Splitter } from "./lists.js";
import type { PathNode } from "./path-tree.js";
import type { RecordPaths } from "./record-paths.js";
import { BOOLEAN_WORDS, OWN_OP_WORDS, type Words } from "./words.js";

/**
 * How strictly a field is read.
 * - "required": a missing or invalid value rejects the event.
 * - "optional": only an invalid value rejects it.
 * - "incidental": the job maps other fields but not this one, so a member with its default name, such as "cost", may
 *   mean something else to the user. An invalid value is ignored.
 */
export type Strictness = "required" | "optional" | "incidental";

/** Where one field's values lie in a record. A field that takes a list may have several sources. */
export interface FieldSource {
  readonly name: FieldName;
  readonly strictness: Strictness;
  /** Names the field in error messages, as in `the set at "page.url"`. */
  readonly label: string;
  /** The first of these that is not missing counts, as in `after.id|before.id`. */
  readonly alternatives: readonly Path[];
  /** For the set of a pair: it may have any number of values, each of which makes an event of its own. */
  readonly isMany?: boolean;
  /** See `CaptureRules.split`. */
  readonly split?: Splitter | undefined;
}

/** What differs between messages and tables. The texts follow a field's label in an error message. */
export interface Dialect {
  readonly missing: string;
  readonly opWords: Words<1 | -1>;
  opFault(written: string): string;
}

export interface MappingPlan {
  readonly kind: EventKind;
  readonly sources: readonly FieldSource[];
  readonly dialect: Dialect;
}

/** A source, with a capture for each of its alternatives. */
interface Binding extends Omit<FieldSource, "alternatives"> {
  /** The values go into the event's list of elements or nodes. */
  readonly isListed: boolean;
  readonly alternatives: readonly Capture[];
  /** The first alternative that is not missing in the current event. */
  chosen: Capture;
}

const ROLES: Partial<Record<FieldName, Role>> = { cost: "number", weight: "number", op: "word", more: "word" };

/** Builds an event from the values that a record has at the paths of a plan. */
export class Mapping implements ValueReader {
  /** After `assemble`, the number of sets in the record. `setIndex` says which of them the event shows. */
  setCount = 1;
  setIndex = 0;
  private readonly kind: EventKind;
  private readonly dialect: Dialect;
  private readonly list: FingerprintList;
  private readonly shape: EventShape;
  /** The positions in an assembled `ScannedEvent`, such as `idAt`, are indexes into this array. */
  private readonly bindings: readonly Binding[];
  private readonly listed: readonly Binding[];
  /** Used if a row has one weight for a list of elements in a cell. */
  private sharedWeights: Float64Array | null;
  private text = "";
  private readonly keepText: TextVisitor = (bytes: Uint8Array, start: number, end: number): void => {
    this.text = (bytes as Buffer).toString("utf8", start, end);
  };

  constructor(
    { kind, sources, dialect }: MappingPlan,
    private readonly paths: RecordPaths,
    seed: number,
  ) {
    this.kind = kind;
    this.dialect = dialect;
    this.list = new FingerprintList(seed);
    this.shape = EVENT_SHAPES[kind];
    this.bindings = sources.map((source) => this.bind(source));
    this.listed = this.bindings.filter(({ isListed }) => isListed);
    this.sharedWeights = this.listed.some(({ split }) => split !== undefined) ? new Float64Array(0) : null;
  }

  /** Fills `event` from the captures, and returns why it is unusable if it is. */
  assemble(event: ScannedEvent): Fault {
    const { bindings } = this;
    event.reset(this);
    this.setIndex = 0;
    for (let index = 0; index < bindings.length; index++) {
      const binding = bindings[index];
      const { alternatives, strictness, isMany } = binding;
      let choice = 0;
      // A null among many sets is passed over.
      while (
        choice < alternatives.length &&
        alternatives[choice].isMissing &&
        !(isMany && alternatives[choice].count > 0)
      )
        choice++;
      if (choice === alternatives.length) {
        if (binding.name === "weight" && alternatives.some(({ count }) => count > 0))
          return `${binding.label} has a null`;
        if (strictness === "required") return `${binding.label} ${this.dialect.missing}`;
        continue;
      }
      binding.chosen = alternatives[choice];
      const fault = binding.chosen.fault ?? this.apply(binding, index, event);
      if (fault !== undefined && strictness !== "incidental") return `${binding.label} ${fault}`;
    }
    if (this.kind === "pairs" && event.sizeBound === 1) event.elementAt = event.elementsAt;
    if (this.sharedWeights !== null && event.weights?.length === 1) this.shareWeight(event, event.weights[0]);
    return countFault(this.shape, event.sizeBound);
  }

  /**
   * The nodes of the set and the element, if the job can use a `FlatPair`: it reads pairs, both are top-level members
   * of the value, and no other field is required. Otherwise null.
   */
  flatPairMembers(): readonly [set: PathNode, element: PathNode] | null {
    const { value } = this.paths;
    const required = this.bindings.filter(({ strictness }) => strictness === "required");
    const [set, element] = required.map(({ alternatives: [first] }) =>
      value.members.find(({ leaves, captures }) => captures.length === 1 && leaves[0] === first),
    );
    const isSplit = required.some(({ split }) => split !== undefined);
    const isFlat = this.kind === "pairs" && required.length === 2 && value.leaves.length === 0 && !isSplit;
    return isFlat && set !== undefined && element !== undefined ? [set, element] : null;
  }

  textAt(at: number): string {
    this.visitAt(at, this.keepText);
    return this.text;
  }

  visitAt(at: number, visit: TextVisitor): void {
    const { chosen, isMany } = this.bindings[at];
    chosen.visit(isMany ? this.setIndex : 0, visit);
  }

  addAt(at: number, list: FingerprintList): void {
    const { chosen, isMany } = this.bindings[at];
    const index = isMany ? this.setIndex : 0;
    chosen.fingerprintInto(list, index, index + 1);
  }

  fingerprintsAt(_at: number, count: number): FingerprintList {
    this.list.reset(count);
    for (const { chosen } of this.listed) chosen.fingerprintInto(this.list);
    return this.list;
  }

  visitListAt(_at: number, visit: TextVisitor): void {
    for (const { chosen } of this.listed) for (let index = 0; index < chosen.count; index++) chosen.visit(index, visit);
  }

  private shareWeight(event: ScannedEvent, weight: number): void {
    if (this.sharedWeights?.length !== event.sizeBound) this.sharedWeights = new Float64Array(event.sizeBound);
    event.weights = this.sharedWeights.fill(weight);
  }

  private apply({ name, strictness, isListed, chosen }: Binding, index: number, event: ScannedEvent): Fault {
    if (isListed) {
      event.sizeBound += chosen.count;
      if (chosen.count > 0) event.elementsAt = index;
    } else if (name === "id" || name === "set") {
      event.idAt = index;
      this.setCount = chosen.count;
    } else if (name === "group") event.groupAt = index;
    else if (name === "cost") {
      if (costFault(chosen.numbers[0]) !== undefined) return "must be a finite number, 0 or more";
      event.cost = chosen.numbers[0];
    } else if (name === "weight") {
      const { numbers, count } = chosen;
      event.weights = numbers.length === count ? numbers : numbers.subarray(0, count);
    } else if (name === "op") {
      const change = (strictness === "incidental" ? OWN_OP_WORDS : this.dialect.opWords).valueOfWord(chosen);
      if (change === undefined) return this.dialect.opFault(this.textAt(index));
      event.change = change;
    } else {
      const more = BOOLEAN_WORDS.valueOfWord(chosen);
      if (more === undefined) return "must be true or false";
      event.more = more;
    }
    return undefined;
  }

  private bind({ name, strictness, label, alternatives: paths, isMany = false, split }: FieldSource): Binding {
    const isListed = LIST_FIELDS.includes(name);
    const maxCount = isMany ? MAX_SET_ELEMENTS : name === "weight" ? this.shape.maxItems : 1;
    const rules: CaptureRules = isListed
      ? { role: "id", limitBytes: this.shape.itemLimitBytes, maxCount: this.shape.maxItems, split }
      : { role: ROLES[name] ?? "id", limitBytes: MAX_ID_BYTES, maxCount, split };
    const alternatives = paths.map((path) => this.paths.capture(path, rules));
    return { name, strictness, isListed, isMany, split, label, alternatives, chosen: alternatives[0] };
  }
}
