import { EventDispatcher } from "../codecs/events/event-dispatcher.js";
import { EVENT_SHAPES } from "../codecs/events/event-shapes.js";
import { ScannedEvent, type ValueReader } from "../codecs/events/scanned-event.js";
import { formatBytes } from "../model/bytes.js";
import { BadEvent } from "../model/errors.js";
import { type EventKind, type SinkWithText, type TextVisitor, visitString } from "../model/events.js";
import { MAX_ID_BYTES } from "../model/limits.js";
import { FingerprintList, SMALL_INTEGER_LIMIT } from "../sketches/fingerprint.js";

/** A number must be whole, and 0 or more. */
type Name = string | number;

/** What an event may have besides its id and its elements or nodes. */
export interface EventTerms {
  readonly change?: 1 | -1;
  readonly cost?: number | undefined;
  readonly group?: string | undefined;
  readonly weights?: ArrayLike<number> | undefined;
  readonly more?: boolean;
}

const [ID, GROUP, LIST] = [0, 1, 2];
const NO_TERMS: EventTerms = {};

function checkLength(name: Name, what: string, limitBytes: number): void {
  if (typeof name === "string" && 3 * name.length > limitBytes && Buffer.byteLength(name) > limitBytes)
    throw new BadEvent(`${what} is longer than ${formatBytes(limitBytes)}`);
}

function addName(list: FingerprintList, name: Name): void {
  if (typeof name === "number" && name < SMALL_INTEGER_LIMIT) list.addSmallInteger(name);
  else list.addString(String(name));
}

/** Makes events of strings and numbers, for the readers that cannot just point at the bytes of a line. */
export class TextEvents implements ValueReader {
  private readonly event = new ScannedEvent();
  private readonly dispatcher: EventDispatcher;
  private readonly list: FingerprintList;
  private id: Name = "";
  private group = "";
  private names: readonly Name[] = [];

  constructor(
    private readonly kind: EventKind,
    seed: number,
  ) {
    this.dispatcher = new EventDispatcher(kind, seed);
    this.list = new FingerprintList(seed);
  }

  /** `names` are the elements of a set or a pair, or the nodes of an edge, which has no `id`. Throws `BadEvent`. */
  emit(sink: SinkWithText, id: Name, names: readonly Name[], terms: EventTerms = NO_TERMS): void {
    const { event } = this;
    const { idName, item, itemLimitBytes } = EVENT_SHAPES[this.kind];
    checkLength(id, idName, MAX_ID_BYTES);
    for (const name of names) checkLength(name, `one ${item}`, itemLimitBytes);
    this.id = id;
    this.names = names;
    this.group = terms.group ?? "";
    event.reset(this);
    event.idAt = ID;
    event.elementsAt = LIST;
    event.sizeBound = names.length;
    if (terms.group !== undefined) event.groupAt = GROUP;
    event.change = terms.change ?? 1;
    event.cost = terms.cost;
    event.weights = terms.weights;
    event.more = terms.more ?? false;
    const fault = this.dispatcher.offer(event, sink);
    if (fault !== undefined) throw new BadEvent(fault);
  }

  textAt(at: number): string {
    return at === GROUP ? this.group : String(this.id);
  }

  visitAt(at: number, visit: TextVisitor): void {
    visitString(this.textAt(at), visit);
  }

  addAt(_at: number, list: FingerprintList): void {
    addName(list, this.id);
  }

  fingerprintsAt(): FingerprintList {
    this.list.reset(this.names.length);
    for (const name of this.names) addName(this.list, name);
    return this.list;
  }

  visitListAt(_at: number, visit: TextVisitor): void {
    for (const name of this.names) visitString(String(name), visit);
  }
}
