import type { Problem } from "../model/problem.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import type { CheckpointStore } from "./checkpoint-store.js";
import { interimAnswer } from "./interim.js";
import { Run } from "./run.js";
import { isSaveDue, liveContextOf, loadSnapshot, type Resumable, saveSnapshot } from "./snapshot.js";
import type { LiveSource } from "./source.js";

/*
 * A live job reads its topic while events are still arriving, until a seal command fixes the input's end. That reading
 * is the live pass, and it publishes interim answers as it goes. It runs in turns, so that it can share a worker's
 * threads with other jobs: each turn loads the checkpoint, reads until it is asked to pause, and saves.
 */

/** After an interim answer, wait at least this many times as long as it took, so they use under 10% of the time. */
const WAIT_PER_INTERIM = 10;
/**
 * `yieldRequested` is ignored until a turn has lasted this long, and `TURN_PER_LOAD` times as long as its checkpoint
 * took to load.
 */
const LEAST_TURN_MS = 1_000;
const TURN_PER_LOAD = 10;
const IDLE_AFTER_MS = 1_000;

/** The schedule of interim answers, which one turn passes to the next. */
export interface Pacing {
  /** How many events, bad ones included, had been read at the last interim answer. */
  readonly answeredEvents: number;
  readonly dueInMs: number;
}

/** The result of a turn. The pass's state is in its checkpoint, and no longer in memory. */
export interface Paused<Reached> {
  readonly reached: Reached;
  readonly pacing: Pacing;
  /** Whether it has read events since its last interim answer. */
  readonly hasUnansweredEvents: boolean;
}

export interface FollowRequest<Reached> extends Resumable {
  readonly problem: Problem;
  readonly source: LiveSource<Reached>;
  readonly checkpoints: CheckpointStore;
  readonly pacing: Pacing | null;
  readonly interimIntervalMs: number;
  /** The largest state that may be copied for an interim answer. */
  readonly maxCopyBytes: number;
  readonly nowMs: () => number;
  readonly onInterim: (answer: Answer) => void;
  /** Called at the start, and at marks that follow new input. */
  readonly onProgress?: (progress: Progress) => void;
  /** Called at every mark, with whether no input has come for a second. */
  readonly onIdle?: (isIdle: boolean) => void;
  /** Aborted when another job waits for capacity. The pass pauses once the turn has lasted its minimum time. */
  readonly yieldRequested: AbortSignal;
  /** Pauses the pass at once, even in the middle of an interim answer. */
  readonly stop: AbortSignal;
  /** Ends the pass without saving it. Whoever aborts this also aborts `stop`. */
  readonly signal?: AbortSignal;
}

/** Runs one turn of a live pass. After the seal, `solve` reads the rest of the pass from the same checkpoint. */
export async function follow<Reached>(request: FollowRequest<Reached>): Promise<Paused<Reached>> {
  const { problem, source, checkpoints, nowMs, yieldRequested, stop, signal } = request;
  const context = liveContextOf({ problem, events: source.events, replayable: true });
  const startMs = nowMs();
  const { run, position: from } = (await loadSnapshot(context, request)) ?? { run: new Run(context), position: null };
  const turnEndsAtMs = nowMs() + Math.max(LEAST_TURN_MS, TURN_PER_LOAD * (nowMs() - startMs));
  const interims = new InterimScheduler(request, run, () => interimAnswer(context, run, request.maxCopyBytes, stop));
  let saved: Reached | undefined;
  let reported: Reached | undefined;
  let idleAtMs = 0;
  for await (const { position } of source.follow(run.intake, { from: from as Reached | null, seed: problem.seed })) {
    signal?.throwIfAborted();
    saved ??= position;
    if (position !== reported) {
      request.onProgress?.({ pass: 1, phase: "reading", fraction: null, events: run.intake.progress });
      reported = position;
      idleAtMs = nowMs() + IDLE_AFTER_MS;
    }
    request.onIdle?.(nowMs() >= idleAtMs);
    await interims.answerIfDue();
    signal?.throwIfAborted();
    const pauses = stop.aborted || (yieldRequested.aborted && nowMs() >= turnEndsAtMs);
    if (position !== saved && (pauses || isSaveDue(checkpoints, "mark", run))) {
      await saveSnapshot(checkpoints, { run, position, livePass: "reading" });
      saved = position;
    }
    if (pauses) return { reached: position, pacing: interims.pacing, hasUnansweredEvents: interims.isOwed };
  }
  throw new Error("a live source has no end");
}

/** Publishes an interim answer when one is due and events have arrived since the last. */
class InterimScheduler {
  private answeredEvents: number;
  private dueAtMs: number;

  constructor(
    private readonly request: Pick<
      FollowRequest<unknown>,
      "pacing" | "interimIntervalMs" | "nowMs" | "onInterim" | "stop"
    >,
    private readonly run: Run,
    private readonly answer: () => Promise<Answer>,
  ) {
    const { pacing, interimIntervalMs, nowMs } = request;
    this.answeredEvents = pacing?.answeredEvents ?? 0;
    this.dueAtMs = nowMs() + (pacing?.dueInMs ?? Math.min(interimIntervalMs, LEAST_TURN_MS));
  }

  get isOwed(): boolean {
    return this.events !== this.answeredEvents;
  }

  get pacing(): Pacing {
    return { answeredEvents: this.answeredEvents, dueInMs: Math.max(0, this.dueAtMs - this.request.nowMs()) };
  }

  async answerIfDue(): Promise<void> {
    const { interimIntervalMs, nowMs, onInterim, stop } = this.request;
    const startMs = nowMs();
    if (!this.isOwed || startMs < this.dueAtMs || stop.aborted) return;
    try {
      onInterim(await this.answer());
    } catch (error) {
      if (stop.aborted) return;
      throw error;
    }
    this.answeredEvents = this.events;
    this.dueAtMs = nowMs() + Math.max(interimIntervalMs, WAIT_PER_INTERIM * (nowMs() - startMs));
  }

  private get events(): number {
    const { read, rejected } = this.run.intake.counts;
    return read + rejected;
  }
}
