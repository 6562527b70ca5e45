import { randomUUID } from "node:crypto";
import { WEIGHTS_DIFFER_NOTICE } from "../algorithms/shared/notices.js";
import { WEIGHT_FIELD } from "../codecs/events/event-writers.js";
import { questionOf } from "../engine/question.js";
import type { FileSource } from "../files/index.js";
import type { KafkaClient } from "../kafka/connection/client.js";
import { createTopic, deleteTopic } from "../kafka/topics.js";
import { messageOf } from "../model/errors.js";
import { warningFieldsOf } from "../model/notices.js";
import { isWeighted, type ProblemFields, parseProblem } from "../model/problem.js";
import type { Result } from "../model/result.js";
import { quoted } from "../model/text.js";
import { FileSender, type SendRequest } from "./file-sender.js";
import { JobClient, type SubmittedJob } from "./job-client.js";

/**
 * How long to wait for a cancel to take effect. If the topic were deleted first, the job would be recorded as failed.
 */
const CANCEL_TIMEOUT_MS = 3_000;
/** Retention frees the data of a run that was killed before it could delete its topic. */
const RUN_TOPIC_CONFIG = {
  "cleanup.policy": "delete",
  "retention.ms": String(7 * 24 * 60 * 60 * 1000),
  "retention.bytes": "-1",
};

export interface RunRequest {
  readonly source: FileSource;
  readonly fields: ProblemFields;
  /** Required if `fields.weights` names a file. */
  readonly weightTable?: SendRequest["weightTable"];
  /** Stops the sending. */
  readonly signal?: AbortSignal;
  readonly onSendProgress?: SendRequest["onProgress"];
  /** Waits for the job. If this throws, the job is cancelled. */
  wait(job: SubmittedJob): Promise<Result>;
  /** Called if deleting the topic or cancelling the job fails. That does not affect the answer. */
  onCleanupFailure(message: string): void;
}

/** Solves a file on a worker: sends it to a temporary topic, runs a job over that, and always deletes the topic. */
export async function runFile(kafka: KafkaClient, request: RunRequest): Promise<Result> {
  const topic = `${kafka.settings.topicPrefix}.run.${randomUUID()}`;
  // One partition keeps the file's order, on which some algorithms' answers depend.
  await createTopic(kafka, topic, { partitions: 1, config: RUN_TOPIC_CONFIG, rights: "Create, Write and Delete" });
  try {
    return await runOver(kafka, topic, request);
  } finally {
    await deleteTopic(kafka, topic).catch((error: unknown) =>
      request.onCleanupFailure(`The topic ${quoted(topic)} could not be deleted: ${messageOf(error)}`),
    );
  }
}

async function runOver(kafka: KafkaClient, topic: string, request: RunRequest): Promise<Result> {
  const { source, fields, weightTable, signal, onSendProgress: onProgress } = request;
  const problem = parseProblem(fields, "fail");
  const sender = new FileSender(kafka, {
    topic,
    events: source.events,
    encoding: "avro",
    problem,
    weightTable,
    signal,
    onProgress,
  });
  await sender.send(source);

  const client = new JobClient(kafka);
  const job = await client.submit({
    ...fields,
    // Whatever their source, the weights are now in the events.
    ...(isWeighted(problem) ? { weightField: WEIGHT_FIELD, weights: undefined, defaultWeight: undefined } : {}),
    verify: problem.verify && source.replayable,
    onBadEvent: problem.onBadEvent,
    input: { topic, events: source.events, encoding: "avro" },
  });
  try {
    const result = withSkippedLines(withEventsAsSent(await request.wait(job), source, sender), sender);
    const ofTable = weightTable?.weightsDiffer ? [WEIGHTS_DIFFER_NOTICE] : [];
    const question = result.status === "succeeded" ? questionOf(problem, source.events, source.nouns) : null;
    const events = { ...result.events, filtered: sender.filtered };
    return { ...result, events, question, ...warningFieldsOf([...source.notices, ...ofTable, ...result.notices]) };
  } catch (error) {
    await cancel(job).catch((cause: unknown) =>
      request.onCleanupFailure(`The job ${quoted(job.jobId)} could not be cancelled: ${messageOf(cause)}`),
    );
    throw error;
  }
}

async function cancel(job: SubmittedJob): Promise<void> {
  await job.cancel();
  await job.result({ signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) }).catch(() => {});
}

/** Corrects `events.read`: a pair with more elements than fit in a message reaches the worker as several events. */
function withEventsAsSent(result: Result, source: FileSource, { sent }: FileSender): Result {
  if (result.status !== "succeeded" || source.events !== "pairs") return result;
  return { ...result, events: { ...result.events, read: Math.min(result.events.read, sent.events) } };
}

/**
 * Reports the sender's count of skipped events instead of the worker's. The worker never saw the skipped lines, and all
 * that it rejected are parts of sets that the sender also counted as skipped.
 */
function withSkippedLines(result: Result, { skipped, skippedNotice }: FileSender): Result {
  if (result.status !== "succeeded" || skippedNotice === null) return result;
  // Drop the worker's own notice of skipped events. It is the last one, and is found by position because a result in
  // Avro may have no notice codes.
  const others = result.events.rejected > 0 ? result.notices.slice(0, -1) : result.notices;
  return { ...result, events: { ...result.events, rejected: skipped }, ...warningFieldsOf([...others, skippedNotice]) };
}
