import { DIGEST_HEADER } from "../../jobs/digest.js";
import type { KafkaClient } from "../../kafka/connection/client.js";
import { type InputRange, resolveRange } from "../../kafka/read/input-range.js";
import { scanRange } from "../../kafka/read/topic-scan.js";
import type { TopicNames } from "../../kafka/topic-names.js";
import type { PartitionRange } from "../../model/result.js";
import { type CommandMessage, requestOf } from "../lifecycle/commands.js";

/** What the result topic says of a job that has a result. */
export interface Answered {
  readonly digest: string;
  /** Until this time the id belongs to the finished job, so commands with an earlier timestamp start no new one. */
  readonly takenUntilMs: number;
}

export interface OpenCommand extends CommandMessage {
  readonly id: string;
  readonly isSubmit: boolean;
  readonly timeMs: number;
}

export interface Submit {
  readonly id: string;
  readonly digest: string;
  readonly partition: number;
  readonly timeMs: number;
}

export interface Results {
  /** By job id. */
  readonly answered: Map<string, Answered>;
  /** By partition of the result topic, the offset up to which it was read. */
  readonly ends: readonly number[];
}

/**
 * Reads from the jobs and result topics what Kafka knows of jobs. A scan needs memory for one entry per key of the
 * result topic, and for the commands of open jobs.
 */
export class History {
  constructor(
    private readonly kafka: KafkaClient,
    private readonly topics: TopicNames,
    private readonly retentionMs: number,
    private readonly signal: AbortSignal,
  ) {}

  /** Reads the result topic. Given an earlier return value, it reads only newer results, and adds them to that map. */
  async results({ answered, ends }: Results = { answered: new Map(), ends: [] }): Promise<Results> {
    const range = await this.resultsAfter(ends);
    await scanRange(this.kafka, range, this.signal, (record) => {
      const id = record.key()?.toString();
      if (id === undefined) return;
      const digest = record.headers().find(({ name }) => name === DIGEST_HEADER)?.value;
      // A tombstone shows that a result was deleted, but not when it was written, so no retention is added.
      const takenUntilMs = record.timestampMs() + (record.value() === null ? 0 : this.retentionMs);
      if (takenUntilMs < (answered.get(id)?.takenUntilMs ?? 0)) return;
      answered.set(id, { digest: digest?.toString() ?? "", takenUntilMs });
    });
    return { answered, ends: range.offsets.map(({ to }) => to) };
  }

  async hasResultAfter(id: string, ends: readonly number[]): Promise<boolean> {
    const key = Buffer.from(id);
    let found = false;
    await scanRange(this.kafka, await this.resultsAfter(ends), this.signal, (record) => {
      found ||= record.key()?.equals(key) === true && record.value() !== null;
    });
    return found;
  }

  /**
   * The commands of jobs that have no result. Each partition's order is kept, and partitions are merged by timestamp.
   */
  async openCommands(answered: ReadonlyMap<string, Answered>): Promise<OpenCommand[]> {
    const commands: OpenCommand[] = [];
    const latestMs = new Map<number, number>();
    await scanRange(this.kafka, await resolveRange(this.kafka, this.topics.jobs), this.signal, (record) => {
      const { partition, offset } = record;
      const [key, value] = [record.key(), record.value()];
      if (value === null) return;
      const { type, id } = requestOf(key, value);
      if (id === null || (type !== "submit" && type !== "cancel" && type !== "seal")) return;
      if (record.timestampMs() <= (answered.get(id)?.takenUntilMs ?? Number.NEGATIVE_INFINITY)) return;
      const timeMs = Math.max(record.timestampMs(), latestMs.get(partition) ?? 0);
      latestMs.set(partition, timeMs);
      const message = { partition, offset, key: key && Buffer.from(key), value: Buffer.from(value) };
      commands.push({ ...message, id, isSubmit: type === "submit", timeMs });
    });
    return commands.sort((a, b) => a.timeMs - b.timeMs);
  }

  /** The submits in these spans of the jobs topic, as far as it still holds them. */
  async submitsBetween(spans: readonly PartitionRange[]): Promise<Submit[]> {
    if (spans.length === 0) return [];
    const range = await resolveRange(this.kafka, this.topics.jobs);
    const offsets = spans.map((span) => ({
      ...span,
      from: Math.max(span.from, range.offsets[span.partition]?.from ?? 0),
    }));
    const submits: Submit[] = [];
    await scanRange(this.kafka, { ...range, offsets }, this.signal, (record) => {
      const value = record.value();
      const request = value && requestOf(record.key(), value);
      if (request?.type !== "submit") return;
      submits.push({
        id: request.id,
        digest: request.digest,
        partition: record.partition,
        timeMs: record.timestampMs(),
      });
    });
    return submits;
  }

  private async resultsAfter(ends: readonly number[]): Promise<InputRange> {
    const range = await resolveRange(this.kafka, this.topics.results);
    const offsets = range.offsets.map((span) => ({ ...span, from: Math.max(span.from, ends[span.partition] ?? 0) }));
    return { ...range, offsets };
  }
}
