// What a command says when it cannot tell how to read a file: the columns that it saw, and a command to try.
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { quotedName } from "../detect/header.js";
import type { FileOptions } from "../format-options.js";
import type { JsonLayout } from "../json/layout.js";
import { sampleRecords } from "../json/outline.js";
import type { Lines } from "../text/lines.js";
import { PROFILED_ROWS, type Profile, profileOfRecords, profileOfTable } from "./profile.js";
import { shellWords } from "./shell.js";
import { suggestFlags } from "./suggest.js";

const LISTED_COLUMNS = 12;

/** The file can be read, but only with flags that say how. */
export class UnclearFormat extends MaxcoverError {
  constructor({ input }: Lines, lines: readonly (string | null)[]) {
    super("unreadable-input", `cannot read ${input.name}: its format is unclear: ${lines.filter(Boolean).join("\n")}`);
  }
}

/** The flags among the options that decide how a file's text is found and split. They stay in a suggested command. */
export function textFlagsOf(
  { sheet, charset, separator, comments, headerRows }: FileOptions,
  container: string | null,
): string[] {
  const flags = { sheet, charset, separator: container === null ? separator : undefined, "header-rows": headerRows };
  const given = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}`, String(value)],
  );
  return comments === false ? [...given, "--no-comments"] : given;
}

export function commandOf(paths: readonly string[], flags: readonly string[]): string {
  return `maxcover solve ${shellWords([...paths, ...flags])} -k 10`;
}

function commandFor({ input }: Lines, profile: Profile, options: FileOptions): string {
  return commandOf(options.paths ?? [input.path], [...textFlagsOf(options, input.container), ...suggestFlags(profile)]);
}

function listColumns({ columns, kind }: Profile): string {
  const listed = columns.slice(0, LISTED_COLUMNS).map(({ name, values }) => {
    const example = values.find(Boolean);
    const label = kind === "table without header" ? name : quotedName(name);
    return example === undefined
      ? label
      : `${label} (such as ${quoted(example.length > 30 ? `${example.slice(0, 30)}…` : example)})`;
  });
  const more = columns.length > LISTED_COLUMNS ? ` and ${columns.length - LISTED_COLUMNS} more` : "";
  return `Its ${kind === "records" ? "paths" : "columns"} are ${listed.join(", ")}${more}.`;
}

/** Ends an error about a table whose columns were not named. */
export function adviceOnTable(head: Lines, options: FileOptions): string {
  const profile = profileOfTable(head, options);
  return profile === null ? "" : `\nTry: ${commandFor(head, profile, options)}`;
}

export function unclearTable(head: Lines, options: FileOptions): MaxcoverError {
  const profile = profileOfTable(head, options);
  const lines = [
    "it may be a table or a graph, and not one set on each line.",
    profile && listColumns(profile),
    profile && `Try: ${commandFor(head, profile, options)}`,
    "Name the column of the things to pick with --set-field and of what they cover with --element-field, or give " +
      "--format with sets, matrix, edges or another. `maxcover inspect` shows more.",
  ];
  return new UnclearFormat(head, lines);
}

export function unclearRecords(head: Lines, { nesting }: JsonLayout, options: FileOptions): MaxcoverError {
  const profile = profileOfRecords(sampleRecords(head, nesting, PROFILED_ROWS));
  const lines = [
    "it is JSON, but its records are not maxcover's own events.",
    listColumns(profile),
    `Try: ${commandFor(head, profile, options)}`,
    "Give the path of the things to pick with --set-field, and of what they cover with --element-field.",
  ];
  return new UnclearFormat(head, lines);
}
