// Reads the table of `--weights`: a row is an element, or the nodes of an edge, and its weight.
import { BadEvent, MaxcoverError } from "../model/errors.js";
import type { EventKind } from "../model/events.js";
import { MAX_LISTED_WEIGHTS, MAX_TABLE_WEIGHTS, MAX_WEIGHT } from "../model/limits.js";
import { coversEdges, type Problem } from "../model/problem.js";
import { printable } from "../model/text.js";
import { WeightTable } from "../sketches/weight-table.js";
import {
  columnsNamed,
  firstFullRow,
  Header,
  listNames,
  numberReaderOf,
  type SampleRow,
  sampleTable,
} from "./detect/header.js";
import { declaredSeparator, SEPARATORS } from "./detect/separator.js";
import type { FileOptions } from "./format-options.js";
import { locateInputs } from "./inputs/locate.js";
import { Row } from "./table/row.js";
import { Lines } from "./text/lines.js";
import { formOf } from "./values.js";

type Options = Pick<FileOptions, "charset" | "elementField" | "comments" | "numeric" | "ignoreCase">;

interface Layout {
  readonly first: SampleRow;
  readonly header: Header | null;
  readonly weight: number;
  /** Null for edges, whose nodes are all the columns but the weight's. */
  readonly element: number | null;
}

const LOOKS_NUMERIC = /^[+-]?([.,]?\d|nan$|inf(inity)?$)/i;

function layoutOf(head: Lines, rows: readonly SampleRow[], isOfEdges: boolean, { elementField }: Options): Layout {
  const first = firstFullRow(rows);
  const { cells } = first;
  const [namedElement] = isOfEdges ? [] : columnsNamed(cells, elementField ?? "element");
  // R and pandas write the numbers of the rows under an empty heading.
  const numeric = (rows[rows.indexOf(first) + 1]?.cells ?? []).flatMap((cell, column) =>
    column !== namedElement && cells[column] && LOOKS_NUMERIC.test(cell) ? [column] : [],
  );
  const [known] = [
    ...columnsNamed(cells, "weight"),
    ...(namedElement !== undefined && numeric.length === 1 ? numeric : []),
  ];
  const weight = known ?? cells.length - 1;
  const hasHeader = !LOOKS_NUMERIC.test(cells[weight]);
  const others = [...cells.keys()].filter((column) => column !== weight && !(hasHeader && cells[column] === ""));
  const element = others.length === 1 ? others[0] : known === undefined ? undefined : namedElement;
  const header = hasHeader ? new Header(cells) : null;
  if (isOfEdges && others.length > 1) return { first, header, weight, element: null };
  if (!isOfEdges && element !== undefined) return { first, header, weight, element };
  const wanted = isOfEdges ? "an edge's nodes and its weight" : 'two columns, or ones named "element" and "weight"';
  throw head.input.unreadable(`a table of weights must have ${wanted}, but ${listNames(first)}`);
}

/** Throws `unreadable-input`, which names the line, at the first row that is not an element and a weight. */
async function readRows(
  path: string,
  { isOfEdges, maxRows, ...options }: Options & { readonly isOfEdges: boolean; readonly maxRows: number },
  visit: (names: readonly string[], weight: number) => void,
): Promise<void> {
  const { inputs, isFolder } = await locateInputs([path], { charset: options.charset });
  const [input] = inputs;
  if (isFolder || inputs.length > 1)
    throw new MaxcoverError("unreadable-input", `cannot read ${printable(path)}: the weights must be in one file`);
  const lines = new Lines(input, options.comments);
  let row: Row | undefined;
  try {
    let hasData = false;
    while (!hasData && (await lines.nextChunk())) hasData = lines.next();
    const rows = sampleTable(lines, input.container === null ? undefined : "tab");
    if (rows.length === 0) throw input.unreadable("it lists no weights");
    const { first, header, weight, element } = layoutOf(lines, rows, isOfEdges, options);
    const numbers = numberReaderOf(rows, weight);
    const width = new Header(first.cells);
    row = new Row(SEPARATORS[first.separator]);
    lines.rewindChunk();
    let count = 0;
    do {
      while (lines.next()) {
        const fault = lines.fault();
        if (fault !== null) throw input.unreadable(`line ${lines.number}: ${fault}`);
        if ((header !== null && lines.number <= first.headerEnd) || declaredSeparator(lines) !== undefined) continue;
        if (!row.load(lines) || header?.isRepeatedBy(row)) continue;
        if (++count > maxRows)
          throw input.unreadable(`it has more than ${maxRows} rows; put the weights in the events`);
        // An edge may have any number of nodes.
        const column = isOfEdges && header === null ? row.width() - 1 : weight;
        if (!isOfEdges || header !== null) width.checkWidth(row, 0);
        const names =
          element === null ? row.texts().filter((text, at) => at !== column && text !== "") : [row.text(element)];
        if (!names[0]) throw new BadEvent("the element is missing");
        const value = numbers.readWeight(row, column);
        if (value === undefined || value > MAX_WEIGHT)
          throw new BadEvent(`the weight is missing, or above ${MAX_WEIGHT}`);
        visit(
          names.map((name) => formOf(options, name)),
          value,
        );
      }
    } while (await lines.nextChunk());
    row.finish(lines);
  } catch (error) {
    throw error instanceof BadEvent ? input.unreadable(`line ${row?.firstLine}: ${error.message}`) : error;
  } finally {
    await lines.close();
  }
}

/** The file that the problem's `weights` names, if it names one. */
export async function loadWeights(
  problem: Problem,
  events: EventKind,
  options: Options,
): Promise<WeightTable | undefined> {
  if (typeof problem.weights !== "string") return undefined;
  const isOfEdges = coversEdges(problem, events);
  const table = new WeightTable(problem.seed, isOfEdges);
  await readRows(problem.weights, { ...options, isOfEdges, maxRows: MAX_TABLE_WEIGHTS }, (names, weight) =>
    table.add(names, weight),
  );
  return table;
}

/** The file's weights as a job lists them, since a worker cannot read the file. */
export async function listWeights(path: string, isOfEdges: boolean): Promise<Record<string, number>> {
  const weights = new Map<string, number>();
  await readRows(path, { isOfEdges, maxRows: MAX_LISTED_WEIGHTS }, (names, weight) => {
    const name = isOfEdges ? JSON.stringify(names) : names[0];
    if ((weights.get(name) ?? weight) !== weight)
      throw new BadEvent("an earlier line gives its element another weight");
    weights.set(name, weight);
  });
  return Object.fromEntries(weights);
}
