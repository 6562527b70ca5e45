/*
 * The two layouts of set covering problems in Beasley's OR-Library. Both are numbers separated by white space, in which
 * line breaks mean nothing. They start with the number of rows (elements) and of columns (sets), both counted from 1.
 *
 * - `orlib-scp`: every column's cost, and then for each row the number of its columns, and those columns.
 * - `orlib-rail`: for each column its cost, the number of its rows, and those rows.
 */
import { BadEvent, MaxcoverError } from "../../model/errors.js";
import type { EventKind } from "../../model/events.js";
import { MAX_SET_ELEMENTS } from "../../model/limits.js";
import { quoted } from "../../model/text.js";
import { SMALL_INTEGER_LIMIT, smallIntegerOf } from "../../sketches/fingerprint.js";
import { DISCARD, type FileSink, type Format, type LineParser, Pass } from "../format.js";
import { fieldEnd } from "../table/fields.js";
import { SPACE, trimmedStart } from "../text/ascii.js";
import type { Lines } from "../text/lines.js";
import { TextEvents } from "../text-event.js";

const DECIMAL = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** After this many rows or columns that fit the layout, the rest of a large file need not be looked at. */
const SURE_STARTS = 100;

/** The number that must come next. */
interface Wanted {
  /** Names it in an error message. */
  readonly name: string;
  /** Absent for a cost, which need not be whole. */
  readonly range?: readonly [least: number, most: number];
  /** It is the first number of a row in `orlib-scp`, or of a column in `orlib-rail`. */
  readonly isStart?: boolean;
}

/** Yields what it wants next, and is sent that number. It calls `emit` with a column and some of its rows. */
type Layout = (
  emit: (column: number, cost: number, rows: readonly number[]) => void,
) => Generator<Wanted, undefined, number>;

const countOf = (name: string, most: number = SMALL_INTEGER_LIMIT - 1): Wanted => ({ name, range: [0, most] });

function* byRow(emit: Parameters<Layout>[0]): ReturnType<Layout> {
  const rowCount = yield countOf("the number of rows");
  const columnCount = yield countOf("the number of columns");
  const costs: number[] = [];
  while (costs.length < columnCount) costs.push(yield { name: `the cost of column ${costs.length + 1}` });
  for (let row = 1; row <= rowCount; row++) {
    const member: Wanted = { name: `a column of row ${row}`, range: [1, columnCount] };
    for (let left = yield { ...countOf(`the number of columns of row ${row}`), isStart: true }; left > 0; left--) {
      const column = yield member;
      emit(column, costs[column - 1], [row]);
    }
  }
}

function* byColumn(emit: Parameters<Layout>[0]): ReturnType<Layout> {
  const rowCount = yield countOf("the number of rows");
  const columnCount = yield countOf("the number of columns");
  const member: Wanted = { name: "a row of a column", range: [1, rowCount] };
  const [cost, size] = [
    { name: "a column's cost", isStart: true },
    countOf("a column's number of rows", MAX_SET_ELEMENTS),
  ];
  for (let column = 1; column <= columnCount; column++) {
    const price = yield cost;
    const rows: number[] = [];
    for (let left = yield size; left > 0; left--) rows.push(yield member);
    emit(column, price, rows);
  }
}

/** After a number that is out of place, the meaning of all later ones is unknown. So every fault ends the pass. */
class NumbersParser implements LineParser {
  /** The number of rows or columns that have started, and whether each did so at the start of a line. */
  startCount = 0;
  isAligned = true;
  private readonly numbers: ReturnType<Layout>;
  private wanted: Wanted | undefined;
  private sink!: FileSink;
  private lineNumber = 0;

  constructor(
    private readonly pass: Pass,
    layout: Layout,
    kind: EventKind,
  ) {
    const events = new TextEvents(kind, pass.seed);
    this.numbers = layout((column, cost, rows) => {
      try {
        events.emit(this.sink, column, rows, { cost });
      } catch (error) {
        if (!(error instanceof BadEvent)) throw error;
        this.sink.reject(`line ${this.lineNumber}`, error.message);
      }
    });
    this.wanted = this.numbers.next().value;
  }

  get isComplete(): boolean {
    return this.wanted === undefined;
  }

  parse(line: Lines, sink: FileSink): void {
    const { bytes, end } = line;
    this.sink = sink;
    this.lineNumber = line.number;
    this.pass.rows++;
    for (let start = line.start; start < end; ) {
      const stop = fieldEnd(bytes, start, end, SPACE);
      if (this.wanted?.isStart) {
        this.startCount++;
        this.isAligned &&= start === line.start;
      }
      this.wanted = this.numbers.next(this.numberAt(line, start, stop)).value;
      start = trimmedStart(bytes, stop, end);
    }
  }

  skip(line: Lines): void {
    throw line.input.unreadable(`line ${line.number}: ${line.fault()}`);
  }

  finish(line: Lines): void {
    if (this.wanted && this.lineNumber > 0)
      throw line.input.unreadable(`it ends where ${this.wanted.name} should follow`);
  }

  private numberAt({ bytes, input, number }: Lines, start: number, end: number): number {
    const { wanted } = this;
    let value = smallIntegerOf(bytes, start, end);
    const text = (): string => bytes.toString("utf8", start, end);
    if (value < 0) value = DECIMAL.test(text()) ? Number(text()) : Number.NaN;
    const range = wanted?.range;
    const isValid = range ? Number.isInteger(value) && value >= range[0] && value <= range[1] : Number.isFinite(value);
    if (wanted && isValid) return value;
    const rule = range ? `a whole number from ${range[0]} to ${range[1]}` : "a number, 0 or more";
    const fault = wanted
      ? `${wanted.name} must be ${rule}, not ${quoted(text())}`
      : "more follows than the first two numbers announce";
    throw input.unreadable(`line ${number}: ${fault}; check whether it is orlib-scp or orlib-rail`);
  }
}

/**
 * Both layouts look like a file of sets. But the counts in a file of sets would not all come out even, with each row
 * or column starting on a line of its own.
 */
function isLaidOutAs(head: Lines, layout: Layout, events: EventKind): boolean {
  if (!head.next() || !/^[1-9]\d*\s+[1-9]\d*$/.test(head.preview(64))) return false;
  const parser = new NumbersParser(new Pass(0), layout, events);
  try {
    do parser.parse(head, DISCARD);
    while (parser.isAligned && parser.startCount < SURE_STARTS && head.next());
  } catch (error) {
    if (error instanceof MaxcoverError) return false;
    throw error;
  }
  const isEnded = head.isLastChunk && parser.isComplete && parser.startCount > 1;
  return parser.isAligned && (isEnded || parser.startCount >= SURE_STARTS);
}

function formatOf(layout: Layout, events: EventKind): Format {
  return {
    options: [],
    recognises: (head) => isLaidOutAs(head, layout, events),
    prepare: async () => ({ events, createParser: (pass) => new NumbersParser(pass, layout, events) }),
  };
}

export const orlibScp: Format = formatOf(byRow, "pairs");
export const orlibRail: Format = formatOf(byColumn, "sets");
