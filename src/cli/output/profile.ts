import type { Profile } from "../../files/inspect/profile.js";
import { printable } from "../../model/text.js";
import { formatCount } from "./numbers.js";
import { counted } from "./reading.js";

const MAX_COLUMNS = 200;
const EXAMPLES = 3;
const MAX_EXAMPLE_LENGTH = 24;
/** A longer name is shown whole, since it must be typed, but does not widen the other lines. */
const MAX_ALIGNED_LENGTH = 40;

function exampleOf(value: string): string {
  const characters = [...value.slice(0, 4 * MAX_EXAMPLE_LENGTH)];
  const shown = printable(
    characters.length > MAX_EXAMPLE_LENGTH ? `${characters.slice(0, MAX_EXAMPLE_LENGTH - 1).join("")}…` : value,
  );
  return shown.includes(",") ? `"${shown}"` : shown;
}

/** A table of the columns or paths, with how many of their values differ and the first few. */
export function formatProfile({ columns, rowCount, kind }: Profile): string {
  const heading = kind === "records" ? "path" : kind === "events" ? "field" : "column";
  const rows = columns.slice(0, MAX_COLUMNS).map(({ name, values, isList }) => {
    const filled = values.filter(Boolean);
    const distinct = [...new Set(filled)];
    const label = `${printable(name) || "(no name)"}${isList ? " (list)" : ""}`;
    return [
      label,
      formatCount(filled.length),
      formatCount(distinct.length),
      distinct.slice(0, EXAMPLES).map(exampleOf).join(", "),
    ];
  });
  const table = [[heading, "values", "differ", "examples"], ...rows];
  const [names, values, differ] = [0, 1, 2].map((at) =>
    Math.max(...table.map((row) => Math.min(MAX_ALIGNED_LENGTH, row[at].length))),
  );
  const lines = table.map((row) =>
    [row[0].padEnd(names), row[1].padStart(values), row[2].padStart(differ), row[3]].join("  ").trimEnd(),
  );
  const more = columns.length > MAX_COLUMNS ? [`and ${formatCount(columns.length - MAX_COLUMNS)} more`] : [];
  const unit = kind === "records" ? "record" : kind === "events" ? "event" : "row";
  return `${[`In the first ${counted(rowCount, unit)}:`, ...lines, ...more].join("\n")}\n`;
}
