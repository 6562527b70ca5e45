import { gzipSync } from "node:zlib";
import { encodeProgress, encodeWait, type ProgressRecord, WAIT_HEADER } from "../../codecs/control/progress.js";
import { encodeResult } from "../../codecs/control/results.js";
import { DIGEST_HEADER } from "../../jobs/digest.js";
import { encodeShardRecord } from "../../jobs/shard-message.js";
import type { ShardLimits, ShardName } from "../../jobs/shard-store.js";
import type { KafkaClient } from "../../kafka/connection/client.js";
import { MissingRight } from "../../kafka/errors.js";
import { resolveJobRange, withRecordCounts } from "../../kafka/input/job-range.js";
import { highWatermarks, rangeUpTo, waitForMore } from "../../kafka/input/live-range.js";
import { planShards } from "../../kafka/input/shard-plan.js";
import type { InputRange } from "../../kafka/read/input-range.js";
import type { TopicNames } from "../../kafka/topic-names.js";
import type { Publisher } from "../../kafka/write/publisher.js";
import { formatBytes } from "../../model/bytes.js";
import { MaxcoverError, messageOf } from "../../model/errors.js";
import type { Encoding, Job } from "../../model/job.js";
import type { Wait } from "../../model/progress.js";
import { type InputRead, type Result, resultOf } from "../../model/result.js";
import { Capacity } from "../lifecycle/capacity.js";
import type { Waits } from "../lifecycle/waits.js";
import type { Outbox, RangeResolver, ShardPlacement } from "../ports.js";
import { systemClock } from "./system-clock.js";

/** Just under the message size limit of the result topic. The publisher compresses a larger message. */
const MAX_RESULT_BYTES = 8_000_000;
/** Each lookup opens connections of its own, and hundreds of jobs may arrive together. */
const MAX_RANGE_LOOKUPS = 8;
/** A failing lookup gives up its slot after this long and is retried, so that an offline topic delays no other job. */
const LOOKUP_RETRY_MS = 3_000;
const TRANSACTION_POLL_MS = 1_000;
const OPEN_TRANSACTION = "a transaction that was open on its topic at the seal has not ended";
const NO_LOOKUP = "its worker is busy looking up other jobs' offsets in Kafka";

/**
 * The partition of the jobs topic that gets a shard. The group assigns partitions round-robin, so consecutive
 * partitions are spread evenly over the workers, provided that they do not wrap around to 0.
 */
export function partitionOfShard(index: number, { jobPartition, count }: ShardPlacement, partitions: number): number {
  return ((jobPartition % Math.max(1, partitions - count + 1)) + index) % partitions;
}

export class KafkaOutbox implements Outbox {
  constructor(
    private readonly publisher: Pick<Publisher, "send" | "partitionCount">,
    private readonly topics: TopicNames,
    private readonly encoding: Encoding,
    private readonly avroVersion?: number,
  ) {}

  encodeResult(result: Result): Uint8Array {
    const bytes = encodeResult(result, this.encoding, this.avroVersion);
    if (bytes.length <= MAX_RESULT_BYTES || gzipSync(bytes).length <= MAX_RESULT_BYTES) return bytes;
    const { jobId, algorithm, seed, input, passes, events } = result;
    const message = `the result takes ${formatBytes(bytes.length)}, too much for a message; pick fewer sets`;
    const error = { code: "invalid-job", message } as const;
    const failure = resultOf({ jobId, algorithm, seed, input, passes, events, status: "failed", error });
    return encodeResult(failure, this.encoding, this.avroVersion);
  }

  /**
   * A saved result must be published, so even a refusal by Kafka is retried as an outage until the operator fixes it.
   */
  async publishResult(jobId: string, result: Uint8Array, digest: string): Promise<void> {
    try {
      await this.publisher.send(this.topics.results, [
        { key: jobId, value: Buffer.from(result), headers: { [DIGEST_HEADER]: digest } },
      ]);
    } catch (error) {
      throw new MaxcoverError("unavailable", messageOf(error));
    }
  }

  publishProgress(record: ProgressRecord, digest: string | null, wait: Wait | null = null): Promise<void> {
    const headers: Record<string, string> = {};
    if (digest !== null) headers[DIGEST_HEADER] = digest;
    if (wait !== null) headers[WAIT_HEADER] = encodeWait(wait);
    const message = { key: record.jobId, value: encodeProgress(record, this.encoding, this.avroVersion), headers };
    return this.publisher.send(this.topics.progress, [message]).catch((error: unknown) => {
      // A missing ACL is not retried here: while a refusal is being published, all later commands wait.
      throw error instanceof MissingRight ? error.asFinal() : error;
    });
  }

  /** The job cannot go on without its shards, so any refusal by Kafka is retried as an outage here too. */
  async sendShards(shards: readonly ShardName[], placement: ShardPlacement): Promise<void> {
    try {
      const partitions = await this.publisher.partitionCount(this.topics.jobs);
      const records = shards.map((shard) => ({
        ...encodeShardRecord(shard),
        partition: partitionOfShard(shard.index, placement, partitions),
      }));
      await this.publisher.send(this.topics.jobs, records);
    } catch (error) {
      throw new MaxcoverError("unavailable", messageOf(error));
    }
  }
}

export class KafkaRanges implements RangeResolver<InputRange> {
  private readonly lookups = new Capacity({ threads: MAX_RANGE_LOOKUPS, memoryBytes: 0 });

  constructor(private readonly kafka: KafkaClient) {}

  resolve({ input }: Job, signal: AbortSignal, waits: Waits): Promise<InputRange> {
    return this.lookUp(signal, waits, (kafka) => resolveJobRange(kafka, input, signal));
  }

  /**
   * Waits for the transactions that are open now, because acknowledged events may lie after their first offsets. The
   * wait is finite, as brokers time transactions out.
   */
  async seal(start: InputRange, signal: AbortSignal, waits: Waits): Promise<InputRange> {
    const watermarks = await this.lookUp(signal, waits, (kafka) => highWatermarks(kafka, start, signal));
    const range = await waits.during("transaction", async (onWait) => {
      for (;;) {
        const reached = await this.lookUp(signal, waits, (kafka) => rangeUpTo(kafka, start, watermarks, signal));
        if (reached !== null) return reached;
        onWait(OPEN_TRANSACTION);
        await systemClock.sleep(TRANSACTION_POLL_MS, signal);
      }
    });
    return this.lookUp(signal, waits, (kafka) => withRecordCounts(kafka, range, signal));
  }

  waitForMore(reached: InputRange, signal: AbortSignal, waits: Waits): Promise<void> {
    return waits.during("service", (onWait) => waitForMore(this.kafka.with({ onWait }), reached, signal));
  }

  split(range: InputRange, limits: ShardLimits, signal: AbortSignal, waits: Waits): Promise<InputRange[]> {
    return this.lookUp(signal, waits, (kafka) => planShards(kafka, range, limits, signal));
  }

  describe({ topic, offsets }: InputRange): InputRead {
    return { topic, offsets };
  }

  /** Runs the action in one of `MAX_RANGE_LOOKUPS` slots, with a client that reports its delays to `waits`. */
  private lookUp<T>(signal: AbortSignal, waits: Waits, action: (kafka: KafkaClient) => Promise<T>): Promise<T> {
    return waits.during("service", (onWait) =>
      this.lookups.use(
        0,
        signal,
        () => action(this.kafka.with({ onWait, retryForMs: LOOKUP_RETRY_MS })),
        (shortage) => onWait(shortage && NO_LOOKUP),
      ),
    );
  }
}
