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
import type { LiveRest, Mark, Source } from "./source.js";

export interface SolveRequest<Position> extends Resumable {
  readonly problem: Problem;
  readonly source: Source<Position>;
  /** Needed if the checkpoint may be that of a live pass. */
  readonly liveRest?: LiveRest;
  /** Called at every mark of the source. */
  readonly onProgress?: (progress: Progress) => void;
  /** Heeded at every mark. */
  readonly signal?: AbortSignal;
  /** Ends the run with this signal's reason at the next mark, after a checkpoint there. */
  readonly handOver?: AbortSignal;
}

/** Runs any algorithm over any source, from the last checkpoint if there is one. */
export async function solve<Position>(request: SolveRequest<Position>): Promise<Answer> {
  const { checkpoints } = request;
  let at = (await loadSnapshot(contextOf(request), request)) ?? startOf(request);
  for (;;) {
    await readPass(request, at);
    const next = await endPass(request, at);
    if (!("run" in next)) return next;
    at = next;
    if (checkpoints && isSaveDue(checkpoints, "pass-end", at.run)) await saveSnapshot(checkpoints, at);
  }
}

export function contextOf<Position>({ problem, source }: SolveRequest<Position>): SolverContext {
  return { problem, events: source.events, replayable: source.replayable };
}

export function startOf<Position>(request: SolveRequest<Position>): Snapshot {
  return { run: new Run(contextOf(request)), position: null };
}

/** Gives the answer, or the start of the next pass. */
export async function endPass<Position>(request: SolveRequest<Position>, at: Snapshot): Promise<Answer | Snapshot> {
  if (at.livePass === "reading" && !servesAsFirstPass(contextOf(request), at.run, request.liveRest)) {
    return { ...startOf(request), livePass: "spent" };
  }
  const pass = passOf(at);
  request.onProgress?.({ pass, phase: "finishing", fraction: 1, events: at.run.intake.counts });
  const answer = await at.run.endPass(request.signal);
  if (answer !== null) return { ...answer, passes: pass };
  return { run: at.run, position: null, livePass: at.livePass === "spent" ? "spent" : undefined };
}

export async function readPass<Position>(request: SolveRequest<Position>, at: Snapshot): Promise<void> {
  const { checkpoints, onProgress, signal, handOver } = request;
  signal?.throwIfAborted();
  for await (const { position, fraction } of marksOf(request, at)) {
    signal?.throwIfAborted();
    onProgress?.({ pass: passOf(at), phase: "reading", fraction, events: at.run.intake.counts });
    const leaves = handOver?.aborted;
    if (checkpoints && (leaves || isSaveDue(checkpoints, "mark", at.run)))
      await saveSnapshot(checkpoints, { ...at, position });
    if (leaves) throw handOver.reason;
  }
  signal?.throwIfAborted();
}

/** Even a live pass that will not be used is read to its end, as it alone sends dead letters. */
function marksOf<Position>(request: SolveRequest<Position>, at: Snapshot): AsyncIterable<Mark<unknown>> {
  const { source, liveRest } = request;
  const { seed } = request.problem;
  const { intake } = at.run;
  if (at.livePass !== "reading") return source.read(intake, { from: at.position as Position, pass: passOf(at), seed });
  if (liveRest === undefined) throw new Error("the checkpoint is that of a live pass, but the job is not live");
  return liveRest.read(intake, { from: at.position, seed });
}

/** Whether a whole live pass leaves the run in a state that gives the same answer as a replay would. */
function servesAsFirstPass(context: SolverContext, run: Run, rest: LiveRest | undefined): boolean {
  const { algorithm } = context.problem;
  if (liveContextOf(context).problem.algorithm !== algorithm) return false;
  return rest?.sharesWithReplay === "order" || (rest?.sharesWithReplay === "events" && run.takesAnyOrder);
}
