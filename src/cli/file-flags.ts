import { type Command, Option } from "commander";
import { type FileOptions, FORMAT_NAMES, SEPARATOR_NAMES } from "../files/index.js";

/** What commander makes of the file flags; `openFile` takes it as it is. */
export type FileFlags = FileOptions;

export function addFileFlags(command: Command): Command {
  return command
    .addOption(new Option("--format <name>", "what a line is; guessed if there is no doubt").choices(FORMAT_NAMES))
    .addOption(new Option("--separator <name>", "what lies between fields; guessed likewise").choices(SEPARATOR_NAMES))
    .option("--labelled", "the first field of each line is the id of its set");
}
