// Lets a second thread unpack and fingerprint the pages, while the main thread stores the pairs.
import { on } from "node:events";
import { Worker } from "node:worker_threads";
import { MaxcoverError } from "../../model/errors.js";
import type { Rest, Run, RunsTask } from "./runs.js";

export interface ThreadTask extends RunsTask {
  readonly path: string;
  /** One word: the number of messages that the main thread is done with, whose slots are free again. */
  readonly taken: Int32Array;
}

export const THREAD_SLOTS = 32;

/** Null ends the messages. A string says why the file cannot be read. */
export type ThreadMessage = Run | Rest | string | null;

// This path finds the built script from src/ as well as from dist/.
const THREAD_SCRIPT = new URL("../../../dist/files/parquet/runs-thread.js", import.meta.url);

async function* messagesOf(thread: Worker, taken: Int32Array): AsyncGenerator<Run | Rest> {
  try {
    for await (const [message] of on(thread, "message") as AsyncIterable<[ThreadMessage]>) {
      if (message === null) return;
      if (typeof message === "string") throw new MaxcoverError("unreadable-input", message);
      yield message;
      Atomics.add(taken, 0, 1);
      Atomics.notify(taken, 0);
    }
  } finally {
    await thread.terminate();
  }
}

/** Gives what `runsOf` would. Null if threads are forbidden, as under Node's permission model. */
export function runsFromThread(path: string, task: RunsTask): AsyncGenerator<Run | Rest> | null {
  const workerData: ThreadTask = { ...task, path, taken: new Int32Array(new SharedArrayBuffer(4)) };
  try {
    const resourceLimits = { maxYoungGenerationSizeMb: 4 };
    return messagesOf(new Worker(THREAD_SCRIPT, { workerData, execArgv: [], resourceLimits }), workerData.taken);
  } catch {
    return null;
  }
}
