// Opens an input: finds its files, decides their format from the first megabyte that holds data, and checks a sample.
import { extname } from "node:path";
import { MaxcoverError } from "../model/errors.js";
import { quoted } from "../model/text.js";
import { Sample } from "./checks/sample.js";
import { warnOfShape } from "./checks/shape.js";
import { warnOfValues } from "./checks/values.js";
import { hasLetter } from "./detect/header-heuristics.js";
import { delimiterIn } from "./detect/separator.js";
import { namedColumnsOf } from "./field-options.js";
import { type Head, openHead } from "./file-part.js";
import { FileSource, withCauses } from "./file-source.js";
import type { FileOptions } from "./format-options.js";
import { chooseFormat, FORMATS, optionsForInput } from "./formats.js";
import { type Located, locateInputs } from "./inputs/locate.js";
import { SPACE } from "./text/ascii.js";
import type { Input } from "./text/input.js";
import type { Lines } from "./text/lines.js";

const MAX_SAMPLED_FILES = 50;

/** The head of the first file that has data, or else of the last. */
export async function firstHead(inputs: readonly Input[], options: FileOptions): Promise<Head> {
  for (let at = 0; ; at++) {
    const head = await openHead(inputs[at], options);
    if (head.hasData || at === inputs.length - 1) return head;
  }
}

function hasOneFieldOnEachLine(head: Lines): boolean {
  for (head.rewindChunk(); head.next(); ) if (head.holds(SPACE) || delimiterIn(head) !== undefined) return false;
  return true;
}

/**
 * Whether each of the files may be one set. Those of a folder may instead be the parts of one table, which Spark names
 * `part-…` and which otherwise all start with the same header. Files that are named one by one are taken for sets only
 * if their lines could be nothing else.
 */
async function mayBeSetFiles({ inputs, isFolder }: Located, { lines }: Head, options: FileOptions): Promise<boolean> {
  const { input } = lines;
  if (input.container !== null || /(^|\/)part-\d+[^/]*$/.test(input.label)) return false;
  if (!isFolder) return inputs.length > 1 && hasOneFieldOnEachLine(lines);
  const next = inputs[inputs.indexOf(input) + 1];
  lines.rewindChunk();
  if (next === undefined || !lines.next() || delimiterIn(lines) === undefined || !hasLetter(lines.preview(1024)))
    return true;
  const other = (await openHead(next, options)).lines;
  const isSame = other.next() && other.preview(1024) === lines.preview(1024);
  await other.close();
  return !isSame || options.header === true;
}

/** A folder or archive that holds tables and their notes has no one reading. */
function refuseMixedFiles({ inputs, isFolder }: Located, { format }: FileOptions): void {
  const isTable = ({ label, container }: Input): boolean =>
    container !== null || /^\.(csv|tsv|jsonl?)$/i.test(extname(label.replace(/\.(gz|zst)$/i, "")));
  const [table, other] = [
    inputs.find(isTable),
    inputs.find(({ label }) => /(^|\/)(readme|licen[sc]e)[^/]*$/i.test(label)),
  ];
  if (!isFolder || format === "files" || table === undefined || other === undefined) return;
  const advice = `name the files to read, as in ${quoted(table.container === null ? table.name : table.path)}, or give --format files if each is a set`;
  throw new MaxcoverError("unreadable-input", `${other.name} lies among the data; ${advice}`);
}

async function sampleOf(source: FileSource, head: Head): Promise<Sample> {
  const { inputs, lead } = source;
  const sample = new Sample(source.events, inputs.length);
  const sink = source.cleaning(sample, 0);
  sample.read(head.lines, lead.plan, sink);
  const others = inputs.slice(inputs.indexOf(lead.input) + 1);
  for (const input of others.slice(0, MAX_SAMPLED_FILES)) {
    const part = sample.isWhole ? await source.prepare(input) : null;
    if (part === null) continue;
    sample.read(part.head.lines, part.plan, sink);
    await part.head.lines.close();
  }
  sample.isWhole &&= others.length <= MAX_SAMPLED_FILES;
  return sample;
}

/** A table's weights may be named in either form. The formats of tables look only at `weightField`. */
function withWeightField(options: FileOptions): FileOptions {
  const { weight, ...fields } = options.fields ?? {};
  if (weight === undefined) return options;
  const weightField = namedColumnsOf({ weightField: options.weightField, fields: { weight } }).weight;
  return { ...options, weightField, fields: Object.keys(fields).length > 0 ? fields : undefined };
}

export interface Opened {
  readonly source: FileSource;
  readonly sample: Sample;
}

/** Leaves `head` open, at the start of its chunk. */
export async function openInputs(located: Located, head: Head, given: FileOptions): Promise<Opened> {
  const options = withWeightField(given);
  const { inputs } = located;
  const { lines } = head;
  const { input } = lines;
  refuseMixedFiles(located, options);
  const format = chooseFormat(lines, options, await mayBeSetFiles(located, head, options));
  if (inputs.length > 1 && /^(orlib|mtx)/.test(format))
    throw new MaxcoverError("invalid-job", `each ${format} file numbers its own sets and elements, so give only one`);
  lines.rewindChunk();
  const plan = await FORMATS[format].prepare(lines, optionsForInput(lines, options));
  const source = new FileSource(inputs, { input, format, plan, pipeLines: input.replayable ? null : lines }, options);
  const sample = await sampleOf(source, head);
  source.hasEvents = sample.ids.length + sample.elements.length > 0;
  warnOfValues(sample, source.lead, options);
  // A list that was read as one value explains an odd shape already.
  if (!input.hasWarned("list-read-as-value")) warnOfShape(sample, source.lead, options, inputs.length);
  lines.rewindChunk();
  return { source, sample };
}

/** Opens files, globs or a folder, or standard input for "-". Throws a `MaxcoverError` that names the cause. */
export async function openFile(path: string | readonly string[], options: FileOptions = {}): Promise<FileSource> {
  const paths = [path].flat();
  const located = await locateInputs(paths, options);
  const head = await firstHead(located.inputs, options);
  try {
    const { source } = await openInputs(located, head, { ...options, paths });
    if (source.replayable) await head.lines.close();
    return source;
  } catch (error) {
    await head.lines.close();
    throw withCauses(error, located.inputs);
  }
}
