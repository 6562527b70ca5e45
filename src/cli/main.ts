#!/usr/bin/env node
import { CommanderError } from "commander";
import { EXIT_USAGE, reportError } from "./exit.js";
import { createProgram } from "./program.js";

// EPIPE is not an error: a reader such as `head` has closed the pipe because it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportError(error);
  process.exit();
});
// If standard error is closed, carry on: there is nowhere to report that, and the answer is still wanted.
process.stderr.on("error", () => {});

try {
  const args = process.argv.slice(2);
  const program = await createProgram(args[0]);
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  else reportError(error);
}
