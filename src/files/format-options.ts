// The library exports these types, so they must not depend on Node's type declarations.

export type SeparatorName = "comma" | "semicolon" | "tab" | "pipe" | "space";

/** The formats of lines and rows. A Parquet file or a spreadsheet is read in one of them too. */
export type LayoutName =
  | "sets"
  | "pairs"
  | "matrix"
  | "edges"
  | "hyperedges"
  | "jsonl"
  | "json"
  | "gmt"
  | "lcov"
  | "mtx"
  | "orlib-scp"
  | "orlib-rail"
  | "files";
export type FormatName = LayoutName | "parquet" | "xlsx";

/** The options that only some formats take, named like their flags. */
export interface FormatOptions {
  /** The first field of each line is the id of its set. */
  readonly labelled?: boolean;
  /** Whether the first line is a header. If absent, a line that looks like a header gets a warning. */
  readonly header?: boolean;
  /** The number of rows that a table's header takes. The first names the columns. */
  readonly headerRows?: number;
  /** Guessed if absent. */
  readonly separator?: SeparatorName;
  /** The names of the columns of a `pairs` table, or the paths in JSON records. */
  readonly setField?: string;
  readonly elementField?: string;
  readonly costField?: string;
  readonly groupField?: string;
  readonly opField?: string;
  /** The column or path that has the weights. */
  readonly weightField?: string;
  /** The same in the form of a job's `input.fields`, such as `{ nodes: ["from", "to"] }`. */
  readonly fields?: Readonly<Record<string, string | readonly string[]>>;
  /** Keeps the rows or records for which this condition holds. */
  readonly where?: string;
  /** The separator of each column or path that holds a list, or "list" for a list in brackets. */
  readonly split?: Readonly<Record<string, string>>;
  /** The columns that are not to be read. Each entry is one name. */
  readonly ignoreFields?: readonly string[];
  /** In a `matrix`, only the columns that match one of these patterns are sets. */
  readonly setColumns?: readonly string[];
  /** What counts as yes in a `matrix`: "nonblank", or a comparison such as ">= 4". */
  readonly yesIf?: string;
  /** Swaps the roles of a matrix's rows and columns. */
  readonly transpose?: boolean;
}

/** The options that change ids and elements, in any format. */
export interface ValueOptions {
  /** Texts that stand for no value, such as "NA". */
  readonly missing?: readonly string[];
  /** Numbers that are equal, such as 3 and 3.0, are the same value. */
  readonly numeric?: boolean;
  readonly ignoreCase?: boolean;
}

export interface FileOptions extends FormatOptions, ValueOptions {
  /** Guessed if absent. */
  readonly format?: FormatName;
  /** A name that `TextDecoder` knows. Detected from the bytes if absent. */
  readonly charset?: string;
  /** The name or number of a spreadsheet's sheet. */
  readonly sheet?: string;
  /** Whether `#` and `%` start a comment. If absent they do, and comments that look like data get a warning. */
  readonly comments?: boolean;
  /** The arguments that named the input, for a command that an error suggests. `openFile` sets them. */
  readonly paths?: readonly string[];
}
