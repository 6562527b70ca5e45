// Finds out what `maxcover inspect` shows of a file.
import { MaxcoverError } from "../../model/errors.js";
import type { Notice } from "../../model/notices.js";
import { writtenFieldsOf } from "../field-options.js";
import { noticesOf, type Reading } from "../file-source.js";
import type { FileOptions, LayoutName } from "../format-options.js";
import { jsonFormatOf, optionsForInput } from "../formats.js";
import { locateInputs } from "../inputs/locate.js";
import { documentLayoutOf } from "../json/layout.js";
import { sampleRecords } from "../json/outline.js";
import { firstHead, type Opened, openInputs } from "../open.js";
import type { Lines } from "../text/lines.js";
import { textFlagsOf, UnclearFormat } from "./advice.js";
import { PROFILED_ROWS, type Profile, profileOfRecords, profileOfTable } from "./profile.js";
import { suggestFlags } from "./suggest.js";

export interface Inspection {
  readonly name: string;
  /** What kind of file it is, such as "a table separated by commas". */
  readonly description: string;
  /** How the options read it, without the counts. Null if they leave that unclear. */
  readonly reading: Pick<Reading, "format" | "uses"> | null;
  readonly profile: Profile;
  /** Flags to try. Null if the given ones do. */
  readonly suggestion: readonly string[] | null;
  readonly notices: readonly Notice[];
}

const TABLES: readonly LayoutName[] = ["pairs", "matrix"];

/** The ids and elements of the first events, for a format that has no columns. */
function profileOfEvents({ source: { events }, sample }: Opened): Profile {
  const columns = [
    { name: "set", values: sample.ids, isList: false },
    { name: events === "edges" ? "node" : "element", values: sample.elements, isList: false },
  ];
  return { columns: columns.filter(({ values }) => values.length > 0), rowCount: sample.lists.length, kind: "events" };
}

function describe(
  head: Lines,
  format: LayoutName | undefined,
  { kind }: Profile,
  separator: string | undefined,
): string {
  const { container } = head.input;
  if (container !== null) return container === "parquet" ? "a Parquet table" : "a spreadsheet";
  if (kind === "records") return format === "jsonl" ? "JSON, one record on each line" : "a JSON document";
  const what = kind === "events" ? "text" : kind === "table" ? "a table" : "a table without a header";
  return separator === undefined ? what : `${what}, separated by ${separator}s`;
}

/** Throws if the input cannot be read under any flags, or the given ones are wrong for it. */
export async function inspectFile(paths: readonly string[], given: FileOptions): Promise<Inspection> {
  const located = await locateInputs(paths, given);
  const { inputs } = located;
  const head = await firstHead(inputs, given);
  const { lines } = head;
  try {
    const opened = await openInputs(located, head, { ...given, paths }).catch((error: unknown) => {
      if (error instanceof UnclearFormat) return null;
      throw error;
    });
    const source = opened?.source ?? null;
    const options = optionsForInput(lines, given);
    const format = source?.lead.format ?? jsonFormatOf(lines, options);
    const nesting = format === "json" ? documentLayoutOf(lines, writtenFieldsOf(options)).nesting : null;
    const isTable = format === undefined || TABLES.includes(format);
    const ofRecords = format?.startsWith("json")
      ? profileOfRecords(sampleRecords(lines, nesting, PROFILED_ROWS))
      : null;
    const header = options.header ?? (source === null ? undefined : true);
    const profile =
      ofRecords ??
      (isTable ? profileOfTable(lines, { ...options, header }, source?.lead.plan.names) : null) ??
      (opened && profileOfEvents(opened));
    if (profile === null)
      throw new MaxcoverError("unreadable-input", `cannot read ${lines.input.name}: it has no rows`);
    return {
      name: inputs.length === 1 ? lines.input.name : `${lines.input.name}, the first of ${inputs.length} files,`,
      description: describe(lines, format, profile, source?.lead.plan.separator ?? profile.separator),
      reading: source?.reading ?? null,
      profile,
      suggestion: source === null ? [...textFlagsOf(given, lines.input.container), ...suggestFlags(profile)] : null,
      notices: noticesOf(inputs),
    };
  } finally {
    await lines.close();
  }
}
