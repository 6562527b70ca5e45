import { type Command, Option } from "commander";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { Notice } from "../../model/notices.js";
import { type Result, resultOf } from "../../model/result.js";
import { printable } from "../../model/text.js";
import { EXIT_FAILED, reportFailure } from "../exit.js";
import { formatCsv, formatIds } from "./lists.js";
import { formatReading, type Outcome } from "./reading.js";
import { formatSummary } from "./summary.js";
import { formatTable } from "./table.js";

export interface OutputFlags {
  readonly json?: boolean;
  readonly csv?: boolean;
  readonly ids?: boolean;
  readonly report?: string;
}

/** The paths of the files that a command reads, as its arguments give them. What is not text is ignored. */
export type InputPaths = readonly unknown[];

export function addListFlags(command: Command, helpStart: string = ""): Command {
  return command
    .addOption(new Option("--csv", `${helpStart}print the picks alone, as CSV`).conflicts(["json", "ids"]))
    .addOption(new Option("--ids", `${helpStart}print the picks' ids alone, one on each line`).conflicts("json"));
}

export function addOutputFlags(command: Command): Command {
  return addListFlags(command)
    .option("--json", "print the result record alone, as JSON")
    .option("--report <file>", "also write the answer as an HTML page, with its coverage curve");
}

/**
 * Prints one line of JSON. Terminal control characters that JSON allows are escaped, which keeps the value the same.
 */
export function printJson(value: unknown): void {
  process.stdout.write(`${printable(JSON.stringify(value))}\n`);
}

/** Prints a result of any status. One that did not succeed also says why on standard error and sets the exit code. */
export function printResult(outcome: Outcome, { json, csv, ids }: OutputFlags): void {
  const { reading: _, ...result } = outcome;
  if (json) printJson(result);
  else if (result.status === "succeeded" && (csv || ids))
    process.stdout.write(csv ? formatCsv(result) : formatIds(result));
  else if (result.status === "succeeded") {
    const [reading, table] = [formatReading(outcome), formatTable(result)];
    const blocks = [reading && `${reading}\n`, table, `${formatSummary(result)}\n`];
    process.stdout.write(blocks.filter(Boolean).join("\n"));
  }
  if (result.error !== null) reportFailure(result.error.code, printable(result.error.message));
  else if (result.status !== "succeeded") {
    process.stderr.write(`The job ${result.status === "cancelled" ? "was cancelled" : "failed"}.\n`);
    process.exitCode = EXIT_FAILED;
  }
  if (!json) printNotices(result.notices);
}

export function printNotices(notices: readonly Notice[]): void {
  for (const { message } of notices) process.stderr.write(`warning: ${printable(message)}\n`);
}

function failedResultOf(error: unknown): Result {
  const code = error instanceof MaxcoverError ? error.code : "internal";
  return resultOf({ status: "failed", error: { code, message: messageOf(error) } });
}

/**
 * Prints the result that `work` gives, and writes the HTML report if one is asked for. It never overwrites an input.
 */
export async function printAndReport(
  work: () => Promise<Outcome>,
  flags: OutputFlags,
  inputPaths: InputPaths = [],
): Promise<void> {
  if (flags.report === undefined) return printResult(await work(), flags);
  const { prepareReport } = await import("../report/index.js");
  const writeReport = prepareReport(flags.report, inputPaths);
  const result = await work().catch((error: unknown) => {
    const fault = writeReport(failedResultOf(error));
    if (fault !== null) reportFailure("internal", fault);
    throw error;
  });
  // The page comes first, because the process ends as soon as a reader such as `head` closes standard output.
  const fault = writeReport(result);
  printResult(result, flags);
  if (fault !== null) reportFailure("internal", fault);
}

/** Like `printAndReport`. If `work` throws, `--json` still prints a failed result, and the error is rethrown. */
export async function printOutcome(
  work: () => Promise<Outcome>,
  flags: OutputFlags,
  inputPaths?: InputPaths,
): Promise<void> {
  try {
    await printAndReport(work, flags, inputPaths);
  } catch (error) {
    if (flags.json) printJson(failedResultOf(error));
    throw error;
  }
}
