import type { CheckpointStore } from "../../engine/checkpoint-store.js";
import type { ChunkStore, Manifest, MemoryUse } from "../../jobs/chunk-store.js";
import { StoreFull } from "../../jobs/store-errors.js";
import { MaxcoverError } from "../../model/errors.js";
import { MB } from "../../model/limits.js";
import { type RetryContext, retryWhileUnavailable } from "../lifecycle/retry.js";
import type { Run } from "../solver-runner.js";
import { checkCouldFit, checkShareOfFullRedis, NoRoom } from "./redis-room.js";

/** Writing a larger value would block Redis's other clients for too long. */
const CHUNK_BYTES = 1 * MB;
/** Chunks written concurrently, so that sending one overlaps with Redis storing another. */
const CHUNKS_IN_FLIGHT = 4;
/** A job works this many times as long as a save takes before it saves again, so saves take about 2.5% of its time. */
const WORK_PER_SAVE = 40;
/**
 * The assumed least cost of a save, with Redis close by. The duration of the last save is no guide to a first save, or
 * to a state that has grown.
 */
const LEAST_MS_PER_MB = 5;

/** Regroups buffers of any size into chunks of `CHUNK_BYTES`. Only buffers that must be joined are copied. */
function* chunksOf(buffers: readonly Uint8Array[]): Generator<Uint8Array> {
  let slices: Uint8Array[] = [];
  let room = CHUNK_BYTES;
  for (const buffer of buffers) {
    for (let start = 0; start < buffer.length; ) {
      const slice = buffer.subarray(start, start + room);
      slices.push(slice);
      start += slice.length;
      room -= slice.length;
      if (room > 0) break;
      yield slices.length === 1 ? slice : Buffer.concat(slices);
      slices = [];
      room = CHUNK_BYTES;
    }
  }
  if (slices.length > 0) yield Buffer.concat(slices);
}

