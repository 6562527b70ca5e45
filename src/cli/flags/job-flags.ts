// Makes a flag of each row in the table of job fields, and reads the flags back as fields.
import { type Command, Option } from "commander";
import { MaxcoverError } from "../../model/errors.js";
import type { WrittenFields } from "../../model/fields.js";
import { type JobField, type JobFieldTable, PROBLEM_FIELDS, type Written } from "../../model/job-fields.js";
import { type ProblemFields, parseProblem, withCostField } from "../../model/problem.js";
import { FLAG_READERS, repeated } from "./flag-syntax.js";

/** A table's flags as commander parses them. They are checked later, so that `--json` can report a wrong one. */
export type FlagsOf<Table extends JobFieldTable> = { readonly [Name in keyof Table]?: unknown };
export type ProblemFlags = FlagsOf<typeof PROBLEM_FIELDS>;

export function flagOf(name: string, { type }: JobField): string {
  const words = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return `${name.length === 1 ? "-" : type.syntax === "no-flag" ? "--no-" : "--"}${words}`;
}

function optionOf(name: string, field: JobField): Option {
  const { type, placeholder, help, fallback, choices } = field;
  const usage = flagOf(name, field) + (placeholder === undefined ? "" : ` <${placeholder}>`);
  const option = new Option(usage, fallback === undefined ? help : `${help} (default: ${fallback})`);
  if (choices !== undefined) option.choices(choices);
  if (FLAG_READERS[type.syntax].isRepeatable) option.argParser(repeated);
  return option;
}

export function addFlagsOf<Table extends JobFieldTable>(
  command: Command,
  table: Table,
  names: readonly (keyof Table & string)[] = Object.keys(table),
): Command {
  for (const name of names) command.addOption(optionOf(name, table[name]));
  return command;
}

/** The unchecked fields whose flags were given. */
export function fieldsOfFlags<Table extends JobFieldTable>(table: Table, flags: FlagsOf<Table>): Written<Table> {
  const fields = Object.entries(table).map(([name, field]) => {
    const given: unknown = flags[name];
    const { read } = FLAG_READERS[field.type.syntax];
    return [name, given === undefined ? undefined : read(given as never, flagOf(name, field))];
  });
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

export function addProblemFlags(command: Command): Command {
  return addFlagsOf(command, PROBLEM_FIELDS);
}

/**
 * The checked fields of a problem, without those that were not given. An error names the flag, not the field.
 * `paths` are the fields that `--fields` gives.
 */
export function problemFieldsOf(
  flags: ProblemFlags & { readonly costField?: string },
  paths?: WrittenFields | null,
): ProblemFields {
  const given = withCostField(fieldsOfFlags(PROBLEM_FIELDS, flags), flags.costField ?? paths?.cost);
  const fields = typeof paths?.weight === "string" ? { weightField: paths.weight, ...given } : given;
  if (
    [fields.k, fields.budget, fields.groupLimits, fields.target].filter((value) => value !== undefined).length !== 1
  ) {
    throw new MaxcoverError("invalid-job", "give exactly one of -k, --budget, --group-limits and --target");
  }
  try {
    parseProblem(fields, "fail");
    return fields;
  } catch (error) {
    if (!(error instanceof MaxcoverError)) throw error;
    const table: JobFieldTable = PROBLEM_FIELDS;
    const message = error.message.replace(/"(\w+)"(?= must )/g, (quoted, name: string) =>
      Object.hasOwn(table, name) ? flagOf(name, table[name]) : quoted,
    );
    throw new MaxcoverError(error.code, message);
  }
}
