import type { Command } from "commander";
import { commandOf } from "../../files/inspect/advice.js";
import { inspectFile } from "../../files/inspect/inspect.js";
import { PROBLEM_FIELDS } from "../../model/job-fields.js";
import { addFileArgument, addFileFlags, type FileFlags, fileOptionsOf } from "../flags/file-flags.js";
import { addFlagsOf } from "../flags/job-flags.js";
import { printNotices } from "../output/print-result.js";
import { formatProfile } from "../output/profile.js";
import { describeFormat } from "../output/reading.js";

async function inspect(paths: string[], flags: FileFlags, command: Command): Promise<void> {
  const { name, description, reading, profile, suggestion, notices } = await inspectFile(paths, fileOptionsOf(flags));
  const typed = (command.parent?.args ?? []).slice(1);
  const lines = [
    `${name} is ${description}.`,
    reading === null ? "It needs flags that say how to read it." : `It is read as ${describeFormat(reading)}.`,
    "",
    formatProfile(profile),
    `Try: ${suggestion === null ? commandOf(typed, []) : commandOf(paths, suggestion)}`,
  ];
  process.stdout.write(`${lines.join("\n")}\n`);
  printNotices(notices);
}

export function addInspectCommand(program: Command): void {
  const command = program
    .command("inspect")
    .description("show how the start of a file is read: its format, its columns or paths, and a command to try")
    .action(inspect);
  addFlagsOf(addFileFlags(addFileArgument(command)), PROBLEM_FIELDS, ["weightField"]);
}
