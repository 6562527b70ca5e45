import { BadEvent, MaxcoverError } from "../../model/errors.js";
import { SMALL_INTEGER_DIGITS } from "../../sketches/fingerprint.js";
import { warnOfUnusedWeight } from "../checks/columns.js";
import { likenessToLine } from "../checks/comments.js";
import { sizeLineCheck } from "../checks/size-line.js";
import { type EdgeLayout, edgeLayoutOf, matrixMarketBanner } from "../detect/edge-layout.js";
import { columnOfFlag, Header, numberReaderOf, type SampleRow, sampleRows } from "../detect/header.js";
import { hasLetter } from "../detect/header-heuristics.js";
import { delimiterIn } from "../detect/separator.js";
import { valuesIn } from "../detect/table.js";
import { namedColumnsOf } from "../field-options.js";
import type { FileSink, Format, Pass, PrepareOptions, ReadPlan } from "../format.js";
import { changeOf, signOf, WeightColumn } from "../table/cells.js";
import { type RowFilter, rowFilterOf } from "../table/row-filter.js";
import { RowParser } from "../table/row-parser.js";
import { isBlank, LINE_FEED, MINUS, PLUS, QUOTE, SPACE, TAB, trimmedStart, ZERO } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { EdgeRow } from "./edge-row.js";

const MIN_WIDTHS_OF_LISTS = 3;

interface GraphLayout extends EdgeLayout {
  readonly filter: RowFilter | null;
  /** Its column is counted from the first node. */
  readonly weights: WeightColumn | null;
}

/** What the `edges` and `hyperedges` formats share: a row is an optional op followed by nodes. */
abstract class GraphParser extends RowParser {
  protected readonly edge: EdgeRow;
  private readonly header: Header | undefined;
  private readonly isWanted: (() => boolean) | null;

  constructor(
    private readonly pass: Pass,
    protected readonly layout: GraphLayout,
  ) {
    super(layout);
    this.edge = new EdgeRow(pass.seed, this.row);
    this.header = layout.cells.length > 0 ? new Header(layout.cells, layout.mayRepeat) : undefined;
    this.isWanted = layout.filter?.testOf(this.row) ?? null;
  }

  /** The column after the last node. Throws `BadEvent`. */
  protected abstract endOfNodes(first: number, line: Lines): number;

  protected take(sink: FileSink, line: Lines): void {
    const { row, edge } = this;
    if (this.header?.isRepeatedBy(row)) return;
    this.pass.rows++;
    if (line.number === this.layout.suspectedHeaderLine) {
      throw new BadEvent("this looks like a header; put # before it, or give --no-header if it is an edge");
    }
    if (this.isWanted?.() === false) {
      sink.filter?.();
      return;
    }
    if (this.layout.order !== undefined) row.select(this.layout.order);
    const first = this.takeChange();
    edge.load(first, this.endOfNodes(first, line));
    edge.weights = this.layout.weights?.read(row, first);
    sink.update(edge);
  }

  /** Sets `edge.change` from the row's op or sign, and returns the column of the first node. */
  private takeChange(): number {
    const { row, edge } = this;
    const { hasOpColumn, order } = this.layout;
    const sign = hasOpColumn ? changeOf(row, 0) : order === undefined ? signOf(row, 0) : 0;
    edge.change = sign < 0 ? -1 : 1;
    if (sign !== 0 || order !== undefined) return Math.abs(sign);
    // A space may follow the sign whatever separates the nodes, as in `- ann,bo`.
    const start = row.starts[0];
    const byte = row.bytes[start];
    if ((byte === PLUS || byte === MINUS) && row.length(0) > 2 && isBlank(row.bytes[start + 1])) {
      edge.change = byte === PLUS ? 1 : -1;
      row.starts[0] = trimmedStart(row.bytes, start + 1, row.ends[0]);
    }
    return 0;
  }
}

class EdgesParser extends GraphParser {
  protected endOfNodes(first: number): number {
    if (this.row.length(first) > 0 && this.row.length(first + 1) > 0) return first + this.layout.nodeCount;
    throw new BadEvent(`an edge needs two nodes with a ${this.layout.separator} between them`);
  }

  /**
   * The fast path for lines such as `123 456` and `+ 123 456`, which looks at each byte once. It gives the same events
   * as `parse`, and stops before any other kind of line.
   */
  parsePlain(lines: Lines, sink: FileSink): void {
    const { weights, filter, order, suspectedHeaderLine } = this.layout;
    if (weights || filter || order || lines.number < this.headerEnd || lines.number < suspectedHeaderLine) return;
    const { row, edge } = this;
    const { separator } = row;
    const otherSeparator = separator === SPACE ? TAB : separator;
    const { bytes } = lines;
    row.bytes = bytes;
    row.count = 2;
    for (let at = lines.nextStart; at < bytes.length; ) {
      // `lineChunks` rewrites CRLF as LF and a space, so a line may start with that space.
      if (bytes[at] === SPACE && ++at === bytes.length) return;
      const sign = bytes[at];
      if ((sign === PLUS || sign === MINUS) && (bytes[at + 1] === separator || bytes[at + 1] === SPACE)) {
        if (bytes[at + 1] !== separator && this.layout.hasOpColumn) return;
        at += 2;
      } else if (this.layout.hasOpColumn) return;
      const one = this.scanNumber(bytes, at, 0);
      at = row.ends[0];
      if (one < 0 || (bytes[at] !== separator && bytes[at] !== otherSeparator)) return;
      const other = this.scanNumber(bytes, at + 1, 1);
      at = row.ends[1];
      if (other < 0) return;
      if (bytes[at] !== LINE_FEED) {
        if (bytes[at] !== separator && bytes[at] !== otherSeparator) return;
        for (; bytes[at] !== LINE_FEED; at++) if (bytes[at] === QUOTE) return;
      }
      lines.nextStart = ++at;
      row.firstLine = ++lines.number;
      edge.change = sign === MINUS ? -1 : 1;
      edge.loadNumbers(one, other);
      sink.update(edge);
    }
  }

