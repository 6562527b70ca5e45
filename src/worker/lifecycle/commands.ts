import { refusedRecord } from "../../codecs/control/progress.js";
import { decodeCommand } from "../../jobs/command-codec.js";
import { digestOf } from "../../jobs/digest.js";
import type { Origin, Submission, Work } from "../../jobs/job-store.js";
import { jobIdOf, parseCommand } from "../../jobs/parse-command.js";
import { decodeShardRecord } from "../../jobs/shard-message.js";
import { type ShardName, shardIdOf } from "../../jobs/shard-store.js";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { Job } from "../../model/job.js";
import { quoted } from "../../model/text.js";
import type { Log, Ports } from "../ports.js";
import type { JobSupervisor } from "./job-supervisor.js";
import { ProgressReporter } from "./progress-reporter.js";
import { hasCode, retryWhileUnavailable } from "./retry.js";
import { Waits } from "./waits.js";

export interface CommandMessage extends Origin {
  readonly key: Buffer | null;
  /** An error stands for a message that could not be read. */
  readonly value: Buffer | MaxcoverError | null;
}

type Request =
  | ({ readonly type: "submit" } & Omit<Submission, "origin">)
  | { readonly type: "cancel" | "seal"; readonly id: string }
  | { readonly type: "shard"; readonly id: string; readonly shard: ShardName }
  | { readonly type: "unusable"; readonly id: string | null; readonly error: MaxcoverError };

function submitRequest(id: string, work: Work, content: Job | Buffer): Request {
  return { type: "submit", id, work, digest: digestOf(content) };
}

/**
 * Decodes a record of the jobs topic. A malformed submit that has a valid id becomes a job that fails with the error.
 */
export function requestOf(key: Buffer | null, value: Buffer | MaxcoverError): Request {
  if (value instanceof MaxcoverError) return { type: "unusable", id: null, error: value };
  const shard = decodeShardRecord(key, value);
  if (shard !== null) return { type: "shard", id: shard.jobId, shard };
  let fields: unknown = null;
  try {
    fields = decodeCommand(value);
    const command = parseCommand(fields);
    if (command.type !== "submit") return { type: command.type, id: command.jobId };
    return submitRequest(command.jobId, { kind: "job", job: command.job }, command.job);
  } catch (thrown) {
    const error = thrown instanceof MaxcoverError ? thrown : new MaxcoverError("invalid-job", messageOf(thrown));
    const id = jobIdOf(fields, key);
    // A malformed cancel or seal is not recorded as an invalid job, which would use up the id of the job it meant.
    const type = (fields as { readonly type?: unknown } | null)?.type;
    if (id === null || type === "cancel" || type === "seal") return { type: "unusable", id, error };
    return submitRequest(id, { kind: "invalid", code: error.code, message: error.message }, value);
  }
}

/**
 * Records the commands of the jobs topic in the store. Once `handle` resolves, the command's offset may be committed.
 */
export class CommandHandler<Range> {
  constructor(
    private readonly ports: Ports<Range>,
    private readonly supervisor: JobSupervisor<Range>,
  ) {}

  /** Rejects only with the signal's reason. Handling a command again changes nothing, but may repeat a refusal. */
  async handle({ key, value, partition, offset }: CommandMessage, signal: AbortSignal): Promise<void> {
    if (value === null) return;
    const request = requestOf(key, value);
    const log = this.ports.log.child({ jobId: request.id, partition, offset });
    const retryContext = { clock: this.ports.clock, log, signal };
    const refusal = await this.applyWithRetries(request, { partition, offset }, log, signal);
    if (refusal === null) return;
    log.warn({ code: refusal.code, cause: refusal.message }, "command refused");
    const record = refusedRecord(request.id, refusal);
    const digest = request.type === "submit" ? request.digest : null;
    await retryWhileUnavailable(retryContext, () => this.ports.outbox.publishProgress(record, digest)).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        log.error({ cause: messageOf(error) }, "the refusal cannot be published");
      },
    );
  }

  /**
   * Retries `apply` through outages. A job that is not yet recorded has no `JobLifecycle` to publish why it waits, so
   * that is done here.
   */
  private async applyWithRetries(
    request: Request,
    origin: Origin,
    log: Log,
    signal: AbortSignal,
  ): Promise<MaxcoverError | null> {
    const { clock } = this.ports;
    const reporter = request.type === "submit" ? new ProgressReporter(request.id, { ...this.ports, log }) : null;
    if (request.type === "submit") reporter?.identify(request.digest);
    const waits = new Waits((wait) => {
      if (wait !== null) reporter?.waitOn({ on: "worker", reason: `its worker cannot record it: ${wait.reason}` });
    });
    try {
      return await retryWhileUnavailable({ clock, log, signal, waits }, () => this.apply(request, origin));
    } catch (error) {
      if (hasCode(error, "newer-format")) return error;
      throw error;
    } finally {
      reporter?.close();
    }
  }

  /** Returns why the command is refused, if it is. */
  private async apply(request: Request, origin: Origin): Promise<MaxcoverError | null> {
    const { store } = this.ports;
    if (request.type === "unusable") {
      const place = `partition ${origin.partition}, offset ${origin.offset}`;
      return new MaxcoverError(request.error.code, `the command at ${place}: ${request.error.message}`);
    }
    if (request.type === "shard") {
      const isOpen = await store.shards?.list(request.shard, origin.partition);
      if (isOpen) this.supervisor.adopt(origin.partition, shardIdOf(request.shard));
      return null;
    }
    const { id } = request;
    if (request.type !== "submit") return this.control(request.type, id, origin);
    const outcome = await store.submit({ id, work: request.work, digest: request.digest, origin });
    if (outcome === "open") this.supervisor.adopt(origin.partition, id);
    if (outcome !== "conflict") return null;
    return new MaxcoverError("job-id-in-use", `a different job has the id ${quoted(id)}; choose a new id`);
  }

  private async control(type: "cancel" | "seal", id: string, origin: Origin): Promise<MaxcoverError | null> {
    const outcome = await this.ports.store[type](id, origin);
    if (outcome === "requested") this.supervisor[type](id);
    if (outcome === "unknown") return new MaxcoverError("unknown-job", `there is no job ${quoted(id)} to ${type}`);
    if (outcome !== "not-live") return null;
    return new MaxcoverError(
      "invalid-job",
      `job ${quoted(id)} is not live; only a job with "to": "seal" can be sealed`,
    );
  }
}
