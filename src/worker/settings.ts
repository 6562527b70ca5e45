import { availableParallelism, totalmem } from "node:os";
import type { KafkaSettings } from "../kafka/settings.js";
import type { Encoding } from "../model/job.js";
import { DEFAULT_MEMORY_BYTES } from "../model/problem.js";
import type { RedisAccess, RedisSettings } from "../redis/connection.js";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

const MAX_DEFAULT_THREADS = 8;

export interface Tuning {
  /** How many jobs run at once. */
  readonly threads: number;
  /** The limit on the sum of the running jobs' memory limits. */
  readonly memoryBytes: number;
  readonly sessionTimeoutMs: number;
  /** The time limit for stopping, which includes saving checkpoints and leaving the consumer group. */
  readonly stopTimeoutMs: number;
  /** The least time between two checkpoints of a job. 0 saves at every mark, whatever that costs. */
  readonly checkpointIntervalMs: number;
  /** The least time between two interim answers of a live job. */
  readonly interimIntervalMs: number;
  /** The least input for each shard. With null, it depends on the job's memory limit (see `shardLimitsOf`). */
  readonly minShardBytes: number | null;
  /** The most shards for one job. 1 turns splitting off. */
  readonly maxShards: number;
  /** How long the id of a finished job stays taken. */
  readonly retentionMs: number;
  readonly outputEncoding: Encoding;
  /** The oldest version of the Avro schemas in which to write results and progress. */
  readonly avroVersion: number;
  readonly logLevel: (typeof LOG_LEVELS)[number];
  readonly allowedTopics: readonly string[];
  readonly maxJobMemoryBytes: number | null;
  readonly maxK: number | null;
  /** The port for the health probes and metrics. 0 takes any free port, and null opens none. */
  readonly httpPort: number | null;
  readonly httpHost: string;
}

export interface WorkerSettings extends Partial<Tuning> {
  readonly kafka: KafkaSettings;
  readonly redisUrl: string;
  readonly redisAccess?: RedisAccess;
}

export function redisSettingsOf({ redisUrl, redisAccess, kafka }: WorkerSettings): RedisSettings {
  return { ...redisAccess, url: redisUrl, keyPrefix: kafka.topicPrefix };
}

export function withDefaults(settings: WorkerSettings): Required<WorkerSettings> {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return {
    kafka: settings.kafka,
    redisUrl: settings.redisUrl,
    redisAccess: settings.redisAccess ?? {},
    threads: settings.threads ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS),
    memoryBytes: settings.memoryBytes ?? Math.max(DEFAULT_MEMORY_BYTES, Math.floor(machineBytes / 2)),
    sessionTimeoutMs: settings.sessionTimeoutMs ?? 10_000,
    stopTimeoutMs: settings.stopTimeoutMs ?? 20_000,
    checkpointIntervalMs: settings.checkpointIntervalMs ?? 5_000,
    interimIntervalMs: settings.interimIntervalMs ?? 10_000,
    minShardBytes: settings.minShardBytes ?? null,
    maxShards: settings.maxShards ?? 12,
    retentionMs: settings.retentionMs ?? 7 * 24 * 60 * 60 * 1000,
    outputEncoding: settings.outputEncoding ?? "json",
    avroVersion: settings.avroVersion ?? 1,
    logLevel: settings.logLevel ?? "info",
    allowedTopics: settings.allowedTopics ?? ["*"],
    maxJobMemoryBytes: settings.maxJobMemoryBytes ?? null,
    maxK: settings.maxK ?? null,
    httpPort: settings.httpPort ?? null,
    httpHost: settings.httpHost ?? "127.0.0.1",
  };
}
