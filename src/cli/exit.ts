import { type ErrorCode, MaxcoverError, messageOf } from "../model/errors.js";
import { printable } from "../model/text.js";

export const EXIT_FAILED = 1;
export const EXIT_USAGE = 2;

/** Says on standard error why the command failed, and sets its exit code. */
export function reportFailure(code: ErrorCode, message: string): void {
  process.stderr.write(`error: ${message.split("\n").map(printable).join("\n")}\n`);
  process.exitCode = code === "invalid-job" || code === "invalid-setting" ? EXIT_USAGE : EXIT_FAILED;
}

/** Like `reportFailure`, for anything thrown. A fault in maxcover itself comes with its stack. */
export function reportError(error: unknown): void {
  if (error instanceof MaxcoverError) reportFailure(error.code, error.message);
  else reportFailure("internal", (error instanceof Error && error.stack) || messageOf(error));
}
