import type { Mark, ReadRequest, Source } from "../engine/source.js";
import { MaxcoverError } from "../model/errors.js";
import type { EventKind } from "../model/events.js";
import type { Notice } from "../model/notices.js";
import type { ProblemFields } from "../model/problem.js";
import type { Nouns } from "../model/question.js";
import { type Head, openHead, PartReader } from "./file-part.js";
import { DISCARD, type FileOptions, type FileSink, Pass, type ReadPlan } from "./format.js";
import type { LayoutName } from "./format-options.js";
import { FORMATS, optionsForInput } from "./formats.js";
import type { Input } from "./text/input.js";
import { Lines } from "./text/lines.js";
import { CleaningSink, changesValues, formOf } from "./values.js";

export interface FilePosition {
  /** The number of lines of its file before this position, including blank lines and comments. */
  readonly lines: number;
  /** The number of files before that one. Absent if 0. */
  readonly files?: number;
}

/** How the input was read, for the user to check. */
export interface Reading {
  /** The file, or the number of files. */
  readonly name: string;
  readonly format: LayoutName;
  /** Each is a field and where it was found, such as `["set", "page"]`. */
  readonly uses: readonly (readonly [field: string, place: string])[];
  /** As in `Pass`, after the latest pass. */
  readonly rows: number;
  readonly valuelessRows: number;
}

/** The file that decides the format: the first that has data. */
export interface Lead {
  readonly input: Input;
  readonly format: LayoutName;
  readonly plan: ReadPlan;
  /** For a pipe, the cursor that was used to guess the format. The only pass continues from its chunk. */
  readonly pipeLines: Lines | null;
}

/** Notices that bear on why a command failed. */
const CAUSES: readonly Notice["code"][] = [
  "layout-doubtful",
  "data-read-as-comment",
  "list-read-as-value",
  "condition-doubtful",
  "header-read-as-data",
];

export function noticesOf(inputs: readonly Input[]): Notice[] {
  const notices = new Map<string, Notice>();
  for (const input of inputs) {
    for (const [key, { code, message }] of input.notices)
      if (!notices.has(key))
        notices.set(key, { code, message: inputs.length > 1 ? `${input.name}: ${message}` : message });
  }
  return [...notices.values()];
}

/** A failed command prints no warnings, so those that may explain the error are added to it. */
export function withCauses(error: unknown, inputs: readonly Input[]): unknown {
  const causes = noticesOf(inputs).filter(({ code }) => CAUSES.includes(code));
  if (!(error instanceof MaxcoverError) || causes.length === 0) return error;
  return new MaxcoverError(error.code, [error.message, ...causes.map(({ message }) => message)].join("\n"), {
    cause: error,
  });
}

/** The events of files or of a pipe. They also expose their ids and elements as text, so they can be sent to Kafka. */
export class FileSource implements Source<FilePosition> {
  readonly events: EventKind;
  readonly nouns: Partial<Nouns> | undefined;
  readonly replayable: boolean;
  /** False while no event is known to come of the input. A pass then watches for one. */
  hasEvents = false;
  private pipeLines: Lines | null;
  private pass = new Pass(0);

  constructor(
    readonly inputs: readonly Input[],
    readonly lead: Lead,
    private readonly options: FileOptions,
  ) {
    this.events = lead.plan.events;
    this.nouns = lead.plan.nouns;
    this.replayable = lead.input.replayable;
    this.pipeLines = lead.pipeLines;
  }

  /** Warnings about what was assumed in reading. The list is complete after one pass. */
  get notices(): Notice[] {
    return noticesOf(this.inputs);
  }

  get reading(): Reading {
    const { inputs, lead, pass } = this;
    const uses = Object.entries(lead.plan.uses ?? {}).flatMap(([field, place]) =>
      place ? [[field, place] as const] : [],
    );
    const name = inputs.length === 1 ? lead.input.name : `${inputs.length} files`;
    return { name, format: lead.format, uses, rows: pass.rows, valuelessRows: pass.valuelessRows };
  }

  /** A problem's fields, with the sets and elements that they name in the form that the events will have. */
  withNamesAsRead(fields: ProblemFields): ProblemFields {
    const { options, keepsIds } = this;
    if (!options.numeric && !options.ignoreCase) return fields;
    const { include, exclude, compare, weights } = fields;
    const idsOf = (ids: typeof include): typeof include =>
      keepsIds ? ids : ids?.map((id) => formOf(options, String(id)));
    const listed = typeof weights === "object" && weights !== null ? Object.entries(weights) : null;
    const byElement = listed?.sort((a, b) => a[1] - b[1]).map(([name, weight]) => [formOf(options, name), weight]);
    const ids = { include: idsOf(include), exclude: idsOf(exclude), compare: idsOf(compare) };
    return { ...fields, ...ids, weights: byElement ? Object.fromEntries(byElement) : weights };
  }

