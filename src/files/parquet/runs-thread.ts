// The script of the thread that `runsFromThread` starts.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../model/errors.js";
import { Input } from "../text/input.js";
import { loadCodecs } from "./codecs.js";
import { damaged, readFooter } from "./file.js";
import { runsOf } from "./runs.js";
import { THREAD_SLOTS, type ThreadMessage, type ThreadTask } from "./runs-ahead.js";

const task: ThreadTask = workerData;
let sent = 0;

/** Returns only when a slot is free for the next run. */
function send(message: ThreadMessage): void {
  parentPort?.postMessage(message);
  sent++;
  for (let taken = Atomics.load(task.taken, 0); sent - taken >= THREAD_SLOTS; taken = Atomics.load(task.taken, 0))
    Atomics.wait(task.taken, 0, taken);
}

let input: Input | undefined;
try {
  input = new Input(task.path);
  const file = readFooter(input);
  for (const piece of runsOf(file, await loadCodecs(file), task)) send(piece);
  send(null);
} catch (error) {
  send(messageOf(input === undefined ? error : damaged(input, error)));
}
