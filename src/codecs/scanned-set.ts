import type { Fingerprints, SpelledSetEvent, TextVisitor } from "../model/events.js";
import type { FingerprintList } from "../sketches/fingerprint.js";

/** Reads parts of the open message again, for the lazy methods. They were checked by the scan, so nothing throws. */
export interface ValueReader {
  textAt(at: number): string;
  fingerprintsAt(at: number, count: number): FingerprintList;
  spellAt(at: number, visit: TextVisitor): void;
}

/** Checks the set events of one message. Both methods throw `BrokenMessage` if its framing is unsound. */
export interface SetScanner {
  /** Returns whether the message is a list of events. */
  open(bytes: Buffer, start: number, end: number): boolean;
  /** Describes the next event in `set`, or returns false after the last. */
  next(set: ScannedSet): boolean;
}

/** A message with more events than this is scanned twice: once for its framing, and once to pass them on. */
export const MAX_HELD_EVENTS = 8192;

export const ABSENT = -1;

/** Where the fields of one set event lie in its message. Reused from event to event. */
export class ScannedSet implements SpelledSetEvent {
  /** Why the event is unusable, if it is. */
  fault: string | undefined;
  sizeBound = 0;
  cost: number | undefined;
  more = false;
  idAt = ABSENT;
  groupAt = ABSENT;
  elementsAt = ABSENT;
  private reader!: ValueReader;
  private fingerprints: Fingerprints | undefined;

  reset(reader: ValueReader): void {
    this.reader = reader;
    this.fault = undefined;
    this.sizeBound = 0;
    this.cost = undefined;
    this.more = false;
    this.idAt = ABSENT;
    this.groupAt = ABSENT;
    this.elementsAt = ABSENT;
    this.fingerprints = undefined;
  }

  get group(): string | undefined {
    return this.groupAt === ABSENT ? undefined : this.reader.textAt(this.groupAt);
  }

  id(): string {
    return this.reader.textAt(this.idAt);
  }

  elements(): Fingerprints {
    this.fingerprints ??= this.reader.fingerprintsAt(this.elementsAt, this.sizeBound);
    return this.fingerprints;
  }

  spell(visit: TextVisitor): void {
    this.reader.spellAt(this.elementsAt, visit);
  }
}
