// The table of formats, and the choice among them.
import { MaxcoverError } from "../model/errors.js";
import { refuseForeignText } from "./detect/foreign.js";
import { namedColumnsOf, writtenFieldsOf } from "./field-options.js";
import type { Format } from "./format.js";
import type { FileOptions, FormatName, LayoutName } from "./format-options.js";
import { edges, hyperedges } from "./formats/edges.js";
import { gmt } from "./formats/gmt.js";
import { json, jsonl } from "./formats/json.js";
import { lcov } from "./formats/lcov.js";
import { matrix } from "./formats/matrix.js";
import { matrixMarket } from "./formats/matrix-market.js";
import { orlibRail, orlibScp } from "./formats/or-library.js";
import { pairs } from "./formats/pairs.js";
import { setFiles } from "./formats/set-files.js";
import { sets } from "./formats/sets.js";
import { unclearTable } from "./inspect/advice.js";
import type { Lines } from "./text/lines.js";

export const FORMATS: Readonly<Record<LayoutName, Format>> = {
  sets,
  pairs,
  matrix,
  edges,
  hyperedges,
  jsonl,
  json,
  gmt,
  lcov,
  mtx: matrixMarket,
  "orlib-scp": orlibScp,
  "orlib-rail": orlibRail,
  files: setFiles,
};

const CONTAINERS = { parquet: "a Parquet file", xlsx: "an xlsx spreadsheet" } as const;
export const FORMAT_NAMES = [...Object.keys(FORMATS), ...Object.keys(CONTAINERS)] as readonly FormatName[];

/** The formats that show in a file's first lines, whatever the flags. They are tried first, in this order. */
const MARKED: readonly LayoutName[] = ["lcov", "mtx", "gmt", "orlib-scp", "orlib-rail"];
/** The formats that make something of nearly any text. */
const LENIENT: readonly LayoutName[] = ["sets", "edges", "hyperedges", "files"];

function firstRecognised(names: readonly LayoutName[], head: Lines, options: FileOptions): LayoutName | undefined {
  return names.find((name) => {
    head.rewindChunk();
    return FORMATS[name].recognises(head, options);
  });
}

export function jsonFormatOf(head: Lines, options: FileOptions): LayoutName | undefined {
  return head.input.container === null ? firstRecognised(["jsonl", "json"], head, options) : undefined;
}

/** The format of table that the flags ask for, if they do. */
function impliedByFlags(head: Lines, options: FileOptions): LayoutName | undefined {
  const { set, element, nodes } = namedColumnsOf(options);
  if (nodes !== undefined) return "edges";
  if (options.setColumns !== undefined || options.yesIf !== undefined || options.transpose) return "matrix";
  if ((set ?? element ?? options.split) !== undefined) return "pairs";
  if (options.ignoreFields !== undefined) return firstRecognised(["pairs"], head, options) ?? "matrix";
  return undefined;
}

/** `mayBeSetFiles` says that the file is one of several, each of which may be a set. */
function guessFormat(head: Lines, options: FileOptions, mayBeSetFiles: boolean): LayoutName {
  const isText = head.input.container !== "parquet";
  const hasFields = Object.keys(writtenFieldsOf(options)).some((name) => name !== "weight");
  const name =
    jsonFormatOf(head, options) ??
    firstRecognised(isText && !options.labelled && !hasFields ? MARKED : [], head, options) ??
    impliedByFlags(head, options) ??
    firstRecognised(["pairs", "edges"], head, options) ??
    (mayBeSetFiles && !options.labelled ? "files" : undefined) ??
    (options.where === undefined && options.headerRows === undefined
      ? firstRecognised(["sets"], head, options)
      : undefined);
  if (name === undefined) throw unclearTable(head, options);
  return name;
}

function refuseStrayOptions(name: LayoutName, options: FileOptions): void {
  const stray = Object.values(FORMATS)
    .flatMap((other) => other.options)
    .find((option) => options[option] && !FORMATS[name].options.includes(option));
  if (stray === undefined) return;
  const advice = stray === "weightField" ? "; give the weights in a table of their own with --weights" : "";
  const flag = stray.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  throw new MaxcoverError("invalid-job", `--${flag} does not apply to the ${name} format${advice}`);
}

/** The options under which the text of a sheet or of a Parquet file is read. */
export function optionsForInput({ input: { container } }: Pick<Lines, "input">, options: FileOptions): FileOptions {
  if (container === null) return options;
  return { ...options, separator: "tab", ...(container === "parquet" && { header: true, headerRows: undefined }) };
}

/** Throws if the file is in none of the formats, or an option does not go with its format. */
export function chooseFormat(head: Lines, options: FileOptions, mayBeSetFiles: boolean): LayoutName {
  const { input } = head;
  const { format } = options;
  const isContainer = format === "parquet" || format === "xlsx";
  if (input.container === null) refuseForeignText(head);
  if (isContainer && input.container !== format) throw input.unreadable(`it is not ${CONTAINERS[format]}`);
  if (options.sheet !== undefined && input.container !== "xlsx")
    throw new MaxcoverError("invalid-job", "--sheet applies only to an xlsx spreadsheet");
  const name =
    format === undefined || isContainer ? guessFormat(head, optionsForInput(head, options), mayBeSetFiles) : format;
  refuseStrayOptions(name, options);
  const other = LENIENT.includes(name) ? firstRecognised([...MARKED, "jsonl"], head, {}) : undefined;
  if (other !== undefined)
    input.warn(
      "layout-doubtful",
      `The file looks like ${other}, but is read as ${name}. Give --format ${other} if it is.`,
      "format",
    );
  return name;
}
