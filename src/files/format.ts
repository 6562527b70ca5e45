import type { EventKind, SinkWithText } from "../model/events.js";
import type { Nouns } from "../model/question.js";
import type { FileOptions, FormatOptions, SeparatorName } from "./format-options.js";
import type { PlainColumns } from "./text/input.js";
import type { Lines } from "./text/lines.js";

export type { FileOptions, FormatOptions };
export type FileSink = SinkWithText;

/** The sink for lines that must be parsed, but whose events are not wanted. */
export const DISCARD: FileSink = { set: () => {}, update: () => {}, reject: () => {} };

/** What the parsers of one pass share. An input of several files has a parser for each. */
export class Pass {
  /** The data rows or records so far, including those that were filtered or bad. */
  rows = 0;
  /** The rows that gave no event because `--missing` left them without a set or an element. */
  valuelessRows = 0;
  /** The number of the latest line or row that is named by its number. It runs on from one file to the next. */
  ordinal = 0;

  constructor(
    readonly seed: number,
    readonly fileCount: number = 1,
  ) {}
}

/** Turns the lines of one pass over one file into events. */
export interface LineParser {
  /** May throw `BadEvent`, which is reported with the number of the line. */
  parse(line: Lines, sink: FileSink): void;
  /** Called instead of `parse` for a line that is rejected because it is not valid text (see `Lines.fault`). */
  skip?(line: Lines): void;
  /**
   * An optional fast path for a chunk of valid text. Reads the lines after the current one, each of which is a row, and
   * stops before the first that needs `parse`.
   */
  parsePlain?(lines: Lines, sink: FileSink): void;
  /** Called at the end of the file. May throw `BadEvent`. */
  finish?(lines: Lines, sink: FileSink): void;
  /** Called when the pass ends, however it ends. */
  close?(): void;
  /** The number of the line on which the current event starts, if events can span lines. */
  readonly firstLine?: number;
}

/** How a file is read on every pass. */
export interface ReadPlan {
  readonly events: EventKind;
  readonly createParser: (pass: Pass) => LineParser;
  readonly nouns?: Partial<Nouns>;
  /** The column or path of each field, as in `{ set: "page" }`. Users are shown these. */
  readonly uses?: Readonly<Record<string, string | undefined>>;
  /** The names of a table's columns. */
  readonly names?: readonly string[];
  /** Absent if the format has none, or a file of sets has shown none so far. */
  readonly separator?: SeparatorName | undefined;
  /** The fields whose values are already the items of lists. */
  readonly listed?: { readonly set: boolean; readonly element: boolean };
  /** Lets a Parquet file pass on its pairs without turning them into text. */
  readonly plainColumns?: PlainColumns | undefined;
  /** How strongly the current line, a comment, looks like data. A total of 1 or more earns a warning. */
  readonly likenessToData?: (comment: Lines) => number;
  /** Called at the end of the file, with the number of its rows. */
  readonly checkRowCount?: ((rows: number) => void) | undefined;
}

/** The plan for a table with no rows at all, not even a header. */
export const EMPTY_TABLE: ReadPlan = { events: "pairs", createParser: () => ({ parse: () => {} }) };

export interface PrepareOptions extends FileOptions {
  /** The separator of the input's first file, for a later one whose lines show none. */
  readonly earlierSeparator?: SeparatorName | undefined;
}

/**
 * A file format. `head` is a cursor at the start of the first chunk that holds data. Whatever `prepare` decides from
 * that chunk, such as the separator, applies to every pass.
 */
export interface Format {
  readonly options: readonly (keyof FormatOptions)[];
  /** Used to guess the format. True only if the file is very unlikely to be in another one. */
  recognises(head: Lines, options: FileOptions): boolean;
  prepare(head: Lines, options: PrepareOptions): Promise<ReadPlan>;
}

/** The options of the formats whose rows or records have named fields. */
export const RECORD_OPTIONS = [
  "setField",
  "elementField",
  "costField",
  "groupField",
  "opField",
  "weightField",
  "fields",
  "where",
  "split",
] as const;
