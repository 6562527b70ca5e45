// The library exports these, so they must not lead to the types of Node.

export type SeparatorName = "comma" | "semicolon" | "tab" | "space";

/** The options that only some formats take, named like their flags. */
export interface FormatOptions {
  /** The first field of each line is the id of its set. */
  readonly labelled?: boolean;
  /** Whether the first line is a header. If absent, one that looks like it is pointed out. */
  readonly header?: boolean;
  /** Guessed if absent. */
  readonly separator?: SeparatorName;
  /** The names of the columns of a `pairs` table. */
  readonly setField?: string;
  readonly elementField?: string;
  readonly costField?: string;
  readonly groupField?: string;
  readonly opField?: string;
  /** The columns of a `matrix` that are no sets. Each entry is a list with commas. */
  readonly ignoreFields?: readonly string[];
}
