import { type Command, Option } from "commander";
import { type FileOptions, FORMAT_NAMES, SEPARATOR_NAMES } from "../../files/index.js";
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { addFieldFlags, type FieldFlags } from "./field-flags.js";
import { listOf, numberOf, once, pathsOf, repeated } from "./flag-syntax.js";

type Parsed = "fields" | "split" | "headerRows";

/** The file flags as commander gives them. */
export interface FileFlags extends Omit<FileOptions, Parsed>, FieldFlags {
  readonly fields?: readonly string[];
  readonly split?: readonly string[];
  readonly headerRows?: string;
}

export function addFileArgument(command: Command): Command {
  return command.argument("<files...>", "files, a glob or a folder, packed or not; - is standard input");
}

export function addFileFlags(command: Command): Command {
  command
    .addOption(
      new Option("--format <name>", "how the file is laid out; guessed if there is no doubt").choices(FORMAT_NAMES),
    )
    .addOption(new Option("--separator <name>", "what lies between fields; guessed likewise").choices(SEPARATOR_NAMES))
    .option("--charset <name>", "the character set of a file that is not Unicode, such as windows-1251")
    .option("--sheet <name>", "xlsx: the name or number of the sheet")
    .option("--header", "the first line is a header")
    .option("--no-header", "the first line is data; a table's columns are then 1, 2, …")
    .option("--header-rows <n>", "a table's header takes this many rows, and the first names the columns")
    .option("--comments", "lines that start with # or % are comments, whatever they look like")
    .option("--no-comments", "# and % start data")
    .option("--labelled", "sets: the first field of each line is the id of its set");
  return addFieldFlags(command)
    .option(
      "--fields <paths>",
      "the same in one flag, such as set=page.url,element=user or nodes=from,nodes=to",
      repeated,
    )
    .option(
      "--where <condition>",
      "keep the rows for which this holds, such as \"type = 'page' and age >= 18\"",
      once("--where"),
    )
    .option("--split <column=sep>", "the column's cells hold lists; sep is any text, or list for ['a', 'b']", repeated)
    .option("--ignore-fields <names>", "the columns that are not to be read, as in id,weight", repeated)
    .option("--set-columns <glob>", "matrix: only the columns that match, as in 'Q1_*', are sets", repeated)
    .option(
      "--yes-if <condition>",
      "matrix: what counts as yes: nonblank, or a comparison such as '>= 4'",
      once("--yes-if"),
    )
    .option("--transpose", "matrix: the rows are the sets; mtx: the columns are")
    .option("--missing <text>", "this text, such as NA, is no value", repeated)
    .option("--numeric", "3.0 and 03 are the same as 3")
    .option("--ignore-case", "Tea is the same as tea");
}

/** Each entry is `COLUMN=SEP`. The separator may itself be "=". */
function separatorsOf(entries: readonly string[]): Record<string, string> {
  const pairs = entries.map((entry) => {
    const [, column, separator] = /^(.+)=(.+)$/s.exec(entry) ?? [];
    if (column !== undefined) return [column, separator];
    throw new MaxcoverError(
      "invalid-job",
      `--split must look like genres='|' or tags=list, and ${quoted(entry)} does not`,
    );
  });
  return Object.fromEntries(pairs);
}

export function fileOptionsOf(flags: FileFlags): FileOptions {
  const { fields, split, headerRows, ignoreFields } = flags;
  return {
    ...flags,
    fields: fields && pathsOf(fields, "--fields"),
    split: split && separatorsOf(split),
    headerRows: headerRows === undefined ? undefined : numberOf(headerRows),
    ignoreFields: ignoreFields && listOf(ignoreFields, "--ignore-fields"),
  };
}
