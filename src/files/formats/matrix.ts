import { BadEvent } from "../../model/errors.js";
import { type Fingerprints, type TextVisitor, type UpdateWithText, visitString } from "../../model/events.js";
import { type Nouns, nounIn } from "../../model/question.js";
import { quoted } from "../../model/text.js";
import { FingerprintList, SMALL_INTEGER_LIMIT } from "../../sketches/fingerprint.js";
import { warnOfUnusedWeight } from "../checks/columns.js";
import { likenessToRow } from "../checks/comments.js";
import { adviceOnCell, startsWithHeadings, warnOfSetColumns } from "../checks/matrix-columns.js";
import { numberReaderOf, quotedName } from "../detect/header.js";
import { type Table, tableOf, valuesIn } from "../detect/table.js";
import { EMPTY_TABLE, type FileOptions, type FileSink, type Format, type Pass, type ReadPlan } from "../format.js";
import { WeightColumn } from "../table/cells.js";
import { Row } from "../table/row.js";
import { rowFilterOf } from "../table/row-filter.js";
import { type TableLayout, TableParser, tableLayoutOf } from "../table/table-parser.js";
import { type TruthReader, truthReaderOf } from "../table/truth.js";
import type { Lines } from "../text/lines.js";
import { TextEvents } from "../text-event.js";
import { type MatrixColumns, matrixColumnsOf, namesMatrixColumns } from "./matrix-columns.js";

interface MatrixLayout extends TableLayout, MatrixColumns {
  readonly options: FileOptions;
  /** What to do about a cell of this column that cannot be read. */
  adviceOn(column: number): string;
}

/** Finds the cells of each row that say yes. */
abstract class MatrixParser extends TableParser {
  /** The row's columns that say yes. */
  protected readonly marked: Int32Array;
  private readonly truthAt: TruthReader;

  constructor(
    pass: Pass,
    protected override readonly layout: MatrixLayout,
  ) {
    super(pass, layout);
    this.marked = new Int32Array(layout.marks.length);
    this.truthAt = truthReaderOf(this.row, layout.options);
  }

  /** Fills `marked` and returns its count. The whole row is checked first, so a bad row yields no events. */
  protected markColumns(): number {
    const { row, layout } = this;
    const names = layout.cells;
    this.header.checkWidth(row, names.length);
    let count = 0;
    for (const column of layout.marks) {
      const truth = this.truthAt(column);
      if (truth === false) continue;
      if (names[column] === "") throw new BadEvent(`column ${column + 1} has a value, but no name in the header`);
      if (truth === undefined) {
        const wanted = layout.options.yesIf === undefined ? "0 or 1" : "a number";
        const cell = `column ${quotedName(names[column])} has ${quoted(row.text(column))}`;
        throw new BadEvent(`${cell}, not ${wanted}; ${layout.adviceOn(column)}`);
      }
      this.marked[count++] = column;
    }
    return count;
  }
}

/** A row is an element, named by its number. The parser itself serves as the event of each cell that says yes. */
class ElementRows extends MatrixParser implements UpdateWithText {
  readonly change = 1;
  readonly cost = undefined;
  readonly group = undefined;
  weights: Float64Array | undefined;
  readonly sets: Fingerprints = { lanes: new Int32Array(2), count: 1 };
  readonly elements: FingerprintList;
  private readonly fingerprints: FingerprintList;
  private readonly weightColumn: WeightColumn | null;
  private column = 0;

  constructor(pass: Pass, layout: MatrixLayout) {
    super(pass, layout);
    this.weightColumn =
      layout.weight < 0 ? null : new WeightColumn(layout.weight, numberReaderOf(layout.rows, layout.weight));
    this.elements = new FingerprintList(pass.seed);
    this.fingerprints = new FingerprintList(pass.seed);
    this.fingerprints.reset(layout.cells.length);
    for (const name of layout.cells) this.fingerprints.addString(name);
  }

  setId(): string {
    return this.layout.cells[this.column];
  }

  visitSetIds(visit: TextVisitor): void {
    visitString(this.setId(), visit);
  }

  visitElements(visit: TextVisitor): void {
    visitString(String(this.pass.ordinal), visit);
  }

