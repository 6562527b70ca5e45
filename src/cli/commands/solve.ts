import type { Command } from "commander";
import { solve } from "../../engine/driver.js";
import { collectingBetweenPhases } from "../../engine/garbage.js";
import { loadWeights, openFile } from "../../files/index.js";
import { parseProblem } from "../../model/problem.js";
import type { Progress } from "../../model/progress.js";
import { resultOf } from "../../model/result.js";
import { addFileArgument, addFileFlags, type FileFlags, fileOptionsOf } from "../flags/file-flags.js";
import { addProblemFlags, type ProblemFlags, problemFieldsOf } from "../flags/job-flags.js";
import { addOutputFlags, type OutputFlags, printOutcome } from "../output/print-result.js";
import { ProgressLine } from "../output/progress-line.js";
import type { Outcome } from "../output/reading.js";

type SolveFlags = ProblemFlags & FileFlags & OutputFlags & { readonly uncovered?: string };

async function solveFile(paths: string[], flags: SolveFlags): Promise<Outcome> {
  const options = fileOptionsOf(flags);
  const fields = problemFieldsOf(flags, options.fields);
  const source = await openFile(paths, options);
  const problem = parseProblem(source.withNamesAsRead(fields), "fail");
  const context = { problem, events: source.events, weightTable: await loadWeights(problem, source.events, options) };
  const writeUncovered =
    flags.uncovered === undefined
      ? null
      : (await import("../output/uncovered-file.js")).prepareUncovered(flags.uncovered, source, [
          ...paths,
          ...source.inputs.map(({ path }) => path),
          flags.weights,
        ]);
  const line = new ProgressLine();
  const collectGarbage = collectingBetweenPhases();
  const onProgress = (progress: Progress): void => {
    line.update(progress);
    collectGarbage(progress);
  };
  try {
    const answer = await solve({ ...context, source, onProgress });
    await writeUncovered?.(context, answer);
    const notices = [...source.notices, ...answer.notices];
    return { ...resultOf({ status: "succeeded", ...answer, notices }), reading: source.reading };
  } finally {
    line.clear();
  }
}

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .description("solve a file in this process, with no broker")
    .action((paths: string[], flags: SolveFlags) =>
      printOutcome(() => solveFile(paths, flags), flags, [...paths, flags.weights]),
    );
  addProblemFlags(addFileArgument(command));
  addFileFlags(command);
  addOutputFlags(command).option("--uncovered <file>", "also write the elements that are left, one on each line");
}
