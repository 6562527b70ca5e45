import type { EventKind, EventSink, SpelledSetEvent } from "../model/events.js";
import type { Lines } from "./lines.js";
import type { SeparatorName } from "./separator.js";

export type FileSink = EventSink<SpelledSetEvent>;

/** The options that only some formats take, named like their flags. */
export interface FormatOptions {
  /** The first field of each line is the id of its set. */
  readonly labelled?: boolean;
  /** Guessed if absent. */
  readonly separator?: SeparatorName;
}

/** Turns the lines of one pass into events. */
export interface LineParser {
  /** May throw `BadEvent`, which is reported with the number of the line. */
  parse(line: Lines, sink: FileSink): void;
  /** Called in place of `parse` for a line that is rejected because it is no text. */
  skip?(): void;
}

/** `head` is the first chunk that holds data, rewound. Whatever is decided from it holds for every pass. */
export interface Format {
  readonly events: EventKind;
  readonly options: readonly (keyof FormatOptions)[];
  /** True only if the file can hardly be meant as anything else. */
  recognises(head: Lines, options: FormatOptions): boolean;
  /** Returns the maker of each pass's parser. */
  prepare(head: Lines, options: FormatOptions): Promise<(seed: number) => LineParser>;
}
