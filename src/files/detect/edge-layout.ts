// Detects the separator and header of an edge list. The format has no header, but files are often saved with one.
import { MaxcoverError } from "../../model/errors.js";
import { namedColumnsOf } from "../field-options.js";
import type { PrepareOptions } from "../format.js";
import type { Lines } from "../text/lines.js";
import { isIndexName } from "./column-kind.js";
import {
  columnOfFlag,
  columnsNamed,
  listNames,
  looseName,
  MAX_TITLE_ROWS,
  type SampleRow,
  sampleRows,
} from "./header.js";
import { warnOfHeading } from "./header-heuristics.js";
import { declaredSeparator, guessDelimiter, type SeparatorName } from "./separator.js";
import { commentedHeaders, tableOf } from "./table.js";

/** `cells` are the names in the header, if there is one. */
export interface EdgeLayout extends SampleRow {
  /** The columns of the op, if any, of the nodes and of the weight, if any. Absent if they are the first, in that order. */
  readonly order?: readonly number[];
  /** The number of columns that hold an edge's nodes. */
  readonly nodeCount: number;
  /** False if a row that equals the header is data. */
  readonly mayRepeat?: boolean;
  /** The header says that the first field is always an op. */
  readonly hasOpColumn: boolean;
  /** The number of a line that is probably a header without known column names, or 0. The parser rejects it. */
  readonly suspectedHeaderLine: number;
}

const ENDPOINT_NAME =
  /^:?(source|target|src|dst|dest|destination|tgt|from|to|start|end|head|tail)(node|vertex)?(id|name)?$/;
const NUMBERED_NAME = /^(node|vertex|id)(id)?[12ab]$/;
const OP_NAME = /^(op|operation|sign|action|change)$/;
const MIN_ROWS_OF_NUMBERS = 2;

const isNumber = (cell: string): boolean => /^-?\d+$/.test(cell);
const isSigned = ({ cells }: SampleRow): boolean => cells[0] === "+" || cells[0] === "-";

