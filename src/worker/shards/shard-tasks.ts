import type { SolveRequest } from "../../engine/driver.js";
import { type Loader, readShard, solveUntilSplit } from "../../engine/shards.js";
import type { Source } from "../../engine/source.js";
import type { ChunkReader, ChunkStore } from "../../jobs/chunk-store.js";
import { shardIdOf } from "../../jobs/shard-store.js";
import { MaxcoverError } from "../../model/errors.js";
import { type CheckpointCost, ChunkedCheckpoints, readChunks } from "../adapters/checkpoints.js";
import { type RetryContext, retryWhileUnavailable } from "../lifecycle/retry.js";
import type { ShardRead, ShardRun, Step, StepOutcome } from "../solver-runner.js";

/* The bodies of `SolverRunner.step` and `SolverRunner.readShard`, written for any source and store. */

/**
 * The round that is reported if Redis has lost the checkpoint at the start of a split pass. No checkpoint has this
 * generation, so no shard opens, and the step is repeated.
 */
const LOST_ROUND = 0;

/** The source, store and callbacks with which a step or shard runs. */
export interface TaskAdapters<Position> extends Omit<SolveRequest<Position>, "problem" | "checkpoints"> {
  readonly chunks: ChunkStore & ChunkReader;
  readonly checkpointIntervalMs: number;
  readonly retryContext: RetryContext;
  readonly onSaved?: (saved: CheckpointCost) => void;
  /** Called before another's checkpoint is loaded, so that the one before it can be freed first. */
  readonly makeRoom?: () => void;
}

export async function takeStep<Position>(step: Step<unknown>, adapters: TaskAdapters<Position>): Promise<StepOutcome> {
  const { chunks, retryContext } = adapters;
  const storedRound = async (): Promise<number | undefined> =>
    (await retryWhileUnavailable(retryContext, () => chunks.readManifest(step.lease)))?.generation;
  const checkpoints = new ChunkedCheckpoints(
    chunks,
    step,
    adapters.checkpointIntervalMs,
    retryContext,
    adapters.onSaved,
  );
  const shards = step.resume && step.merge?.round === (await storedRound()) ? step.merge?.shards : undefined;
  const results = shards?.map((shard) => loaderOf(adapters, shardIdOf(shard))) ?? null;
  const stop = await solveUntilSplit({ ...adapters, problem: step.job.problem, checkpoints }, results);
  if (stop.kind === "answer") return stop;
  if (stop.kind === "damaged-result") return { kind: "damaged-result", shard: (shards ?? [])[stop.index] };
  return { ...stop, round: (await storedRound()) ?? LOST_ROUND };
}

export function runShard<Position>(run: ShardRun<unknown>, adapters: TaskAdapters<Position>): Promise<ShardRead> {
  const checkpoints = new ChunkedCheckpoints(
    adapters.chunks,
    run,
    adapters.checkpointIntervalMs,
    adapters.retryContext,
    adapters.onSaved,
  );
  const source = run.sendsDeadLetters ? adapters.source : withoutDeadLetters(adapters.source);
  const request = { ...adapters, source, problem: run.job.problem, checkpoints };
  return readShard(request, loaderOf(adapters, run.job.jobId, run.round));
}

/** A source sends dead letters only in pass 1, so raising the pass number turns them off. */
function withoutDeadLetters<Position>(source: Source<Position>): Source<Position> {
  const { events, replayable } = source;
  return { events, replayable, read: (sink, request) => source.read(sink, { ...request, pass: request.pass + 1 }) };
}

function loaderOf<Position>(adapters: TaskAdapters<Position>, id: string, generation?: number): Loader {
  const { chunks, retryContext, makeRoom } = adapters;
  return async (): Promise<Uint8Array[]> => {
    makeRoom?.();
    const manifest = await retryWhileUnavailable(retryContext, () => chunks.peekManifest(id));
    if (manifest === null || manifest.generation !== (generation ?? manifest.generation)) {
      throw new MaxcoverError("damaged-checkpoint", "the checkpoint is missing");
    }
    return readChunks(manifest, (index) =>
      retryWhileUnavailable(retryContext, () => chunks.peekChunk(id, manifest.generation, index)),
    );
  };
}
