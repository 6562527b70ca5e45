import type { Command } from "commander";
import { checkProblem } from "../../algorithms/table.js";
import { runFile } from "../../client/run-file.js";
import { addKafkaFlags, type KafkaFlags } from "../../config/settings.js";
import { loadWeights, openFile } from "../../files/index.js";
import { parseProblem } from "../../model/problem.js";
import { printable } from "../../model/text.js";
import { addFileArgument, addFileFlags, type FileFlags, fileOptionsOf } from "../flags/file-flags.js";
import { addProblemFlags, type ProblemFlags, problemFieldsOf } from "../flags/job-flags.js";
import { kafkaOf } from "../kafka-client.js";
import { addOutputFlags, type OutputFlags, printOutcome } from "../output/print-result.js";
import { ProgressLine } from "../output/progress-line.js";
import type { Outcome } from "../output/reading.js";
import { addTimeoutFlag, type WaitFlags, watchWait } from "../waiting.js";
import { formatSending } from "./produce.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm forwards a Ctrl-C that its child has already received. A repeat within this time is not a second signal. */
const SIGNAL_ECHO_MS = 500;

type RunFlags = ProblemFlags & FileFlags & OutputFlags & KafkaFlags & WaitFlags;

/** Lets `work` clean up after a signal, and then ends the process by that signal. A second one ends it at once. */
async function interruptible<Value>(work: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
  const stop = new AbortController();
  const stopListening = (): void => {
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  };
  const onSignal = (name: NodeJS.Signals): void => {
    if (stop.signal.aborted) return;
    process.stderr.write("\nStopping: cancelling the job and deleting its topic.\n");
    stop.abort(name);
    setTimeout(stopListening, SIGNAL_ECHO_MS).unref();
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    return await work(stop.signal);
  } finally {
    stopListening();
    // Raising the signal again is also the only way to exit while a read of standard input is blocked.
    if (stop.signal.aborted) process.kill(process.pid, stop.signal.reason);
  }
}

async function run(paths: string[], flags: RunFlags): Promise<Outcome> {
  const options = fileOptionsOf(flags);
  const given = problemFieldsOf(flags, options.fields);
  const kafka = kafkaOf(flags);
  const source = await openFile(paths, options);
  const fields = source.withNamesAsRead(given);
  const problem = parseProblem(fields, "fail");
  checkProblem(problem, source.events);
  const weightTable = await loadWeights(problem, source.events, options);
  const line = new ProgressLine();
  const result = await interruptible((signal) =>
    runFile(kafka, {
      source,
      fields,
      weightTable,
      signal,
      onSendProgress: (fraction, events) => line.show(formatSending(fraction, events)),
      wait: (job) => {
        line.clear();
        return watchWait(job.result, flags, signal);
      },
      onCleanupFailure: (message) => process.stderr.write(`warning: ${printable(message)}\n`),
    }).finally(() => line.clear()),
  );
  return { ...result, reading: source.reading };
}

export function addRunCommand(program: Command): void {
  const command = program
    .command("run")
    .description("solve a file through Kafka: send it to a fresh topic, submit a job and wait")
    .action((paths: string[], flags: RunFlags) =>
      printOutcome(() => run(paths, flags), flags, [...paths, flags.weights]),
    );
  addProblemFlags(addFileArgument(command));
  addFileFlags(command);
  addOutputFlags(command);
  addTimeoutFlag(command, "cancel the job if it takes longer than this");
  addKafkaFlags(command);
}