function separatorOf(head: Lines, maxNodes: number, earlier: SeparatorName = "space"): SeparatorName {
  head.rewindChunk();
  // Commas after the first two columns, as in `1 2 0,5` or `a b {'x': 1, 'y': 2}`, are not separators.
  const isSpaced =
    maxNodes === 2 && head.next() && /^([+-] +)?(\d+ +\d+( |$)|[^\s,;]+ [^\s,;]+ \{)/.test(head.preview(256));
  return isSpaced ? "space" : (guessDelimiter(head) ?? earlier);
}

/**
 * The columns of `rows[index]` whose text is a usual heading for nodes, such as "source". A name such as "node1" may be
 * a node itself, so it counts only if no cell below starts the same way ("node").
 */
function nodeColumns(rows: readonly SampleRow[], index: number): number[] {
  const names = rows[index].cells.map(looseName);
  const isLikeData = (name: string): boolean =>
    rows.slice(index + 1).some(({ cells }) => cells.some((cell) => looseName(cell).startsWith(name.slice(0, -1))));
  const isNodeName = (name: string): boolean =>
    ENDPOINT_NAME.test(name) || (NUMBERED_NAME.test(name) && !isLikeData(name));
  return [...names.keys()].filter((column) => isNodeName(names[column]));
}

/**
 * The number of a line that is probably not an edge, or 0. That is either a first line such as `5 5 12` (rows, columns
 * and entries of a square matrix) above rows of two fields, or the last row of words above rows whose nodes are all
 * numbers.
 */
function findSuspectedHeaderLine(rows: readonly SampleRow[], maxNodes: number): number {
  if (rows.length <= MIN_ROWS_OF_NUMBERS || isSigned(rows[0])) return 0;
  const nodesOf = (row: SampleRow): string[] => row.cells.slice(Number(isSigned(row))).slice(0, maxNodes);
  const { cells, headerEnd } = rows[0];
  const isSize = maxNodes === 2 && cells.length === 3 && cells.every(isNumber) && cells[0] === cells[1];
  if (isSize && rows.slice(1).every((row) => row.cells.length === 2)) return headerEnd;
  const firstNumbers = rows.findIndex((row) => nodesOf(row).some(isNumber));
  const below = rows.slice(firstNumbers);
  const isTitled = firstNumbers > 0 && firstNumbers <= MAX_TITLE_ROWS && below.length >= MIN_ROWS_OF_NUMBERS;
  return isTitled && below.every((row) => nodesOf(row).every(isNumber)) ? rows[firstNumbers - 1].headerEnd : 0;
}

/** The rest of the first line after `%%MatrixMarket`, or undefined if this is not a Matrix Market file. */
export function matrixMarketBanner(head: Lines): string | undefined {
  return /^\uFEFF?%+MatrixMarket(.*)/i.exec(head.bytes.toString("utf8", 0, 256))?.[1];
}

function layoutInOrder(header: SampleRow, nodes: readonly number[], options: PrepareOptions): EdgeLayout {
  const { op, weight, nodes: _, ...others } = namedColumnsOf(options);
  const [other] = Object.keys(others);
  if (other !== undefined)
    throw new MaxcoverError("invalid-job", `an edge has nodes, an op and a weight, but no ${other}`);
  if (nodes.length < 2)
    throw new MaxcoverError("invalid-job", "name two columns of nodes, as in --fields nodes=from,nodes=to");
  const columnsOf = (flag: string, name?: string): number[] =>
    name === undefined ? [] : [columnOfFlag(header, flag, name)];
  const order = [...columnsOf("--op-field", op), ...nodes, ...columnsOf("--weight-field", weight)];
  return { ...header, order, nodeCount: nodes.length, hasOpColumn: op !== undefined, suspectedHeaderLine: 0 };
}

/** For a table whose columns of nodes are named by the options. */
function namedLayoutOf(head: Lines, names: readonly string[], options: PrepareOptions): EdgeLayout | undefined {
  const table = tableOf(head, options, (cells) => names.every((name) => columnsNamed(cells, name).length > 0));
  if (table === null) return undefined;
  const layout = layoutInOrder(
    table,
    names.map((name) => columnOfFlag(table, "--fields", name)),
    options,
  );
  return { ...layout, mayRepeat: table.hasHeaderRow };
}

export function edgeLayoutOf(head: Lines, options: PrepareOptions, maxNodes: number): EdgeLayout {
  const { nodes, op, weight, ...others } = namedColumnsOf(options);
  const named = nodes && namedLayoutOf(head, nodes, options);
  if (named !== undefined) return named;
  if (nodes === undefined && (op !== undefined || Object.keys(others).length > 0))
    throw new MaxcoverError("invalid-job", "name the columns of the nodes too, as in --fields nodes=from,nodes=to");
  const banner = matrixMarketBanner(head);
  const separator =
    options.separator ?? (banner === undefined ? separatorOf(head, maxNodes, options.earlierSeparator) : "space");
  const rows = sampleRows(head, separator);
  head.rewindChunk();
  const headerEnd = head.next() && declaredSeparator(head) !== undefined ? 1 : 0;
  const headerless = {
    separator,
    headerEnd,
    cells: [],
    count: 0,
    nodeCount: 2,
    hasOpColumn: false,
    suspectedHeaderLine: 0,
  };
  if (banner !== undefined) {
    if (maxNodes === 2 && /coordinate/i.test(banner)) return { ...headerless, headerEnd: rows[0]?.headerEnd ?? 0 };
    throw head.input.unreadable(
      "a Matrix Market file can be read with --format mtx, or in coordinate form with --format edges",
    );
  }
  if (options.header === false) return headerless;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS + 1).entries()) {
    const columns = isSigned(row) ? [] : nodeColumns(rows, index);
    // Stop at a row that could be an edge: below it, words such as "source" are nodes and not headings.
    if (
      columns.length < 2 &&
      row.cells.length > 1 &&
      row.cells.length === rows.at(-1)?.cells.length &&
      separator !== "space"
    )
      break;
    if (columns.length < 2 && (isSigned(row) || row.cells.slice(0, 2).every(isNumber))) break;
    if (columns.length < 2 || (index > 0 && rows[index - 1].cells.length === row.cells.length)) continue;
    const hasOpColumn = OP_NAME.test(looseName(row.cells[0]));
    if (columns[1] === Number(hasOpColumn) + 1) return { ...headerless, ...row, hasOpColumn };
    if (maxNodes === 2 && columns[1] === 2 && isIndexName(row.cells[0])) return layoutInOrder(row, [1, 2], options);
    const advice = maxNodes === 2 ? "; or name their columns, as in --fields nodes=from,nodes=to" : "";
    throw head.input.unreadable(`the nodes must be the first columns, but ${listNames(row)}${advice}`);
  }
  if (options.header && rows.length > 0) {
    warnOfHeading(head, separator, rows[0].headerEnd, "an edge");
    return { ...headerless, ...rows[0], hasOpColumn: OP_NAME.test(looseName(rows[0].cells[0])) };
  }
  const suspectedHeaderLine = findSuspectedHeaderLine(rows, maxNodes);
  if (suspectedHeaderLine === 0 && !rows.slice(0, 1).some(isSigned)) warnOfHeading(head, separator, 0, "an edge");
  // A header in a comment matters only if a column is asked for by name.
  const asksForName = options.where !== undefined || (weight !== undefined && !isNumber(weight));
  const [comment] = asksForName && rows.length > 0 ? commentedHeaders(head, rows[0]) : [];
  return { ...headerless, ...comment, suspectedHeaderLine };
}
