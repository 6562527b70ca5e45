// Guesses which character separates the fields of a file.
import { BadEvent } from "../../model/errors.js";
import type { SeparatorName } from "../format-options.js";
import { closingQuote, Fields } from "../table/fields.js";
import { COMMA, isBlank, PIPE, QUOTE, SEMICOLON, SPACE, TAB } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";

export const SEPARATORS = {
  comma: COMMA,
  semicolon: SEMICOLON,
  tab: TAB,
  pipe: PIPE,
  space: SPACE,
} as const satisfies Record<SeparatorName, number>;
export type { SeparatorName };
export const SEPARATOR_NAMES = Object.keys(SEPARATORS) as readonly SeparatorName[];

/** The separators other than spaces, from the least to the most likely to be part of a name or number. */
const DELIMITERS = ["tab", "semicolon", "comma"] as const;
export type Delimiter = (typeof DELIMITERS)[number];

const SAMPLE_LINES = 200;
const SAMPLE_FIELDS_PER_LINE = 8;

function holdsUnquoted(line: Lines, delimiter: number): boolean {
  if (!line.holds(delimiter)) return false;
  if (!line.holds(QUOTE)) return true;
  const { bytes, start, end } = line;
  let mayOpenQuote = true;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === delimiter) return true;
    // A quote that is never closed, as in `tv 32",radio`, does not hide the delimiters after it.
    const close = byte === QUOTE && mayOpenQuote ? closingQuote(bytes, at + 1, end) : end;
    if (close < end) at = close;
    mayOpenQuote = isBlank(byte) || byte === COMMA || byte === SEMICOLON;
  }
  return false;
}

/** A delimiter that the line has outside quotes. */
export function delimiterIn(line: Lines): Delimiter | undefined {
  if (holdsUnquoted(line, TAB)) return "tab";
  if (holdsUnquoted(line, SEMICOLON)) return "semicolon";
  return holdsUnquoted(line, COMMA) ? "comma" : undefined;
}

/** The separator that a first line such as `sep=;` declares, as Excel reads and some exports write it. */
export function declaredSeparator(line: Lines): Delimiter | undefined {
  if (line.number !== 1) return undefined;
  const match = /^"?sep=([,;]?)"?[,;]*$/i.exec(line.preview(256));
  if (match === null) return undefined;
  // `sep=` followed by a tab arrives as `sep=`, because `Lines` trims trailing white space.
  return match[1] === "" ? "tab" : match[1] === "," ? "comma" : "semicolon";
}

/** Whether `test` holds for the fields of a line; false if its quoting is broken, which is reported later. */
export function testFields(line: Lines, separator: SeparatorName, test: (fields: Fields) => boolean): boolean {
  try {
    return test(new Fields().open(line.bytes, line.start, line.end, SEPARATORS[separator]));
  } catch (error) {
    if (error instanceof BadEvent) return false;
    throw error;
  }
}

function holdsListOfNumbers(fields: Fields): boolean {
  for (let seen = 0; seen < SAMPLE_FIELDS_PER_LINE && fields.next(); seen++) {
    const text = fields.bytes.toString("latin1", fields.start, Math.min(fields.end, fields.start + 256));
    if (/^\d+\s[\d\s]+$/.test(text)) return true;
  }
  return false;
}

/**
 * Whether splitting at `delimiter` leaves a field such as "1 2 3" on at least half of the sampled lines. Such a field
 * is unlikely to be meant as one element.
 */
function leavesNumbersJoined(head: Lines, delimiter: Delimiter): boolean {
  let lines = 0;
  let joined = 0;
  for (head.rewindChunk(); lines < SAMPLE_LINES && head.next(); lines++) {
    if (testFields(head, delimiter, holdsListOfNumbers)) joined++;
  }
  return joined > 0 && 2 * joined >= lines;
}

function delimiterOf(head: Lines): Delimiter | undefined {
  const counts = DELIMITERS.map((name) => ({ name, lines: 0 }));
  let delimitedLines = 0;
  for (head.rewindChunk(); head.next(); ) {
    if (delimiterIn(head) === undefined) continue;
    delimitedLines++;
    for (const count of counts) if (holdsUnquoted(head, SEPARATORS[count.name])) count.lines++;
  }
  // A delimiter that appears on at most 10% of the delimited lines is treated as part of a value. If several remain,
  // the first in `DELIMITERS` wins, provided that it is on more than two thirds of those lines.
  const used = counts.filter(({ lines }) => 10 * lines > delimitedLines);
  if (used.length <= 1 || 3 * used[0].lines > 2 * delimitedLines) return used[0]?.name;
  throw ambiguousSeparatorError(head, [used[0].name, used[1].name]);
}

function ambiguousSeparatorError(head: Lines, [one, other]: readonly SeparatorName[]): Error {
  const choices = `--separator ${one} or --separator ${other}`;
  return head.input.unreadable(`both ${one}s and ${other}s seem to separate its fields; give ${choices}`);
}

/** The delimiter that the first chunk uses, if any. Throws if two separators are both plausible. */
export function guessDelimiter(head: Lines): Delimiter | undefined {
  head.rewindChunk();
  const declared = head.next() ? declaredSeparator(head) : undefined;
  if (declared !== undefined) return declared;
  const delimiter = delimiterOf(head);
  if (delimiter !== undefined && leavesNumbersJoined(head, delimiter))
    throw ambiguousSeparatorError(head, [delimiter, "space"]);
  return delimiter;
}
