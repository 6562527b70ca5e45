import type { SolverContext } from "../algorithms/solver.js";
import { checkProblem } from "../algorithms/table.js";
import { arrayBytesOf, encodeCheckpoint } from "../checkpoints/container.js";
import { readCheckpoint } from "../checkpoints/read.js";
import type { SavedCheckpoint } from "../checkpoints/shapes/run.js";
import type { State } from "../checkpoints/state.js";
import type { EventCounts } from "../model/result.js";
import type { CheckpointStore } from "./checkpoint-store.js";
import { Run } from "./run.js";

/** A run and its place in the input. They are saved as one, so that neither can be ahead of the other. */
export interface Snapshot {
  readonly run: Run;
  /** The position of a `Mark`, in the source's own format. Null at the start of a pass, and in a shard's result. */
  readonly position: unknown;
  /**
   * Set only for a live job.
   *
   * - `reading`: the current pass is the live pass.
   * - `spent`: the live pass is over and its state was discarded, so this run started again from the beginning.
   */
  readonly livePass?: "reading" | "spent";
}

export interface Resumable {
  readonly checkpoints?: CheckpointStore;
  readonly onResume?: (resumed: { readonly pass: number; readonly eventsRead: number }, events: EventCounts) => void;
}

/**
 * The context for a live pass. An algorithm that needs several passes cannot give interim answers during the first, so
 * `auto` takes its place.
 */
export function liveContextOf(context: SolverContext): SolverContext {
  const { problem, events } = context;
  const algorithm = checkProblem(problem, events).needsReplay ? "auto" : problem.algorithm;
  return { ...context, problem: { ...problem, algorithm }, isLive: true };
}

/** The pass number that users see. Unlike `run.pass`, it includes a live pass whose state was discarded. */
export function passOf({ run, livePass }: Snapshot): number {
  return run.pass + (livePass === "spent" ? 1 : 0);
}

export function isSaveDue(checkpoints: CheckpointStore, moment: "mark" | "pass-end", run: Run): boolean {
  return checkpoints.isDue(moment, () => arrayBytesOf(run.save()));
}

export function saveSnapshot(checkpoints: CheckpointStore, snapshot: Snapshot, isNeeded = false): Promise<void> {
  checkpoints.willSave?.();
  const { run, position, livePass } = snapshot;
  const saved: SavedCheckpoint = { run: run.save(), position, livePass };
  return checkpoints.save(encodeCheckpoint(saved as State), isNeeded);
}

export async function snapshotOf(context: SolverContext, buffers: readonly Uint8Array[]): Promise<Snapshot> {
  const saved = await readCheckpoint(buffers);
  return { ...saved, run: new Run(saved.livePass === "reading" ? liveContextOf(context) : context, saved.run) };
}

export async function loadSnapshot(context: SolverContext, request: Resumable): Promise<Snapshot | null> {
  const buffers = await request.checkpoints?.load();
  if (!buffers) return null;
  const snapshot = await snapshotOf(context, buffers);
  const events = snapshot.run.intake.counts;
  request.onResume?.({ pass: passOf(snapshot), eventsRead: events.read }, events);
  return snapshot;
}