  async *read(sink: FileSink, { from, seed }: ReadRequest<FilePosition>): AsyncGenerator<Mark<FilePosition>> {
    const { inputs } = this;
    const pass = new Pass(seed, inputs.length);
    const totalBytes = inputs.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    const watch = this.hasEvents || from !== null ? null : new EventWatch(sink);
    const cleaned = this.cleaning(watch ?? sink, seed);
    let doneBytes = 0;
    this.pass = pass;
    try {
      for (const [files, input] of inputs.entries()) {
        const filesDone = from?.files ?? 0;
        const partSink = files < filesDone ? DISCARD : inputs.length > 1 ? naming(input, cleaned) : cleaned;
        for await (const lines of this.readPart(input, pass, partSink, files === filesDone ? (from?.lines ?? 0) : 0)) {
          const share = input.fraction;
          const fraction =
            inputs.length === 1 || share === null ? share : (doneBytes + share * input.sizeBytes) / totalBytes;
          if (files >= filesDone) yield { position: files === 0 ? { lines } : { lines, files }, fraction };
        }
        doneBytes += input.sizeBytes;
      }
      if (watch?.isSilent && pass.rows > 0) throw this.noEventError(watch.filtered);
    } catch (error) {
      throw withCauses(error, inputs);
    }
  }

  /** Applies `--missing`, `--numeric` and `--ignore-case`. */
  cleaning(sink: FileSink, seed: number): FileSink {
    const { options, events, keepsIds } = this;
    // In a matrix, `--missing` is about the cells, and not about the names of rows and columns.
    const rules = this.lead.format === "matrix" ? { ...options, missing: [] } : options;
    return changesValues(rules) ? new CleaningSink(sink, rules, events, keepsIds, seed) : sink;
  }

  /** Opens a file other than the lead. Null if it has no data, and so no part in the input. */
  async prepare(input: Input): Promise<{ readonly head: Head; readonly plan: ReadPlan } | null> {
    const { format, plan: leading } = this.lead;
    const head = await openHead(input, this.options);
    try {
      if (!head.hasData && format !== "files") return null;
      const earlierSeparator = leading.separator === "space" ? undefined : leading.separator;
      const plan = await FORMATS[format].prepare(head.lines, {
        ...optionsForInput({ input }, this.options),
        earlierSeparator,
      });
      if (plan.events !== this.events)
        throw input.unreadable(`it holds ${plan.events}, but ${this.lead.input.name} holds ${this.events}`);
      head.lines.rewindChunk();
      return { head, plan };
    } catch (error) {
      await head.lines.close();
      throw error instanceof MaxcoverError && error.code === "invalid-job"
        ? input.unreadable(error.message, error)
        : error;
    }
  }

  private get keepsIds(): boolean {
    return this.events === "sets" || ["matrix", "lcov"].includes(this.lead.format);
  }

  /** Yields the number of lines read after each chunk. */
  private async *readPart(input: Input, pass: Pass, sink: FileSink, linesDone: number): AsyncGenerator<number> {
    input.assertUnchanged();
    let { plan } = this.lead;
    let lines = this.replayable ? new Lines(input, this.options.comments) : this.pipeLines;
    if (lines === null) throw new Error(`${input.name} can be read only once`);
    this.pipeLines = null;
    try {
      const other = input === this.lead.input ? undefined : await this.prepare(input);
      if (other === null) return;
      plan = other?.plan ?? plan;
      // A Parquet file that starts afresh can take its fast path.
      if (other !== undefined && input.container === "parquet") await other.head.lines.close();
      else lines = other?.head.lines ?? lines;
      const reader = new PartReader(lines, plan, pass, sink, linesDone);
      for await (const _ of reader.read(this.options.comments === undefined)) yield lines.number;
    } catch (error) {
      // If the file changed during the pass, report that instead of the broken lines that the change caused.
      input.assertUnchanged();
      throw error;
    } finally {
      await lines.close();
    }
    input.assertUnchanged();
  }

  private noEventError(filtered: number): MaxcoverError {
    const { name, rows, format } = this.reading;
    const causes: Partial<Record<LayoutName, string>> = {
      matrix: "no cell says yes; check --yes-if and --set-columns",
      lcov: "no line was run",
      mtx: "all its entries are zero",
    };
    const cause =
      filtered >= rows ? "--where holds for none of them" : (causes[format] ?? "none has both a set and an element");
    return new MaxcoverError(
      "unreadable-input",
      `cannot read ${name}: it has ${rows} ${rows === 1 ? "row" : "rows"}, but ${cause}`,
    );
  }
}

/** Adds the file's name to the place of each bad line. */
function naming({ name }: Input, sink: FileSink): FileSink {
  return {
    set: (event) => sink.set(event),
    update: (event) => sink.update(event),
    pairs: sink.pairs,
    filter: () => sink.filter?.(),
    reject: (place, reason) => sink.reject(`${name}, ${place}`, reason),
  };
}

/** Notes whether anything, good or bad, reaches a sink. */
class EventWatch implements FileSink {
  isSilent = true;
  filtered = 0;
  readonly pairs: FileSink["pairs"];

  constructor(private readonly sink: FileSink) {
    this.pairs = sink.pairs && ((batch): void => this.heard().pairs?.(batch));
  }

  readonly set: FileSink["set"] = (event) => this.heard().set(event);
  readonly update: FileSink["update"] = (event) => this.heard().update(event);
  readonly reject: FileSink["reject"] = (place, reason) => this.heard().reject(place, reason);

  filter(): void {
    this.filtered++;
    this.sink.filter?.();
  }

  private heard(): FileSink {
    this.isSilent = false;
    return this.sink;
  }
}