  /** Makes the digits at `start` a column of the row. Returns their value if it is a small integer, else -1. */
  private scanNumber(bytes: Buffer, start: number, column: number): number {
    let value = 0;
    let at = start;
    for (let digit = bytes[at] - ZERO; digit >>> 0 <= 9; digit = bytes[++at] - ZERO) {
      value = (Math.imul(value, 10) + digit) | 0;
    }
    this.row.starts[column] = start;
    this.row.ends[column] = at;
    const digits = at - start;
    return digits === 1 || (digits > 1 && digits <= SMALL_INTEGER_DIGITS && bytes[start] !== ZERO) ? value : -1;
  }
}

class HyperedgesParser extends GraphParser {
  constructor(
    pass: Pass,
    layout: GraphLayout,
    private readonly isSpaceGuessed: boolean,
  ) {
    super(pass, layout);
  }

  protected endOfNodes(_first: number, line: Lines): number {
    const lateDelimiter = this.isSpaceGuessed ? delimiterIn(line) : undefined;
    if (lateDelimiter === undefined || lateDelimiter === "tab") return this.row.width();
    const choices = `--separator ${lateDelimiter} or --separator space`;
    throw line.input.unreadable(`line ${line.number} has a ${lateDelimiter}, unlike the first lines; give ${choices}`);
  }
}

/** `name` is a column's heading, or its number if the two nodes are 1 and 2. */
function weightColumnOf(layout: EdgeLayout, rows: readonly SampleRow[], name: string): WeightColumn {
  const { order, nodeCount } = layout;
  if (order !== undefined) return new WeightColumn(nodeCount, numberReaderOf(rows, order[order.length - 1]));
  const isNumber = /^([3-9]|[1-9]\d+)$/.test(name);
  if (!isNumber && layout.cells.length === 0)
    throw new MaxcoverError(
      "invalid-job",
      "the edges have no header, so give --weight-field a column's number, such as 3",
    );
  const column = isNumber
    ? Number(name) - 1
    : columnOfFlag(layout, "--weight-field", name) - Number(layout.hasOpColumn);
  const withoutOps = rows.map((row) =>
    layout.hasOpColumn || /^[+-]$/.test(row.cells[0]) ? { ...row, cells: row.cells.slice(1) } : row,
  );
  return new WeightColumn(column, numberReaderOf(withoutOps, column));
}

/** Rows of many widths are lists of nodes, of which `edges` would read only the first two. */
function warnOfLongRows({ input }: Lines, rows: readonly SampleRow[]): void {
  const isAttributes = rows.some(({ cells }) => cells.some((cell) => /^[{#%+-]/.test(cell)));
  if (isAttributes || new Set(rows.map(({ cells }) => cells.length)).size < MIN_WIDTHS_OF_LISTS) return;
  input.warn(
    "layout-doubtful",
    "The lines differ in length, but only their first two fields are read as an edge. Give --format hyperedges if all " +
      "of a line's nodes are one edge, or --format sets --labelled if each line is a node and its neighbours.",
  );
}

async function planOf(head: Lines, options: PrepareOptions, maxNodes: number): Promise<ReadPlan> {
  const { input } = head;
  const layout = edgeLayoutOf(head, options, maxNodes);
  const { separator, cells, headerEnd, order } = layout;
  const rows = sampleRows(head, separator).filter((row) => row.headerEnd > headerEnd);
  const { weight } = namedColumnsOf(options);
  const filter = rowFilterOf(input, layout, rows, options);
  const graph = { ...layout, filter, weights: weight === undefined ? null : weightColumnOf(layout, rows, weight) };
  const isBare = cells.length === 0 && headerEnd === 0 && options.header === undefined;
  if (maxNodes === 2) {
    for (const [column, name] of cells.entries())
      if (!filter?.columns.includes(column)) warnOfUnusedWeight(input, name, valuesIn({ rows }, column), options);
    if (cells.length === 0) warnOfLongRows(head, rows);
  }
  const isSpaceGuessed = options.separator === undefined && separator === "space";
  const first = Number(layout.hasOpColumn);
  const nodes = (order?.map((column) => cells[column]) ?? cells).slice(first, first + layout.nodeCount);
  return {
    events: "edges",
    uses:
      maxNodes === 2
        ? { nodes: order || nodes.some(hasLetter) ? nodes.join(" and ") : "first two fields", weight }
        : {},
    separator,
    checkRowCount: isBare ? sizeLineCheck(input, rows, maxNodes) : undefined,
    likenessToData: likenessToLine(head, () => false),
    createParser: (pass) =>
      maxNodes === 2 ? new EdgesParser(pass, graph) : new HyperedgesParser(pass, graph, isSpaceGuessed),
  };
}

/** A line is two nodes, and perhaps more columns. */
export const edges: Format = {
  options: ["separator", "header", "weightField", "opField", "fields", "where", "ignoreFields"],
  recognises: (head) => matrixMarketBanner(head) !== undefined,
  prepare: (head, options) => planOf(head, options, 2),
};

/** A line is all the nodes of one edge. */
export const hyperedges: Format = {
  options: ["separator", "header"],
  // Never guessed, because a file of hyperedges looks the same as a file of sets.
  recognises: () => false,
  prepare: (head, options) => planOf(head, options, Number.POSITIVE_INFINITY),
};
