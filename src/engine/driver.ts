import type { SolverContext } from "../algorithms/solver.js";
import type { Problem } from "../model/problem.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import { Run } from "./run.js";
import {
  isSaveDue,
  liveContextOf,
  loadSnapshot,
  passOf,
  type Resumable,
  type Snapshot,
  saveSnapshot,
} from "./snapshot.js";
import type { Mark, SealedLiveSource, Source } from "./source.js";

export interface SolveRequest<Position> extends Resumable {
  readonly problem: Problem;
  readonly source: Source<Position>;
  /** Required if `problem.weights` names a file. */
  readonly weightTable?: SolverContext["weightTable"];
  /** Reads the rest of a live pass after the seal. Required if the checkpoint may have been saved by a live pass. */
  readonly sealedLiveSource?: SealedLiveSource;
  /** Called at every mark of the source. */
  readonly onProgress?: (progress: Progress) => void;
  /** Aborts the run without a checkpoint. It is checked at every mark, and passed to the solver at a pass's end. */
  readonly signal?: AbortSignal;
  /** Saves a checkpoint at the next mark and then throws this signal's reason, so that another worker can resume. */
  readonly handOver?: AbortSignal;
}

/** Runs any algorithm over any source, from the last checkpoint if there is one. */
export async function solve<Position>(request: SolveRequest<Position>): Promise<Answer> {
  const { checkpoints } = request;
  let current = (await loadSnapshot(contextOf(request), request)) ?? startOf(request);
  for (;;) {
    await readPass(request, current);
    const next = await endPass(request, current);
    if (!("run" in next)) return next;
    current = next;
    if (checkpoints && isSaveDue(checkpoints, "pass-end", current.run)) await saveSnapshot(checkpoints, current);
  }
}

export function contextOf<Position>({ problem, source, weightTable }: SolveRequest<Position>): SolverContext {
  return { problem, events: source.events, replayable: source.replayable, weightTable };
}

export function startOf<Position>(request: SolveRequest<Position>): Snapshot {
  return { run: new Run(contextOf(request)), position: null };
}

/**
 * Ends the current pass. Returns the answer, or the snapshot at which the next pass starts. If this was a live pass
 * that cannot stand in for the first pass, its state is discarded and the run starts over.
 */
export async function endPass<Position>(
  request: SolveRequest<Position>,
  current: Snapshot,
): Promise<Answer | Snapshot> {
  if (current.livePass === "reading" && !servesAsFirstPass(contextOf(request), current.run, request.sealedLiveSource)) {
    return { ...startOf(request), livePass: "spent" };
  }
  const pass = passOf(current);
  request.onProgress?.({ pass, phase: "finishing", fraction: 1, events: current.run.intake.progress });
  const answer = await current.run.endPass(request.signal, request.source.nouns);
  if (answer !== null) return { ...answer, passes: pass };
  return { run: current.run, position: null, livePass: current.livePass === "spent" ? "spent" : undefined };
}

export async function readPass<Position>(request: SolveRequest<Position>, current: Snapshot): Promise<void> {
  const { checkpoints, onProgress, signal, handOver } = request;
  signal?.throwIfAborted();
  for await (const { position, fraction } of marksOf(request, current)) {
    signal?.throwIfAborted();
    onProgress?.({ pass: passOf(current), phase: "reading", fraction, events: current.run.intake.progress });
    const handsOver = handOver?.aborted;
    if (checkpoints && (handsOver || isSaveDue(checkpoints, "mark", current.run)))
      await saveSnapshot(checkpoints, { ...current, position });
    if (handsOver) throw handOver.reason;
  }
  signal?.throwIfAborted();
}

/**
 * Reads the rest of the current pass. A live pass is read to its end even if its state will be discarded, because no
 * later pass sends dead letters.
 */
function marksOf<Position>(request: SolveRequest<Position>, current: Snapshot): AsyncIterable<Mark<unknown>> {
  const { source, sealedLiveSource } = request;
  const { seed } = request.problem;
  const { intake } = current.run;
  if (current.livePass !== "reading")
    return source.read(intake, { from: current.position as Position, pass: passOf(current), seed });
  if (sealedLiveSource === undefined) throw new Error("the checkpoint is that of a live pass, but the job is not live");
  return sealedLiveSource.read(intake, { from: current.position, seed });
}

/** Whether a completed live pass can stand in for the first pass, giving the same answer as a replay would. */
function servesAsFirstPass(context: SolverContext, run: Run, rest: SealedLiveSource | undefined): boolean {
  const { algorithm } = context.problem;
  if (liveContextOf(context).problem.algorithm !== algorithm) return false;
  return rest?.sharesWithReplay === "order" || (rest?.sharesWithReplay === "events" && run.takesAnyOrder);
}
