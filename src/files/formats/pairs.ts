import { BadEvent } from "../../model/errors.js";
import { nounIn } from "../../model/question.js";
import type { Dialect, FieldSource, MappingPlan } from "../../records/mapping.js";
import { RecordStage } from "../../records/stage.js";
import { Words } from "../../records/words.js";
import { warnOfNumberedHeader, warnOfPairColumns } from "../checks/columns.js";
import { likenessToRow } from "../checks/comments.js";
import { columnOfFlag, numberReaderOf, sampleTable } from "../detect/header.js";
import { commentedHeaders, tableOf } from "../detect/table.js";
import { ROLES, type Role } from "../field-options.js";
import {
  EMPTY_TABLE,
  type FileOptions,
  type FileSink,
  type Format,
  type Pass,
  RECORD_OPTIONS,
  type ReadPlan,
} from "../format.js";
import { adviceOnTable } from "../inspect/advice.js";
import { PlainPairs } from "../plain/plain-pairs.js";
import { opFault } from "../table/cells.js";
import { rowFilterOf } from "../table/row-filter.js";
import { columnPath, type NumberReaders, type PairColumns, ROW_NUMBER, RowReader } from "../table/row-reader.js";
import { type TableLayout, TableParser, tableLayoutOf } from "../table/table-parser.js";
import type { Lines } from "../text/lines.js";
import { namesPairColumns, pairColumnsOf, type Splitters, splittersOf } from "./pair-columns.js";

const TABLE_DIALECT: Dialect = {
  missing: "is missing; to pass over such rows, give --missing ''",
  opWords: new Words<1 | -1>([
    [1, ["insert", "+"]],
    [-1, ["delete", "-"]],
  ]),
  opFault,
};

interface PairsLayout extends TableLayout {
  readonly columns: PairColumns;
  readonly splitters: Splitters;
  readonly numbers: NumberReaders;
  /** Every row is one pair and perhaps its op and weight, which is all that a batch can hold. */
  readonly isPlain: boolean;
}

function mappingPlanOf({ columns, splitters }: PairsLayout): MappingPlan {
  const sources = ROLES.filter((name) => columns[name] >= 0).map((name): FieldSource => {
    const split = name === "set" || name === "element" ? splitters[name] : undefined;
    return {
      name,
      strictness: name === "set" || name === "element" ? "required" : "optional",
      label: `the ${name}`,
      alternatives: [columnPath(columns[name])],
      isMany: name === "set" && split !== undefined,
      split,
    };
  });
  return { kind: "pairs", sources, dialect: TABLE_DIALECT };
}

function refuseRow(reason: string): never {
  throw new BadEvent(reason);
}

/** Hands each row to the record stage, which makes pairs of it. */
class PairsParser extends TableParser {
  private readonly stage: RecordStage;
  private readonly reader: RowReader;
  private plain: PlainPairs | undefined;

  constructor(
    pass: Pass,
    protected override readonly layout: PairsLayout,
  ) {
    super(pass, layout);
    this.stage = new RecordStage(mappingPlanOf(layout), pass.seed);
    this.reader = new RowReader(this.stage.paths.value, this.row, layout.numbers, layout.columns);
  }

  parsePlain(lines: Lines, { pairs }: FileSink): void {
    if (pairs === undefined || !this.layout.isPlain || !this.isPastHeading(lines)) return;
    const { columns, cells: header, numbers } = this.layout;
    const before = lines.number;
    this.plain ??= new PlainPairs(
      { ...columns, separator: this.row.separator, header, hasDecimalPoints: numbers.weight.hasDecimalPoints },
      this.pass.seed,
    );
    this.plain.read(lines, pairs);
    if (lines.number > before) this.noteOrdinaryRow();
  }

  close(): void {
    this.plain?.close();
  }

  protected takeData(sink: FileSink): void {
    const { row, stage, reader } = this;
    if (stage.flatPair !== null && reader.readFlat(stage.flatPair)) sink.update(stage.flatPair.hash());
    else if (this.lacksValue("set") || this.lacksValue("element")) this.pass.valuelessRows++;
    else {
      reader.rowNumber = this.pass.ordinal;
      stage.paths.startRecord(row.bytes);
      stage.take(reader, sink, refuseRow);
    }
  }

  /** An empty cell is no fault if it is a list, or if `--missing` says that values may be missing. */
  private lacksValue(role: "set" | "element"): boolean {
    const { columns, splitters, isMissing } = this.layout;
    const isEmpty = columns[role] !== ROW_NUMBER && this.row.length(columns[role]) === 0;
    return isEmpty && (isMissing !== null || splitters[role] !== undefined);
  }
}

function isPlain({ filter, isMissing }: TableLayout, columns: PairColumns, splitters: Splitters): boolean {
  const used = Object.values(columns).filter((column) => column >= 0);
  const hasTerms = columns.cost >= 0 || columns.group >= 0;
  return !(filter || isMissing || splitters.set || splitters.element || hasTerms) && new Set(used).size === used.length;
}

/** A row of a table says that one set has one element. */
export const pairs: Format = {
  options: ["separator", "header", "headerRows", "ignoreFields", ...RECORD_OPTIONS],

  recognises(head: Lines, options: FileOptions): boolean {
    const [first] = options.labelled || options.header === false ? [] : sampleTable(head, options.separator);
    return (
      first !== undefined && [first, ...commentedHeaders(head, first)].some(({ cells }) => namesPairColumns(cells, {}))
    );
  },

  async prepare(head: Lines, options: FileOptions): Promise<ReadPlan> {
    const { input } = head;
    const table = tableOf(head, options, (cells) => namesPairColumns(cells, options));
    if (table === null) return EMPTY_TABLE;
    const columns = pairColumnsOf(table, options, () => adviceOnTable(head, options));
    const splitters = splittersOf(table, columns, options.split, input.listColumns);
    const [cost, weight] = [columns.cost, columns.weight].map((column) => numberReaderOf(table.rows, column));
    const base = tableLayoutOf(table, options, rowFilterOf(input, table, table.rows, options));
    const layout = {
      ...base,
      columns,
      splitters,
      numbers: { cost, weight },
      isPlain: isPlain(base, columns, splitters),
    };
    const ignored = (options.ignoreFields ?? []).map((name) => columnOfFlag(table, "--ignore-fields", name));
    const known = [...Object.values(columns), ...(base.filter?.columns ?? []), ...ignored];
    const unused = [...table.cells.keys()].filter((column) => !known.includes(column));
    warnOfPairColumns(input, table, columns, unused, options);
    warnOfNumberedHeader(input, table, options);
    const nameOf = (role: Role): string | undefined => table.cells[columns[role]];
    const isByRow = columns.element === ROW_NUMBER;
    return {
      events: "pairs",
      nouns: { setNoun: nounIn(nameOf("set")), elementNoun: isByRow ? "row" : nounIn(nameOf("element")) },
      uses: {
        ...Object.fromEntries(ROLES.map((role) => [role, nameOf(role)])),
        ...(isByRow && { element: "each row" }),
      },
      names: table.cells,
      separator: table.separator,
      listed: { set: splitters.set !== undefined, element: splitters.element !== undefined || isByRow },
      plainColumns: layout.isPlain && columns.op < 0 ? columns : undefined,
      likenessToData: likenessToRow(table),
      createParser: (pass) => new PairsParser(pass, layout),
    };
  },
};
