import type { EventKind } from "../../model/events.js";
import { isRecord } from "../../model/validation.js";
import { nounsOf } from "../../records/message-plan.js";
import { warnOfUnusedWeight } from "../checks/columns.js";
import { writtenFieldsOf } from "../field-options.js";
import {
  type FileOptions,
  type FileSink,
  type Format,
  type LineParser,
  type Pass,
  RECORD_OPTIONS,
  type ReadPlan,
} from "../format.js";
import { unclearRecords } from "../inspect/advice.js";
import { documentLayoutOf, eventKindOf, isOneRecord, type JsonLayout, ONE_ON_EACH_LINE } from "../json/layout.js";
import { nextValue, outlineOf, PREVIEW_BYTES, previewOf, type SampleRecord, sampleRecords } from "../json/outline.js";
import { type JsonMapping, JsonRecords, mappingOf } from "../json/records.js";
import { isJsonComment, JsonSplitter } from "../json/splitter.js";
import { PlainPairs } from "../plain/plain-pairs.js";
import type { Lines } from "../text/lines.js";

const SAMPLE_RECORDS = 20;
/** A pair or an edge, with perhaps a weight and a time. */
const MAX_ROW_FIELDS = 4;
const STARTS_RECORD = /^(\[\s*)?\{\s*"/;

class JsonParser implements LineParser {
  firstLine = 0;
  private readonly records: JsonRecords;
  private readonly splitter: JsonSplitter | null;
  private plain: PlainPairs | undefined;

  constructor(
    private readonly pass: Pass,
    head: Pick<Lines, "input">,
    layout: JsonLayout,
    private readonly mapping: JsonMapping,
    private readonly options: FileOptions,
  ) {
    this.records = new JsonRecords(head.input, layout, mapping, options, pass.seed);
    this.splitter = layout.nesting && new JsonSplitter(layout.nesting);
  }

  parsePlain(lines: Lines, { pairs }: FileSink): void {
    const { events, fields } = this.mapping;
    const { where, split } = this.options;
    if (
      pairs === undefined ||
      events !== "pairs" ||
      this.splitter !== null ||
      fields?.weight ||
      where !== undefined ||
      split
    )
      return;
    this.plain ??= new PlainPairs({ fields }, this.pass.seed);
    this.plain.read(lines, pairs);
  }

  parse(line: Lines, sink: FileSink): void {
    const { splitter, records, pass } = this;
    const take = (bytes: Buffer, start: number, end: number, key: string | null): void => {
      this.firstLine = splitter?.firstLine ?? line.number;
      pass.rows++;
      pass.ordinal++;
      if (splitter !== null) records.key = key ?? String(pass.ordinal);
      records.decoder.decode(bytes, start, end, sink, (reason) => {
        const record = key === null ? `record ${pass.rows}` : `member ${JSON.stringify(key.slice(0, 80))}`;
        sink.reject(`line ${this.firstLine}${splitter === null ? "" : `, ${record}`}`, reason);
      });
    };
    if (splitter !== null) splitter.scan(line, take);
    else if (!isJsonComment(line)) take(line.bytes, line.start, line.end, null);
  }

  skip(line: Lines): void {
    this.firstLine = line.number;
    // The brackets on the line are lost with it.
    if (this.splitter !== null) throw line.input.unreadable(`line ${line.number}: ${line.fault()}`);
  }

  finish(line: Lines): void {
    this.splitter?.finish(line);
    this.records.finish();
  }

  close(): void {
    this.plain?.close();
  }
}

/** The kind of the first record that is one of maxcover's own events. A record may be too long for `sampleRecords`. */
function ownKindOf(head: Lines, { nesting }: JsonLayout, records: readonly SampleRecord[]): EventKind | undefined {
  const kinds = records.map(({ value }) =>
    eventKindOf(new Map(Object.keys(isRecord(value) ? value : {}).map((key) => [key, "scalar"]))),
  );
  if (nesting !== null)
    return kinds.find(Boolean) ?? (nesting.depth < 2 ? eventKindOf(outlineOf(previewOf(head)).members) : undefined);
  head.rewindChunk();
  for (let seen = 0; seen < SAMPLE_RECORDS && nextValue(head); seen++) {
    const kind = eventKindOf(outlineOf(head.preview(PREVIEW_BYTES)).members);
    if (kind !== undefined) return kind;
  }
  return undefined;
}

/** Lists that are all as long may be the columns or the rows of a table, and not sets. */
function warnOfEvenLists({ input }: Lines, records: readonly SampleRecord[]): void {
  const lists = records.flatMap(({ value }) => (Array.isArray(value) ? [value] : []));
  if (lists.length < 2 || lists.some(({ length }) => length !== lists[0].length)) return;
  const hasRepeats = lists.some((list) => new Set(list).size < list.length);
  const advice =
    records[0].key === null
      ? (hasRepeats || (lists[0].length <= MAX_ROW_FIELDS && lists.length > MAX_ROW_FIELDS)) &&
        "rows of a table. If they are, give --fields 'set=[0],element=[1]' or --fields 'nodes=[0],nodes=[1]'"
      : hasRepeats &&
        "columns of a table. If they are, save it as records or as CSV, and give --set-field and --element-field";
  if (advice) input.warn("layout-doubtful", `Each list is read as a set, but all are as long, like the ${advice}.`);
}

function planOf(head: Lines, layout: JsonLayout, options: FileOptions): ReadPlan {
  const { input } = head;
  const given = writtenFieldsOf(options);
  const records = sampleRecords(head, layout.nesting, SAMPLE_RECORDS);
  const objects = records.map(({ value }) => value).filter(isRecord) as Record<string, unknown>[];
  const ownKind = ownKindOf(head, layout, records);
  const isMapped = ["set", "id", "nodes", "element", "elements"].some((name) => given[name] !== undefined);
  const lacksFields = !objects.some((object) => "elements" in object) && ownKind === undefined && objects.length > 0;
  if (!isMapped && lacksFields && options.format !== "jsonl") throw unclearRecords(head, layout, options);
  const mapping = mappingOf(given, layout, ownKind);
  const createParser = (pass: Pass): LineParser => new JsonParser(pass, { input }, layout, mapping, options);
  // The paths and the condition are checked now, and not when the first pass starts.
  new JsonRecords(input, layout, mapping, options, 0).key = "";
  for (const name of Object.keys(objects[0] ?? {}).filter((key) => !Object.values(given).includes(key)))
    warnOfUnusedWeight(
      input,
      name,
      objects
        .flatMap((object) => object[name] ?? [])
        .map((value) => (typeof value === "object" ? "{}" : String(value))),
      options,
    );
  if (!isMapped) warnOfEvenLists(head, records);
  const { events, fields } = mapping;
  const uses = Object.fromEntries(Object.entries(fields ?? {}).map(([name, paths]) => [name, paths.join(" and ")]));
  const isSplit = (paths: readonly string[] = []): boolean =>
    paths.some((path) => Object.hasOwn(options.split ?? {}, path));
  return {
    events,
    nouns: nounsOf(fields),
    uses: { records: layout.nesting?.member, ...uses },
    listed: { set: isSplit(fields?.set), element: isSplit(fields?.element ?? fields?.elements) },
    createParser,
  };
}

/** Whether the first line is only the start of a JSON value. One that is merely broken has whole records below it. */
function opensDocument(head: Lines): boolean {
  head.rewindChunk();
  if (!nextValue(head)) return false;
  const [first, last] = [head.preview(1), String.fromCharCode(head.bytes[head.end - 1])];
  if (!"[{".includes(first) || !"[{,".includes(last)) return false;
  return !(first === "{" && last === "," && nextValue(head) && STARTS_RECORD.test(head.preview(256)));
}

/** A line is one JSON record, or an array of them, as in a message. */
export const jsonl: Format = {
  options: ["ignoreFields", ...RECORD_OPTIONS],

  recognises(head: Lines, options: FileOptions): boolean {
    if (opensDocument(head)) return false;
    head.rewindChunk();
    if (!nextValue(head) || !STARTS_RECORD.test(head.preview(256))) return false;
    const first = head.preview(PREVIEW_BYTES);
    if (nextValue(head)) return !/^[,\]}]/.test(head.preview(1));
    const { members } = outlineOf(first);
    const shapes = [...members.values()];
    const isFlat =
      shapes.includes("scalar") &&
      shapes.filter((shape) => shape !== "scalar").every((shape, at) => at === 0 && !/^(records|lists)$/.test(shape));
    return first.startsWith("{") && isFlat && isOneRecord(members, writtenFieldsOf(options));
  },

  async prepare(head: Lines, options: FileOptions): Promise<ReadPlan> {
    if (opensDocument(head))
      throw head.input.unreadable(
        "its JSON goes on over several lines, but jsonl has one event on each; give --format json",
      );
    return planOf(head, ONE_ON_EACH_LINE, options);
  },
};

/** A document: an array of records or lists, or an object of them. */
export const json: Format = {
  options: jsonl.options,

  recognises(head: Lines): boolean {
    if (!nextValue(head)) return false;
    const text = head.preview(256);
    // A line such as `[a] b` or `{1, 2}` is not JSON.
    return /^(\{\s*("|\}?$)|\[\s*([{["]|\]?$|-?\d+\s*(,|\]?$)))/.test(text);
  },

  prepare: async (head, options) => planOf(head, documentLayoutOf(head, writtenFieldsOf(options)), options),
};
