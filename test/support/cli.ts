import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { type Finished, type ProcessOptions, type RunningProcess, startProcess } from "./process.js";

export const CLI_PATH = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

export type RunningCli = RunningProcess;

/** Starts the built `maxcover`, for a command that keeps running. It inherits no MAXCOVER_* variable. */
export function startCli(args: string[], options?: ProcessOptions): RunningCli {
  if (!existsSync(CLI_PATH)) throw new Error("The command is not built: run `npm run build` first.");
  return startProcess(process.execPath, [CLI_PATH, ...args], options);
}

/** Runs the built `maxcover` to its end. */
export function runCli(args: string[], options?: ProcessOptions): Promise<Finished> {
  return startCli(args, options).exited;
}
