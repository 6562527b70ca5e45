import type { CheckpointStore } from "../engine/checkpoint-store.js";
import type { ChunkStore, Manifest } from "../engine/job-store.js";
import { MaxcoverError } from "../model/errors.js";
import { MB } from "../model/limits.js";
import type { Run } from "./ports.js";
import { type Patience, throughOutages } from "./retry.js";

/** A larger value would keep Redis from its other clients. */
const CHUNK_BYTES = 1 * MB;
/** Written without waiting for each other, so that sending one overlaps with Redis storing another. */
const CHUNKS_IN_FLIGHT = 4;
/** Work between two checkpoints, in multiples of what one takes: they get 2.5% of the time. */
const WORK_PER_SAVE = 40;
/** What a save takes with Redis close by. The last save says nothing of a first one, or of a state that has grown. */
const LEAST_MS_PER_MB = 5;

/** Cuts and joins pieces of any size into chunks. Only pieces that must be joined are copied. */
function* chunksOf(pieces: readonly Uint8Array[]): Generator<Uint8Array> {
  let parts: Uint8Array[] = [];
  let room = CHUNK_BYTES;
  for (const piece of pieces) {
    for (let start = 0; start < piece.length; ) {
      const part = piece.subarray(start, start + room);
      parts.push(part);
      start += part.length;
      room -= part.length;
      if (room > 0) break;
      yield parts.length === 1 ? part : Buffer.concat(parts);
      parts = [];
      room = CHUNK_BYTES;
    }
  }
  if (parts.length > 0) yield Buffer.concat(parts);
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

export interface SavedCheckpoint {
  readonly bytes: number;
  /** Of encoding and writing, without the time spent waiting out an outage. */
  readonly durationMs: number;
}

/** The checkpoints of one run. A least interval of 0 asks for one at every mark, whatever it costs. */
export class ChunkedCheckpoints implements CheckpointStore {
  private workingSinceMs: number;
  private dueAtMs: number;
  private spentMs = 0;
  private encodingSinceMs: number | null = null;

  constructor(
    private readonly store: ChunkStore,
    private readonly run: Pick<Run<unknown>, "lease" | "resume">,
    private readonly leastIntervalMs: number,
    private readonly patience: Patience,
    private readonly onSaved?: (saved: SavedCheckpoint) => void,
  ) {
    this.workingSinceMs = patience.clock.nowMs();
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
    const nowMs = this.patience.clock.nowMs();
    if (nowMs >= this.dueAtMs && this.leastIntervalMs > 0)
      this.dueAtMs = this.workingSinceMs + WORK_PER_SAVE * LEAST_MS_PER_MB * Math.floor(stateBytes() / MB);
    return nowMs >= this.dueAtMs;
  }

  willSave(): void {
    this.encodingSinceMs = this.patience.clock.nowMs();
  }

  async save(pieces: readonly Uint8Array[]): Promise<void> {
    const { lease } = this.run;
    if (this.encodingSinceMs !== null) this.spentMs += this.patience.clock.nowMs() - this.encodingSinceMs;
    this.encodingSinceMs = null;
    const generation = await this.call(() => this.store.beginGeneration(lease));
    let chunks = 0;
    for (const group of groupsOf(chunksOf(pieces), CHUNKS_IN_FLIGHT)) {
      await this.call(() =>
        Promise.all(group.map((chunk, at) => this.store.putChunk(lease, generation, chunks + at, chunk))),
      );
      chunks += group.length;
    }
    if (await this.call(() => this.store.switchManifest(lease, { generation, chunks }))) {
      this.onSaved?.({ bytes: pieces.reduce((sum, piece) => sum + piece.length, 0), durationMs: this.spentMs });
    } else {
      this.patience.log.warn({ generation }, "Redis lost part of a new checkpoint; the one before it stays");
    }
    this.schedule();
  }

  /** Counts only the try that worked, so that an outage does not put off the next checkpoint for hours. */
  private call<T>(action: () => Promise<T>): Promise<T> {
    const { clock } = this.patience;
    return throughOutages(this.patience, async () => {
      const startMs = clock.nowMs();
      const value = await action();
      this.spentMs += clock.nowMs() - startMs;
      return value;
    });
  }

  private schedule(): void {
    const intervalMs = this.leastIntervalMs === 0 ? 0 : Math.max(this.leastIntervalMs, this.spentMs * WORK_PER_SAVE);
    this.workingSinceMs = this.patience.clock.nowMs();
    this.dueAtMs = this.workingSinceMs + intervalMs;
    this.spentMs = 0;
  }
}
