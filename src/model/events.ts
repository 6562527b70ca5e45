export const EVENT_KINDS = ["sets"] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

/** `count` 64-bit fingerprints: the i-th is `lanes[2i]` (high) and `lanes[2i + 1]` (low). */
export interface Fingerprints {
  readonly lanes: Int32Array;
  readonly count: number;
}

/** Receives UTF-8 text that lies at `bytes[start..end)` for the length of the call. */
export type TextVisitor = (bytes: Uint8Array, start: number, end: number) => void;

/**
 * A view of one set, or one part of a set, valid only during the call that receives it. It has been checked
 * already, so no method throws. The methods are lazy because solvers dismiss most sets by `sizeBound` alone.
 */
export interface SetEvent {
  /** At least the number of distinct elements. The closer, the more sets are dismissed unread. */
  readonly sizeBound: number;
  readonly cost: number | undefined;
  readonly group: string | undefined;
  /** More parts of this set follow under the same id. */
  readonly more: boolean;
  id(): string;
  /** The elements, repeats included, under the job's seed. The receiver must not change them. */
  elements(): Fingerprints;
}

/** A set whose elements can also be had as text, to send them on. */
export interface SpelledSetEvent extends SetEvent {
  spell(visit: TextVisitor): void;
}

/** Where a reader puts what it finds. */
export interface EventSink<Set extends SetEvent = SetEvent> {
  /** May throw `BadEvent` for an event that the job cannot use; the reader then calls `reject`. */
  set(event: Set): void;
  /** Reports one unusable event, as in `reject("line 7", "the id is missing")`. Throws if the job must stop. */
  reject(place: string, reason: string): void;
}
