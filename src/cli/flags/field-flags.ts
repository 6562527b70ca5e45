import type { Command } from "commander";
import type { FileOptions } from "../../files/index.js";

/** The flags that each name one field. `--weight-field` belongs to the problem, since it changes the question. */
export type FieldFlags = Pick<FileOptions, "setField" | "elementField" | "costField" | "groupField" | "opField">;

const HELP = {
  set: "the things to pick",
  element: "what they cover",
  cost: "the set's cost",
  group: "the set's group",
  op: "insert or delete",
};

export function addFieldFlags(command: Command): Command {
  for (const [field, help] of Object.entries(HELP))
    command.option(`--${field}-field <name>`, `the column or path of ${help}`);
  return command;
}
