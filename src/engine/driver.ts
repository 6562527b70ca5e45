import type { Problem } from "../model/problem.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import type { State } from "../sketches/state.js";
import { decodeCheckpoint, encodeCheckpoint } from "./checkpoint.js";
import type { CheckpointStore } from "./checkpoint-store.js";
import { Run, type RunState } from "./run.js";
import type { Source } from "./source.js";

export interface SolveRequest<Position> {
  readonly problem: Problem;
  readonly source: Source<Position>;
  readonly checkpoints?: CheckpointStore;
  /** Called at every mark of the source. */
  readonly onProgress?: (progress: Progress) => void;
  readonly onResume?: (resumed: { readonly pass: number; readonly eventsRead: number }) => void;
  /** Heeded at every mark. */
  readonly signal?: AbortSignal;
}

/** The state and the place in the input are saved as one, so that neither can be ahead of the other. */
type Checkpoint = { readonly run: RunState; readonly position: State };

/** Runs any algorithm over any source, from the last checkpoint if there is one. */
export async function solve<Position>(request: SolveRequest<Position>): Promise<Answer> {
  const { problem, source, checkpoints, onProgress, signal } = request;
  const { run, position } = await resume(request);
  const saveIfDue = async (moment: "mark" | "pass-end", at: Position | null): Promise<void> => {
    if (!checkpoints?.isDue(moment)) return;
    const checkpoint: Checkpoint = { run: run.save(), position: at as State };
    await checkpoints.save(encodeCheckpoint(checkpoint));
  };

  for (let from = position; ; from = null) {
    const { pass, intake } = run;
    signal?.throwIfAborted();
    for await (const mark of source.read(intake, { from, pass, seed: problem.seed })) {
      signal?.throwIfAborted();
      onProgress?.({ pass, phase: "reading", fraction: mark.fraction, events: intake.counts });
      await saveIfDue("mark", mark.position);
    }
    signal?.throwIfAborted();
    onProgress?.({ pass, phase: "finishing", fraction: 1, events: intake.counts });
    const answer = await run.endPass(signal);
    if (answer !== null) return answer;
    await saveIfDue("pass-end", null);
  }
}

async function resume<Position>(request: SolveRequest<Position>): Promise<{ run: Run; position: Position | null }> {
  const { problem, source, checkpoints, onResume } = request;
  const context = { problem, events: source.events, replayable: source.replayable };
  const pieces = await checkpoints?.load();
  if (!pieces) return { run: new Run(context), position: null };
  const checkpoint = decodeCheckpoint(pieces) as Checkpoint;
  const run = new Run(context, checkpoint.run);
  onResume?.({ pass: run.pass, eventsRead: run.intake.counts.read });
  return { run, position: checkpoint.position as Position | null };
}
