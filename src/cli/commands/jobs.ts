import type { Command } from "commander";
import { JobClient, type JobFields, type SubmittedJob, unknownJob } from "../../client/job-client.js";
import type { JobStatus } from "../../client/job-watch.js";
import { addKafkaFlags, type KafkaFlags } from "../../config/settings.js";
import { writtenFieldsOf } from "../../files/field-options.js";
import { MaxcoverError } from "../../model/errors.js";
import type { WrittenFields } from "../../model/fields.js";
import { INPUT_FIELDS, PROBLEM_FIELDS, type Written } from "../../model/job-fields.js";
import type { Answer, Result } from "../../model/result.js";
import { printable, quoted } from "../../model/text.js";
import { addFieldFlags, type FieldFlags } from "../flags/field-flags.js";
import { readJobFile, readSchemaFile } from "../flags/job-file.js";
import {
  addFlagsOf,
  addProblemFlags,
  type FlagsOf,
  fieldsOfFlags,
  type ProblemFlags,
  problemFieldsOf,
} from "../flags/job-flags.js";
import { kafkaOf } from "../kafka-client.js";
import { formatCount } from "../output/numbers.js";
import {
  addListFlags,
  addOutputFlags,
  type OutputFlags,
  printAndReport,
  printJson,
  printNotices,
  printOutcome,
} from "../output/print-result.js";
import { formatProgress, formatWait } from "../output/progress-line.js";
import { formatSummary } from "../output/summary.js";
import { formatTable } from "../output/table.js";
import { addWaitFlags, type WaitFlags, wantsToWait, watchWait } from "../waiting.js";

type JobFlags = KafkaFlags & OutputFlags;

interface SubmitFlags extends JobFlags, FlagsOf<typeof INPUT_FIELDS>, ProblemFlags, FieldFlags, WaitFlags {
  readonly jobId?: string;
}

function clientOf(flags: KafkaFlags): JobClient {
  return new JobClient(kafkaOf(flags));
}

/** The fields that `--set-field` and its like name, together with `fields`. */
function namedFieldsOf(flags: FieldFlags, fields?: WrittenFields | null): WrittenFields {
  const { setField, elementField, costField, groupField, opField } = flags;
  return writtenFieldsOf({ setField, elementField, costField, groupField, opField, fields: fields ?? undefined });
}

/** As in a table, a set and an element make a pair. In a job of whole sets, they are the id and the elements. */
function withNamedFields(input: Written<typeof INPUT_FIELDS>, flags: FieldFlags): typeof input {
  if (Object.keys(namedFieldsOf(flags)).length === 0) return input;
  const events = input.events ?? ((flags.setField ?? flags.elementField) === undefined ? undefined : "pairs");
  const renamed: Readonly<Record<string, string>> = events === "sets" ? { set: "id", element: "elements" } : {};
  const fields = Object.entries(namedFieldsOf(flags, input.fields)).map(([name, path]) => [
    renamed[name] ?? name,
    path,
  ]);
  return { ...input, events, fields: Object.fromEntries(fields) };
}

function describesJob(flags: SubmitFlags): boolean {
  const fields = { ...fieldsOfFlags({ ...PROBLEM_FIELDS, ...INPUT_FIELDS }, flags), ...namedFieldsOf(flags) };
  return Object.keys(fields).length > 0;
}

async function inputOf(flags: SubmitFlags): Promise<JobFields["input"]> {
  const { topic, schema, ...rest } = withNamedFields(fieldsOfFlags(INPUT_FIELDS, flags), flags);
  if (topic == null) throw new MaxcoverError("invalid-job", "give the input with --topic, or a job as a file");
  // The flag names a file, and the field holds that file's text.
  return { topic, ...rest, schema: typeof schema === "string" ? await readSchemaFile(schema) : undefined };
}

async function jobFieldsOf(path: string | undefined, flags: SubmitFlags): Promise<JobFields> {
  const { jobId } = flags;
  if (path !== undefined) {
    if (describesJob(flags)) {
      throw new MaxcoverError("invalid-job", "give the job in a file or in flags; only --job-id can go with a file");
    }
    return { ...(await readJobFile(path)), ...(jobId === undefined ? {} : { jobId }) } as JobFields;
  }
  const input = await inputOf(flags);
  return { jobId, ...problemFieldsOf(flags, input.fields), input };
}

async function sendJob(path: string | undefined, flags: SubmitFlags): Promise<SubmittedJob> {
  const fields = await jobFieldsOf(path, flags);
  const job = await clientOf(flags).submit(fields);
  const name = `Job ${quoted(job.jobId)}`;
  if (job.isRepeat) process.stderr.write(`${name} was submitted before, and runs only once.\n`);
  else if (wantsToWait(flags)) process.stderr.write(`${name} is submitted.\n`);
  return job;
}

