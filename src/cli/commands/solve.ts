import type { Command } from "commander";
import { solve } from "../../engine/driver.js";
import { collectingBetweenPhases } from "../../engine/garbage.js";
import { openFile } from "../../files/index.js";
import { parseProblem } from "../../model/problem.js";
import type { Progress } from "../../model/progress.js";
import { type Result, resultOf } from "../../model/result.js";
import { addFileFlags, type FileFlags } from "../flags/file-flags.js";
import { addProblemFlags, type ProblemFlags, problemFieldsOf } from "../flags/job-flags.js";
import { addOutputFlags, type OutputFlags, printOutcome } from "../output/print-result.js";
import { ProgressLine } from "../output/progress-line.js";

type SolveFlags = ProblemFlags & FileFlags & OutputFlags;

async function solveFile(path: string, flags: SolveFlags): Promise<Result> {
  const problem = parseProblem(problemFieldsOf(flags), "fail");
  const source = await openFile(path, flags);
  const line = new ProgressLine();
  const collectGarbage = collectingBetweenPhases();
  const onProgress = (progress: Progress): void => {
    line.update(progress);
    collectGarbage(progress);
  };
  try {
    const answer = await solve({ problem, source, onProgress });
    return resultOf({ status: "succeeded", ...answer, notices: [...source.notices, ...answer.notices] });
  } finally {
    line.clear();
  }
}

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .description("solve a file in this process, with no broker")
    .argument("<file>", "the input, gzipped or not; - is standard input")
    .action((path: string, flags: SolveFlags) => printOutcome(() => solveFile(path, flags), flags, path));
  addProblemFlags(command);
  addFileFlags(command);
  addOutputFlags(command);
}
