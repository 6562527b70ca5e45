import type { SolverContext } from "../algorithms/solver.js";
import type { Problem } from "../model/problem.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import { Run } from "./run.js";
import { liveContextOf, loadSnapshot, passOf, type Resumable, type Snapshot, saveSnapshot } from "./snapshot.js";
import type { LiveRest, Mark, Source } from "./source.js";

/** Its states merge, but its picks are not promised to be the same in every order of events. */
const MERGEABLE_YET_ORDERED = "near-regular";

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
  const { problem, source, checkpoints, liveRest, onProgress, signal } = request;
  const context = { problem, events: source.events, replayable: source.replayable };
  let at = (await loadSnapshot(context, request)) ?? { run: new Run(context), position: null };
  for (;;) {
    const pass = passOf(at);
    await readPass(request, at);
    if (at.livePass === "reading" && !servesAsFirstPass(context, at.run, liveRest)) {
      at = { run: new Run(context), position: null, livePass: "spent" };
    } else {
      onProgress?.({ pass, phase: "finishing", fraction: 1, events: at.run.intake.counts });
      const answer = await at.run.endPass(signal);
      if (answer !== null) return { ...answer, passes: pass };
      at = { run: at.run, position: null, livePass: at.livePass === "spent" ? "spent" : undefined };
    }
    if (checkpoints?.isDue("pass-end")) await saveSnapshot(checkpoints, at);
  }
}

async function readPass<Position>(request: SolveRequest<Position>, at: Snapshot): Promise<void> {
  const { checkpoints, onProgress, signal, handOver } = request;
  signal?.throwIfAborted();
  for await (const { position, fraction } of marksOf(request, at)) {
    signal?.throwIfAborted();
    onProgress?.({ pass: passOf(at), phase: "reading", fraction, events: at.run.intake.counts });
    const leaves = handOver?.aborted;
    if (checkpoints && (leaves || checkpoints.isDue("mark"))) await saveSnapshot(checkpoints, { ...at, position });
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
  const takesAnyOrder = run.isMergeable && algorithm !== MERGEABLE_YET_ORDERED;
  return rest?.sharesWithReplay === "order" || (rest?.sharesWithReplay === "events" && takesAnyOrder);
}
