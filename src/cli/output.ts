import type { Command } from "commander";
import { MaxcoverError, messageOf } from "../model/errors.js";
import { type Result, resultOf } from "../model/result.js";
import { printable } from "../model/text.js";
import { EXIT_FAILED, reportFailure } from "./exit.js";
import { formatSummary } from "./summary.js";
import { formatTable } from "./table.js";

export interface OutputFlags {
  readonly json?: boolean;
}

export function addOutputFlags(command: Command): Command {
  return command.option("--json", "print the result record alone, as JSON");
}

/** Prints one line of JSON. Characters that JSON allows but a terminal acts on become escapes of the same value. */
export function printJson(value: unknown): void {
  process.stdout.write(`${printable(JSON.stringify(value))}\n`);
}

/** Prints a result of any status. One that did not succeed also says why on standard error and sets the exit code. */
export function printResult(result: Result, { json }: OutputFlags): void {
  if (json) printJson(result);
  else if (result.status === "succeeded") {
    const table = formatTable(result);
    process.stdout.write(`${table}${table === "" ? "" : "\n"}${formatSummary(result)}\n`);
  }
  if (result.error !== null) reportFailure(result.error.code, printable(result.error.message));
  else if (result.status !== "succeeded") {
    process.stderr.write(`The job ${result.status === "cancelled" ? "was cancelled" : "failed"}.\n`);
    process.exitCode = EXIT_FAILED;
  }
  if (!json) for (const warning of result.warnings) process.stderr.write(`warning: ${printable(warning)}\n`);
}

/** Prints the result that `work` gives. If it throws, `--json` still gets a failed result, and the error goes on. */
export async function printOutcome(work: () => Promise<Result>, flags: OutputFlags): Promise<void> {
  try {
    printResult(await work(), flags);
  } catch (error) {
    const code = error instanceof MaxcoverError ? error.code : "internal";
    if (flags.json) printJson(resultOf({ status: "failed", error: { code, message: messageOf(error) } }));
    throw error;
  }
}
