export const EVENT_KINDS = ["sets", "pairs", "edges"] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

/**
 * A list of `count` fingerprints, which are 63-bit hashes of elements or ids. Each is stored as two 32-bit lanes: the
 * i-th is `lanes[2i]` (high) and `lanes[2i + 1]` (low).
 */
export interface Fingerprints {
  readonly lanes: Int32Array;
  readonly count: number;
}

/** Receives the UTF-8 text at `bytes[start..end)`. The bytes are valid only during the call. */
export type TextVisitor = (bytes: Uint8Array, start: number, end: number) => void;

export function visitString(text: string, visit: TextVisitor): void {
  const bytes = Buffer.from(text);
  visit(bytes, 0, bytes.length);
}

/** The texts that `visitAll` visits. */
export function stringsOf(visitAll: (visit: TextVisitor) => void): string[] {
  const texts: string[] = [];
  visitAll((bytes, start, end) =>
    texts.push(Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString()),
  );
  return texts;
}

/**
 * A view of one set, or one part of a set, valid only during the call that receives it. It has been checked
 * already, so no method throws. The methods are lazy because solvers dismiss most sets by `sizeBound` alone.
 */
export interface SetEvent {
  /** An upper bound on the number of distinct elements. The tighter it is, the more sets a solver can skip unread. */
  readonly sizeBound: number;
  readonly cost: number | undefined;
  readonly group: string | undefined;
  /** More parts of this set follow under the same id. */
  readonly more: boolean;
  /** What the event gives as the elements' weights, in their order. Read only if the job names a weight field. */
  readonly weights?: ArrayLike<number> | undefined;
  id(): string;
  /** The elements' fingerprints under the job's seed, repeats included. The receiver must not change them. */
  elements(): Fingerprints;
}

/** A set event that also gives its elements as text, so that it can be encoded again, as for a topic. */
export interface SetEventWithText extends SetEvent {
  visitElements(visit: TextVisitor): void;
}

/**
 * A view of a pair or an edge, valid only during the call that receives it. Each of `sets` gains (`change` 1) or loses
 * (-1) each of `elements`. A pair event has one set. For an edge, the sets are its distinct nodes, and the one element
 * is the edge itself.
 */
export interface MembershipUpdate {
  readonly change: 1 | -1;
  /** The fingerprints of the sets' ids, computed in the same way as those of elements. */
  readonly sets: Fingerprints;
  readonly elements: Fingerprints;
  readonly cost: number | undefined;
  readonly group: string | undefined;
  /** As in `SetEvent`. An edge has one weight, or one for each of its nodes. */
  readonly weights?: ArrayLike<number> | undefined;
  /** Present if the update is a whole set. It is equal for two events that have the same contents. */
  readonly checksum?: number | undefined;
  setId(index: number): string;
  /** Visits every set's id in order. Offered where that is quicker than making a string of each with `setId`. */
  visitSetIds?(visit: TextVisitor): void;
}

/** A pair or edge that also gives its ids and elements as text, so that it can be encoded again. */
export interface UpdateWithText extends MembershipUpdate {
  visitSetIds(visit: TextVisitor): void;
  /** Visits a pair's elements. An edge has no text but the ids of its nodes, which `visitSetIds` gives. */
  visitElements(visit: TextVisitor): void;
}

/**
 * Many pairs at once, valid only during the call that receives it. An edge is one pair for each of its distinct nodes.
 * The pairs have no cost and no group. The arrays may be longer than `count` needs.
 */
export interface PairBatch {
  readonly count: number;
  /** The number of events that the pairs came from. */
  readonly eventCount: number;
  /** The lanes of each pair's two fingerprints, as in `Fingerprints`. */
  readonly sets: Int32Array;
  readonly elements: Int32Array;
  /** 1 for an insert and -1 for a delete. Null if all are inserts. */
  readonly changes: Int8Array | null;
  /** The weight of each pair's element, if the job names a weight field. */
  readonly weights?: Float64Array | undefined;
  /** The id of pair i's set is the UTF-8 at `text[idStarts[i]..idEnds[i])`. */
  readonly text: Uint8Array;
  readonly idStarts: Int32Array;
  readonly idEnds: Int32Array;
}

/** Where a reader puts what it finds. `set` and `update` may throw `BadEvent`; the reader then calls `reject`. */
export interface EventSink<Set extends SetEvent = SetEvent, Update extends MembershipUpdate = MembershipUpdate> {
  set(event: Set): void;
  update(event: Update): void;
  /** A faster way to pass pairs and edges, if the sink has it. It means the same as an `update` for each event. */
  readonly pairs?: ((batch: PairBatch) => void) | undefined;
  /** Reports one unusable event, as in `reject("line 7", "the id is missing")`. Throws if the job must stop. */
  reject(place: string, reason: string): void;
  /** Reports one row or record that the job's condition left out. */
  filter?(): void;
}

export type SinkWithText = EventSink<SetEventWithText, UpdateWithText>;
