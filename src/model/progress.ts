import type { EventCounts } from "./result.js";

/** How far a job has come. */
export interface Progress {
  /** From 1; 0 while a job waits for its turn. */
  readonly pass: number;
  /** `finishing` is the in-memory work at the end of a pass. */
  readonly phase: "reading" | "finishing";
  /** The share of this pass that is read, where the input's length is known. */
  readonly fraction: number | null;
  /** In this pass so far. */
  readonly events: EventCounts;
}