function* groupsOf<T>(items: Iterable<T>, size: number): Generator<T[]> {
  let group: T[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

export async function readChunks(
  manifest: Manifest,
  read: (index: number) => Promise<Uint8Array | null>,
): Promise<Uint8Array[]> {
  const chunks: Uint8Array[] = [];
  for (let index = 0; index < manifest.chunks; index++) {
    const chunk = await read(index);
    if (chunk === null) throw new MaxcoverError("damaged-checkpoint", `chunk ${index} of the checkpoint is missing`);
    chunks.push(chunk);
  }
  return chunks;
}

export interface CheckpointCost {
  readonly bytes: number;
  /** The time to encode and write it, without the time spent waiting out an outage. */
  readonly durationMs: number;
}

/**
 * Saves and loads the checkpoints of one run as chunks in a `ChunkStore`, and decides when the next is due. With a
 * `leastIntervalMs` of 0, one is due at every mark, whatever it costs.
 */
export class ChunkedCheckpoints implements CheckpointStore {
  private workingSinceMs: number;
  private dueAtMs: number;
  private spentMs = 0;
  private encodingSinceMs: number | null = null;

  constructor(
    private readonly store: ChunkStore,
    private readonly run: Pick<Run<unknown>, "lease" | "resume">,
    private readonly leastIntervalMs: number,
    private readonly retryContext: RetryContext,
    private readonly onSaved?: (saved: CheckpointCost) => void,
  ) {
    this.workingSinceMs = retryContext.clock.nowMs();
    this.dueAtMs = this.workingSinceMs + leastIntervalMs;
  }

  async load(): Promise<readonly Uint8Array[] | null> {
    const { lease, resume } = this.run;
    const manifest = resume ? await this.call(() => this.store.readManifest(lease)) : null;
    if (manifest === null) return null;
    const chunks = await readChunks(manifest, (index) =>
      this.call(() => this.store.readChunk(lease, manifest.generation, index)),
    );
    this.schedule();
    return chunks;
  }

  isDue(_moment: "mark" | "pass-end", stateBytes: () => number): boolean {
    const nowMs = this.retryContext.clock.nowMs();
    if (nowMs >= this.dueAtMs && this.leastIntervalMs > 0)
      this.dueAtMs = this.workingSinceMs + WORK_PER_SAVE * LEAST_MS_PER_MB * Math.floor(stateBytes() / MB);
    return nowMs >= this.dueAtMs;
  }

  willSave(): void {
    this.encodingSinceMs = this.retryContext.clock.nowMs();
  }

  /**
   * Throws "redis-full" if the state is too large for Redis. If other data fills Redis, the checkpoint is skipped,
   * unless it `isNeeded`: then it throws `NoRoom`.
   */
  async save(buffers: readonly Uint8Array[], isNeeded = false): Promise<void> {
    const { store, retryContext } = this;
    const { lease } = this.run;
    if (this.encodingSinceMs !== null) this.spentMs += retryContext.clock.nowMs() - this.encodingSinceMs;
    this.encodingSinceMs = null;
    const bytes = buffers.reduce((sum, buffer) => sum + buffer.length, 0);
    const memoryUse = (): Promise<MemoryUse> => retryWhileUnavailable(retryContext, () => store.memoryUse(lease));
    // A Redis with an eviction policy would not refuse an oversized state, but evict all other keys for it.
    if (bytes > CHUNK_BYTES) checkCouldFit(bytes, await memoryUse());
    const generation = await this.call(() => store.beginGeneration(lease));
    const outcome = await this.write(generation, buffers);
    if (outcome === "saved") this.onSaved?.({ bytes, durationMs: this.spentMs });
    else await this.call(() => store.dropGeneration(lease, generation));
    if (outcome === "incomplete") {
      retryContext.log.warn({ generation }, "Redis lost part of a new checkpoint; the one before it stays");
    } else if (outcome instanceof StoreFull) {
      checkShareOfFullRedis(bytes, await memoryUse());
      if (isNeeded) throw new NoRoom(outcome.message);
      // Waiting for room would tie up the job's thread and its last checkpoint. Finishing the job frees both.
      retryContext.log.warn(
        { cause: outcome.message },
        "Redis has no room for a checkpoint; the job goes on without it",
      );
    }
    this.schedule();
  }

  private async write(generation: number, buffers: readonly Uint8Array[]): Promise<"saved" | "incomplete" | StoreFull> {
    const { lease } = this.run;
    let chunks = 0;
    for (const group of groupsOf(chunksOf(buffers), CHUNKS_IN_FLIGHT)) {
      const outcome = await this.callUnlessFull(() =>
        Promise.all(group.map((chunk, at) => this.store.putChunk(lease, generation, chunks + at, chunk))),
      );
      if (outcome instanceof StoreFull) return outcome;
      chunks += group.length;
    }
    const outcome = await this.callUnlessFull(() => this.store.switchManifest(lease, { generation, chunks }));
    return outcome instanceof StoreFull ? outcome : outcome ? "saved" : "incomplete";
  }

  /** Returns `StoreFull` instead of retrying it, because this checkpoint's own chunks may be what fills the store. */
  private callUnlessFull<T>(action: () => Promise<T>): Promise<T | StoreFull> {
    return this.call(() =>
      action().catch((error: unknown) => {
        if (error instanceof StoreFull) return error;
        throw error;
      }),
    );
  }

  /**
   * Retries through outages, but times only the successful call. Otherwise an outage would count as the cost of the
   * save, and put off the next checkpoint for hours.
   */
  private call<T>(action: () => Promise<T>): Promise<T> {
    const { clock } = this.retryContext;
    return retryWhileUnavailable(this.retryContext, async () => {
      const startMs = clock.nowMs();
      const value = await action();
      this.spentMs += clock.nowMs() - startMs;
      return value;
    });
  }

  private schedule(): void {
    const intervalMs = this.leastIntervalMs === 0 ? 0 : Math.max(this.leastIntervalMs, this.spentMs * WORK_PER_SAVE);
    this.workingSinceMs = this.retryContext.clock.nowMs();
    this.dueAtMs = this.workingSinceMs + intervalMs;
    this.spentMs = 0;
  }
}
