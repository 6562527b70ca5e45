import type { EventKind, EventSink } from "../model/events.js";

/** A point between two events. The sink has had exactly the events before it. */
export interface Mark<Position> {
  /** Plain JSON that is not changed afterwards. Checkpoints store it, so its shape is part of their format. */
  readonly position: Position;
  /** The share of the input that lies before this point, if known. */
  readonly fraction: number | null;
}

export interface ReadRequest<Position> {
  /** Where to resume, or null for the start. */
  readonly from: Position | null;
  /** From 1. Side effects such as dead letters belong to the first pass alone. */
  readonly pass: number;
  /** The seed of the fingerprints. */
  readonly seed: number;
}

/** An input that gives the same events in the same order on every pass. */
export interface Source<Position = unknown> {
  readonly events: EventKind;
  /** False for a pipe, which can be read once. */
  readonly replayable: boolean;
  /**
   * Reads one pass into the sink, and yields a mark after every megabyte or so. Nothing reaches the sink while the
   * reader is suspended at a mark. A reader that is abandoned there releases what it holds.
   */
  read(sink: EventSink, request: ReadRequest<Position>): AsyncIterable<Mark<Position>>;
}

/** An input that is still growing. `Reached` says how far a live pass has come in it, as plain JSON. */
export interface LiveSource<Reached = unknown> {
  readonly events: EventKind;
  /**
   * Reads on for as long as it is asked to, in whatever order events arrive. Its first mark is where it starts. While
   * nothing arrives, it yields the last position again, as the same object, a few times a second.
   */
  follow(sink: EventSink, request: Omit<ReadRequest<Reached>, "pass">): AsyncIterable<Mark<Reached>>;
}

/** What a live pass over an input has left to do, now that the input's end is fixed. */
export interface LiveRest<Reached = unknown> {
  /** What a whole live pass is sure to share with a replay. */
  readonly sharesWithReplay: "order" | "events" | "nothing";
  read(sink: EventSink, request: { readonly from: Reached; readonly seed: number }): AsyncIterable<Mark<Reached>>;
}
