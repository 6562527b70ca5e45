import { decodeCommand } from "../codecs/commands.js";
import type { TopicRecord } from "../kafka/topic-reader.js";
import { MaxcoverError } from "../model/errors.js";
import { type Job, jobIdOf, parseCommand } from "../model/job.js";

/**
 * The submit commands under one id, as seen by someone who sends one of them. Neither a result nor a refusal says
 * which command it answers, so the jobs topic has to: the first submit takes the id, even a malformed one.
 */
export class Claims {
  /** Whether a submit asks for something other than our job. */
  contested = false;
  private readonly ourText: string | null;
  /** By partition: whether its first submit is ours. */
  private readonly leads = new Map<number, boolean>();
  /** Of the other jobs that no copy of ours comes before in their partition. */
  private firstRivalAtMs = Number.POSITIVE_INFINITY;

  constructor(
    private readonly jobId: string,
    ours: Job | null,
  ) {
    this.ourText = ours && JSON.stringify(ours);
  }

  get any(): boolean {
    return this.leads.size > 0;
  }

  /** Takes any record of the jobs topic, in each partition's order. */
  add({ key, value, partition, timestampMs }: TopicRecord): void {
    if (value === null) return;
    const fields = unlessMalformed(() => decodeCommand(value));
    const type = (fields as { readonly type?: unknown } | null)?.type;
    if (type === "cancel" || type === "seal" || jobIdOf(fields, key) !== this.jobId) return;
    const command = unlessMalformed(() => parseCommand(fields));
    const isOurs = command?.type === "submit" && JSON.stringify(command.job) === this.ourText;
    if (!this.leads.has(partition)) this.leads.set(partition, isOurs);
    if (isOurs) return;
    this.contested = true;
    if (!this.leads.get(partition)) this.firstRivalAtMs = Math.min(this.firstRivalAtMs, timestampMs);
  }

  /**
   * Whether the id is, or will be, our job's. Partitions have no order among themselves, so a rival on another one
   * is ruled out only if it was sent after `takenAtMs`, when a worker first reported on the id.
   */
  favourUs(takenAtMs: number | null): boolean {
    if (takenAtMs === null) return this.firstRivalAtMs === Number.POSITIVE_INFINITY;
    return [...this.leads.values()].includes(true) && this.firstRivalAtMs > takenAtMs;
  }
}

function unlessMalformed<Value>(read: () => Value): Value | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof MaxcoverError) return null;
    throw error;
  }
}