  protected takeData(sink: FileSink): void {
    const { elements, sets, fingerprints } = this;
    const { ordinal } = this.pass;
    const count = this.markColumns();
    this.weights = this.weightColumn?.read(this.row);
    elements.count = 0;
    if (ordinal < SMALL_INTEGER_LIMIT) elements.addSmallInteger(ordinal);
    else elements.addString(String(ordinal));
    for (let index = 0; index < count; index++) {
      this.column = this.marked[index];
      sets.lanes[0] = fingerprints.lanes[2 * this.column];
      sets.lanes[1] = fingerprints.lanes[2 * this.column + 1];
      sink.update(this);
    }
  }
}

/** A row is a set, and the columns that say yes are its elements. */
class SetRows extends MatrixParser {
  private readonly events = new TextEvents("pairs", this.pass.seed);

  protected takeData(sink: FileSink): void {
    const { ids, cells } = this.layout;
    const elements = Array.from(this.marked.subarray(0, this.markColumns()), (column) => cells[column]);
    const id = ids < 0 ? this.pass.ordinal : this.row.text(ids);
    if (id === "") throw new BadEvent("the id is missing");
    if (elements.length > 0) this.events.emit(sink, id, elements);
  }
}

const NUMBERED = /^(.*?\D)[\s_.-]*\d+$/;
const ROW_NOUN = /^(respondent|participant|person|customer|user|member|household|patient|voter|visitor)\b/;

/** Columns such as `item_1` and `item_2` name the sets, and a first column such as `respondent_id` the rows. */
function nounsOf({ cells }: Table, { marks, ids }: MatrixColumns, { transpose }: FileOptions): Partial<Nouns> {
  const stems = new Set(marks.map((column) => NUMBERED.exec(cells[column])?.[1]));
  const ofColumns = stems.size === 1 ? nounIn([...stems][0]) : undefined;
  if (transpose) return { setNoun: nounIn(cells[ids]), elementNoun: ofColumns };
  const label = marks[0] > 0 ? nounIn(cells[0].replace(/^resp(onse)?[\s_.]?(id|no|num)?$/i, "respondent")) : undefined;
  return { setNoun: ofColumns, elementNoun: ROW_NOUN.exec(label ?? "")?.[1] ?? "row" };
}

function usesOf({ cells }: Table, { marks, weight, ids }: MatrixColumns, { transpose }: FileOptions): ReadPlan["uses"] {
  const names = marks.map((column) => cells[column]).filter(Boolean);
  const listed =
    names.length <= 2 ? names.join(" and ") : `${names.length} columns from ${names[0]} to ${names.at(-1)}`;
  return transpose ? { set: cells[ids] || "each row", elements: listed } : { sets: listed, weight: cells[weight] };
}

/** A row of a table is an element, with a yes or no under the name of each set. */
export const matrix: Format = {
  options: [
    "separator",
    "header",
    "headerRows",
    "ignoreFields",
    "weightField",
    "where",
    "setColumns",
    "yesIf",
    "transpose",
  ],

  // Never guessed, because other kinds of table often have columns of 0 and 1 too.
  recognises: () => false,

  async prepare(head: Lines, options: FileOptions): Promise<ReadPlan> {
    const { input } = head;
    // A rule that cannot be parsed is reported now, and not when the first pass starts.
    truthReaderOf(new Row(0), options);
    const table = tableOf(head, options, (cells) => namesMatrixColumns(cells, options));
    if (table === null) return EMPTY_TABLE;
    const filter = rowFilterOf(input, table, table.rows, options);
    const columns = matrixColumnsOf(input, table, options);
    const { marks } = columns;
    warnOfSetColumns(input, table, marks, options);
    const isMark = new Set(marks);
    for (const [column, name] of options.transpose ? [] : table.cells.entries())
      if (!isMark.has(column)) warnOfUnusedWeight(input, name, valuesIn(table, column), options);
    const advice = new Map<number, string>();
    const adviceOn = (column: number): string =>
      advice.get(column) ?? (advice.set(column, adviceOnCell(table, marks, column, options)).get(column) as string);
    const layout = {
      ...tableLayoutOf(table, options, filter, startsWithHeadings(table, marks)),
      ...columns,
      options,
      adviceOn,
    };
    return {
      events: "pairs",
      nouns: nounsOf(table, columns, options),
      uses: usesOf(table, columns, options),
      names: table.cells,
      separator: table.separator,
      likenessToData: likenessToRow(table),
      createParser: (pass) => (options.transpose ? new SetRows(pass, layout) : new ElementRows(pass, layout)),
    };
  },
};
