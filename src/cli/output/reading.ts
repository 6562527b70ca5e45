// The line above an answer that says how its input was read, so that a misreading can be seen.
import type { Reading } from "../../files/index.js";
import type { Result } from "../../model/result.js";
import { printable, quoted } from "../../model/text.js";
import { formatCount } from "./numbers.js";

const MAX_PLACE_LENGTH = 160;

/** A result, with what only the process that read its file knows. */
export interface Outcome extends Result {
  readonly reading?: Reading;
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Such as "pairs (set: page, element: user)". */
export function describeFormat({ format, uses }: Pick<Reading, "format" | "uses">): string {
  const shortened = (place: string): string =>
    place.length > MAX_PLACE_LENGTH ? `${place.slice(0, MAX_PLACE_LENGTH)}…` : place;
  const places = uses.map(([field, place]) => `${field}: ${printable(shortened(place))}`);
  return places.length === 0 ? format : `${format} (${places.join(", ")})`;
}

/** Null if the result does not say what its input was. */
export function formatReading({ reading, input, events }: Outcome): string | null {
  const skipped = events.rejected + (reading?.valuelessRows ?? 0);
  const losses = `${formatCount(events.filtered)} filtered, ${formatCount(skipped)} skipped`;
  if (reading !== undefined)
    return `Read ${reading.name} as ${describeFormat(reading)}: ${counted(reading.rows, "row")}, ${losses}.`;
  return input === null ? null : `Read topic ${quoted(input.topic)}: ${counted(events.read, "event")}, ${losses}.`;
}