async function submit(path: string | undefined, given: SubmitFlags): Promise<void> {
  const flags = given.report !== undefined || given.csv || given.ids ? { ...given, wait: true } : given;
  if (wantsToWait(flags)) {
    const work = async (): Promise<Result> => watchWait((await sendJob(path, flags)).result, flags);
    return printOutcome(work, flags, [path, flags.schema, flags.weights]);
  }
  const { jobId } = await sendJob(path, flags);
  if (flags.json) printJson({ jobId });
  else process.stdout.write(`${printable(jobId)}\n`);
}

function describeStatus({ jobId, status, progress, error }: JobStatus): string {
  const phrases: Record<JobStatus["status"], string> = {
    unknown: "is unknown",
    submitted: "is submitted, and no worker has reported on it yet",
    queued: "is queued in a worker",
    running: `is running${progress === null ? "" : ` (${formatProgress(progress)})`}`,
    succeeded: "has succeeded",
    failed: `has failed${error === null ? "" : ` (${printable(error.message)})`}`,
    cancelled: "was cancelled",
  };
  return `${quoted(jobId)} ${phrases[status]}`;
}

async function cancel(jobId: string, flags: KafkaFlags): Promise<void> {
  const { status, result } = await clientOf(flags).cancel(jobId);
  if (result === null) process.stdout.write(`Asked to cancel job ${quoted(jobId)}.\n`);
  else process.stdout.write(`There is nothing to cancel: job ${describeStatus(status)}.\n`);
}

async function seal(jobId: string, flags: KafkaFlags): Promise<void> {
  const { status, result } = await clientOf(flags).seal(jobId);
  if (result === null) process.stdout.write(`Asked to seal job ${quoted(jobId)}.\n`);
  else process.stdout.write(`There is nothing to seal: job ${describeStatus(status)}.\n`);
}

function describeInterim(answer: Answer): string {
  const heading = `Interim answer after ${formatCount(answer.events.read)} events:`;
  return `${heading}\n${formatTable(answer)}${formatSummary(answer)}\n`;
}

async function showStatus(jobId: string, flags: JobFlags): Promise<void> {
  const { status } = await clientOf(flags).lookUp(jobId);
  if (status.status === "unknown") throw unknownJob(jobId);
  if (flags.json) return printJson(status);
  process.stdout.write(`Job ${describeStatus(status)}.\n`);
  if (status.waiting !== null) process.stdout.write(`It is ${formatWait(status.waiting)}\n`);
  if (status.interim !== null) {
    process.stdout.write(describeInterim(status.interim));
    printNotices(status.interim.notices);
  }
  if (status.refused !== null) {
    process.stdout.write(`A command under this id was refused: ${printable(status.refused.message)}\n`);
  }
}

async function findResult(jobId: string, flags: JobFlags & WaitFlags): Promise<Result> {
  const client = clientOf(flags);
  if (wantsToWait(flags)) return watchWait((options) => client.waitForResult(jobId, options), flags);
  const { status, result } = await client.lookUp(jobId);
  if (result !== null) return result;
  if (status.status === "unknown") throw unknownJob(jobId);
  const waiting = status.waiting === null ? "" : `\nIt is ${formatWait(status.waiting)}`;
  const cause = `there is no result yet: job ${describeStatus(status)}; --wait waits for it`;
  throw new MaxcoverError("unavailable", cause + waiting);
}

function addSubmitCommand(program: Command): void {
  const command = program
    .command("submit")
    .description("submit a job over a topic, and print its id")
    .argument("[job-file]", "the job as JSON, in place of the flags that describe it; - is standard input")
    .action(submit);
  addFieldFlags(addFlagsOf(command, INPUT_FIELDS)).option("--job-id <id>", "the job's id (default: a random one)");
  addProblemFlags(command);
  addListFlags(addWaitFlags(command), "like --wait, and ")
    .option("--json", "print the id, or with --wait the result record, as JSON")
    .option("--report <file>", "like --wait, and also write the answer as an HTML page");
  addKafkaFlags(command);
}

export function addJobCommands(program: Command): void {
  const aboutJob = (name: string, description: string): Command =>
    addKafkaFlags(program.command(name).description(description).argument("<job-id>", "the job's id"));

  addSubmitCommand(program);
  aboutJob("seal", "fix the end of a live job's input, so that it can finish").action(seal);
  aboutJob("cancel", "ask for a job to stop").action(cancel);
  aboutJob("status", "say how far a job has come").option("--json", "print the status as JSON").action(showStatus);
  addOutputFlags(addWaitFlags(aboutJob("result", "print a job's result"))).action(
    (jobId: string, flags: JobFlags & WaitFlags) => printAndReport(() => findResult(jobId, flags), flags),
  );
}
