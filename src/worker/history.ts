import type { KafkaClient } from "../kafka/client.js";
import { resolveRange } from "../kafka/input-range.js";
import type { TopicNames } from "../kafka/topic-names.js";
import { scanRange } from "../kafka/topic-scan.js";
import { DIGEST_HEADER } from "../model/digest.js";
import { type CommandMessage, requestOf } from "./commands.js";

export interface Answered {
  readonly digest: string;
  /** Commands from before this time met a job that has its result. */
  readonly takenUntilMs: number;
}

export interface OpenCommand extends CommandMessage {
  readonly id: string;
  readonly isSubmit: boolean;
  readonly timeMs: number;
}

/** What Kafka knows of jobs. It holds one entry per key of the result topic, and the commands of open jobs. */
export class History {
  constructor(
    private readonly kafka: KafkaClient,
    private readonly topics: TopicNames,
    private readonly retentionMs: number,
    private readonly signal: AbortSignal,
  ) {}

  /** By job id. `ends` says, by partition, how far the topic was read. */
  async results(): Promise<{ answered: Map<string, Answered>; ends: number[] }> {
    const range = await resolveRange(this.kafka, this.topics.results);
    const answered = new Map<string, Answered>();
    await scanRange(this.kafka, range, this.signal, (record) => {
      const id = record.key()?.toString();
      if (id === undefined) return;
      const digest = record.headers().find(({ name }) => name === DIGEST_HEADER)?.value;
      // A tombstone shows that there was a result, but not since when.
      const takenUntilMs = record.timestampMs() + (record.value() === null ? 0 : this.retentionMs);
      if (takenUntilMs < (answered.get(id)?.takenUntilMs ?? 0)) return;
      answered.set(id, { digest: digest?.toString() ?? "", takenUntilMs });
    });
    return { answered, ends: range.offsets.map(({ to }) => to) };
  }

  async hasResultAfter(id: string, ends: readonly number[]): Promise<boolean> {
    const range = await resolveRange(this.kafka, this.topics.results);
    const offsets = range.offsets.map((part) => ({ ...part, from: Math.max(part.from, ends[part.partition] ?? 0) }));
    const key = Buffer.from(id);
    let found = false;
    await scanRange(this.kafka, { ...range, offsets }, this.signal, (record) => {
      found ||= record.key()?.equals(key) === true && record.value() !== null;
    });
    return found;
  }

  /** The commands that no result answers: each partition's in their order, and the partitions merged by time. */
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
}
