import type { SolverContext } from "../algorithms/solver.js";
import { readCheckpoint } from "../checkpoints/read.js";
import { MaxcoverError } from "../model/errors.js";
import type { Answer, EventCounts } from "../model/result.js";
import type { CheckpointStore } from "./checkpoint-store.js";
import { contextOf, endPass, readPass, type SolveRequest, startOf } from "./driver.js";
import { isSaveDue, loadSnapshot, passOf, type Snapshot, saveSnapshot, snapshotOf } from "./snapshot.js";

/*
 * Splits a pass among shards, each of which reads its own range of the input:
 *
 * 1. `solveUntilSplit` runs the job up to the start of a pass that can be split, and saves a checkpoint there.
 * 2. `readShard` starts from that checkpoint, reads one shard's range, and saves its state as the shard's result.
 * 3. `solveUntilSplit` is called again with all the results. It merges them, ends the pass, and goes on as in step 1.
 */

/**
 * Loads the checkpoint of a shard (for its job) or of the job (for a shard). The caller may change the list that it
 * returns. Throws `damaged-checkpoint`.
 */
export type Loader = () => Promise<Uint8Array[]>;

type Checkpointed<Position> = SolveRequest<Position> & { readonly checkpoints: CheckpointStore };

export type SolveOutcome =
  | { readonly kind: "answer"; readonly answer: Answer }
  /** The job's checkpoint is at the start of this pass, which shards are to read. */
  | { readonly kind: "split"; readonly pass: number }
  /** The shard result at `index` in `results` is damaged, so it could not be merged. */
  | { readonly kind: "damaged-result"; readonly index: number };

function canSplit({ run, position, livePass }: Snapshot): boolean {
  return position === null && livePass !== "reading" && run.takesAnyOrder;
}

function damaged(what: string): MaxcoverError {
  return new MaxcoverError("damaged-checkpoint", what);
}

/**
 * Like `solve`, but stops at the start of a pass that can be split. `results`, if given, are those of all the shards
 * that started from the job's current checkpoint, in order. They are merged in place of reading that pass.
 */
export async function solveUntilSplit<Position>(
  request: Checkpointed<Position>,
  results: readonly Loader[] | null,
): Promise<SolveOutcome> {
  const { checkpoints } = request;
  const loaded = await loadSnapshot(contextOf(request), results === null ? request : { checkpoints });
  if (loaded !== null && canSplit(loaded) && results === null) return { kind: "split", pass: passOf(loaded) };
  let current = loaded ?? startOf(request);
  for (let toMerge = loaded !== null && canSplit(loaded) ? results : null; ; toMerge = null) {
    if (toMerge !== null) {
      const index = await mergeAll(request, current, toMerge);
      if (index !== null) return { kind: "damaged-result", index };
    } else if (canSplit(current)) {
      await saveSnapshot(checkpoints, current, true);
      return { kind: "split", pass: passOf(current) };
    } else {
      await readPass(request, current);
    }
    const next = await endPass(request, current);
    if (!("run" in next)) return { kind: "answer", answer: next };
    current = next;
    if (!canSplit(current) && isSaveDue(checkpoints, "pass-end", current.run)) await saveSnapshot(checkpoints, current);
  }
}

/** Merges the results, loading one at a time to save memory. Returns the index of the first damaged one, or null. */
async function mergeAll<Position>(
  { signal, handOver }: SolveRequest<Position>,
  { run }: Snapshot,
  results: readonly Loader[],
): Promise<number | null> {
  for (const [index, load] of results.entries()) {
    signal?.throwIfAborted();
    handOver?.throwIfAborted();
    try {
      await mergeOne(run, load);
    } catch (error) {
      if (error instanceof MaxcoverError && error.code === "damaged-checkpoint") return index;
      throw error;
    }
  }
  return null;
}

/** In the caller's loop, the variable would keep the last state alive while the next one is loaded. */
async function mergeOne(run: Snapshot["run"], load: Loader): Promise<void> {
  const chunks = await load();
  // Letting go of each chunk once it is copied keeps a large state from being in memory twice.
  const saved = await readCheckpoint(chunks, (index) => {
    chunks[index] = new Uint8Array(0);
  });
  if (saved.position !== null || saved.run.pass !== run.pass) throw damaged("it is not the end of this pass");
  run.merge(saved.run);
}

/**
 * Reads one shard's range of a pass. It resumes from the shard's own checkpoint if there is one, and otherwise starts
 * from the job's, which `start` loads. The shard's final checkpoint is its result, and is the only one whose `position`
 * is null.
 */
export async function readShard<Position>(
  request: Checkpointed<Position>,
  start: Loader,
): Promise<{ readonly pass: number; readonly events: EventCounts }> {
  const context = contextOf(request);
  const resumed = await loadSnapshot(context, request);
  const current = resumed ?? (await startFrom(context, start));
  if (resumed === null || resumed.position !== null) {
    await readPass(request, current);
    await saveSnapshot(request.checkpoints, { ...current, position: null }, true);
  }
  return { pass: passOf(current), events: current.run.intake.progress };
}

async function startFrom(context: SolverContext, start: Loader): Promise<Snapshot> {
  const current = await snapshotOf(context, await start());
  if (!canSplit(current)) throw damaged("the job's checkpoint is not the start of a pass");
  return current;
}
