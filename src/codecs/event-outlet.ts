import { BadEvent } from "../model/errors.js";
import type { EventKind, SpelledSink } from "../model/events.js";
import type { Fault } from "./faults.js";
import { EdgeView, PairView } from "./piece-views.js";
import type { ScannedEvent } from "./scanned-event.js";

/** Hands scanned events to a sink as the kind that a job reads. */
export class EventOutlet {
  /** Null for sets, which need no view. */
  private readonly piece: PairView | EdgeView | null;

  constructor(kind: EventKind, seed: number) {
    this.piece = kind === "sets" ? null : kind === "pairs" ? new PairView(seed) : new EdgeView(seed);
  }

  /** Returns why the sink refused the event, if it did. */
  offer(event: ScannedEvent, sink: SpelledSink): Fault {
    const { piece } = this;
    try {
      if (piece === null) sink.set(event);
      else sink.piece(piece.show(event));
      return undefined;
    } catch (error) {
      if (error instanceof BadEvent) return error.message;
      throw error;
    }
  }
}
