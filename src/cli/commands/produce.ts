import { type Command, InvalidArgumentError, Option } from "commander";
import { FileSender, type Sent } from "../../client/file-sender.js";
import { WEIGHT_FIELD } from "../../codecs/events/event-writers.js";
import { addKafkaFlags, type KafkaFlags } from "../../config/settings.js";
import { openFile } from "../../files/index.js";
import { topicNameProblem, topicNames } from "../../kafka/topic-names.js";
import { createTopic } from "../../kafka/topics.js";
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError } from "../../model/errors.js";
import type { EventKind } from "../../model/events.js";
import { ENCODINGS, type Encoding } from "../../model/job.js";
import { PROBLEM_FIELDS } from "../../model/job-fields.js";
import { isWeighted, type Problem, parseProblem } from "../../model/problem.js";
import type { EventCounts } from "../../model/result.js";
import { quoted } from "../../model/text.js";
import { addFileArgument, addFileFlags, type FileFlags, fileOptionsOf } from "../flags/file-flags.js";
import { addFlagsOf, fieldsOfFlags, type ProblemFlags } from "../flags/job-flags.js";
import { kafkaOf } from "../kafka-client.js";
import { printJson, printNotices } from "../output/print-result.js";
import { ProgressLine } from "../output/progress-line.js";
import { counted } from "../output/reading.js";

const MAX_PARTITIONS = 10_000;

interface ProduceFlags extends FileFlags, KafkaFlags, Pick<ProblemFlags, "defaultWeight" | "cover"> {
  readonly topic: string;
  readonly encoding: Encoding;
  readonly partitions?: number;
  readonly onBadEvent: Problem["onBadEvent"];
  readonly json?: boolean;
}

export function formatSending(fraction: number | null, { read }: EventCounts): string {
  return `sending${fraction === null ? "" : ` ${Math.floor(100 * fraction)}%`}, ${counted(read, "event")}`;
}

function describeSent({ events, messages, bytes }: Sent, topic: string): string {
  return `${counted(events, "event")} to topic ${quoted(topic)} in ${counted(messages, "message")} (${formatBytes(bytes)})`;
}

/** After a failure: what has reached the topic already, and whether it is safe to send the file again. */
function retryAdviceOf(error: MaxcoverError, sent: Sent, topic: string, kind: EventKind): string[] {
  const lines = sent.messages === 0 ? [] : [`Before that it sent ${describeSent(sent, topic)}.`];
  if (kind === "sets") return lines;
  if (error.code === "unavailable" || error.code === "invalid-setting")
    lines.push("Events that Kafka did not acknowledge may have arrived too.");
  if (lines.length > 0)
    lines.push("If there are deletes, start again on a fresh topic: events sent twice count twice.");
  return lines;
}

function partitionsOf(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_PARTITIONS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_PARTITIONS}.`);
}

function checkTopic(topic: string, topicPrefix: string): void {
  const isOwn = Object.values(topicNames(topicPrefix)).includes(topic);
  const problem = isOwn ? "that is one of maxcover's own topics" : topicNameProblem(topic);
  if (problem !== undefined) throw new MaxcoverError("invalid-setting", `--topic is ${quoted(topic)}, but ${problem}.`);
}

async function produce(paths: string[], flags: ProduceFlags): Promise<void> {
  const { topic, encoding, partitions, onBadEvent } = flags;
  const kafka = kafkaOf(flags);
  checkTopic(topic, kafka.settings.topicPrefix);
  const options = fileOptionsOf(flags);
  const weighing = fieldsOfFlags(PROBLEM_FIELDS, {
    weightField: flags.weightField ?? options.fields?.weight,
    defaultWeight: flags.defaultWeight,
    cover: flags.cover,
  });
  const source = await openFile(paths, options);
  const created = await createTopic(kafka, topic, { partitions });
  if (!created && partitions !== undefined) {
    process.stderr.write(`warning: Topic ${quoted(topic)} exists already, so --partitions has no effect.\n`);
  }
  const line = new ProgressLine();
  // A problem with only `k` needs no cost or group, so only lines that no job could read count as bad.
  const problem = parseProblem({ k: 1, ...weighing }, onBadEvent);
  const onProgress = (fraction: number | null, events: EventCounts): void => line.show(formatSending(fraction, events));
  const sender = new FileSender(kafka, { topic, events: source.events, encoding, problem, onProgress });
  try {
    await sender.send(source).finally(() => line.clear());
  } catch (error) {
    if (!(error instanceof MaxcoverError)) throw error;
    const lines = [error.message, ...retryAdviceOf(error, sender.sent, topic, source.events)];
    throw new MaxcoverError(error.code, lines.join("\n"), { cause: error });
  }
  if (flags.json)
    printJson({ topic, kind: source.events, ...sender.sent, skipped: sender.skipped, filtered: sender.filtered });
  else process.stdout.write(`Sent ${describeSent(sender.sent, topic)}.\n`);
  const needed = [
    source.events !== "sets" && ` --events ${source.events}`,
    isWeighted(problem) && ` --weight-field ${WEIGHT_FIELD}`,
  ];
  if (!flags.json && needed.some(Boolean)) {
    process.stderr.write(`Submit jobs over it with --topic ${topic}${needed.filter(Boolean).join("")}.\n`);
  }
  printNotices(source.notices);
  if (sender.skippedNotice !== null) printNotices([sender.skippedNotice]);
}

export function addProduceCommand(program: Command): void {
  const command = program
    .command("produce")
    .description("send a file to a topic as events")
    .requiredOption("--topic <name>", "the topic, which is created if it is missing")
    .addOption(new Option("--encoding <name>", "the encoding of the messages").choices(ENCODINGS).default("avro"))
    .option("--partitions <n>", "for a topic that is created (default: the broker's)", partitionsOf)
    .addOption(new Option("--on-bad-event <action>", "at a bad line").choices(["fail", "skip"]).default("fail"))
    .option("--json", "print what was sent as JSON")
    .action(produce);
  addFileFlags(addFileArgument(command));
  addFlagsOf(command, PROBLEM_FIELDS, ["weightField", "defaultWeight", "cover"]);
  addKafkaFlags(command);
}
