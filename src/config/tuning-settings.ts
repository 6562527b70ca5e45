import { isIP } from "node:net";
import { NEWEST_AVRO_VERSION } from "../codecs/avro/schema-table.js";
import { parseBytes } from "../model/bytes.js";
import { ENCODINGS } from "../model/job.js";
import { MAX_K, MIN_MEMORY_BYTES } from "../model/limits.js";
import { LOG_LEVELS, type Tuning } from "../worker/settings.js";
import { parseDurationMs } from "./duration.js";
import { checkedValue, choice, type Flags, type Kind, type Setting } from "./setting.js";

const MAX_THREADS = 256;
const MAX_SHARDS = 256;
const MAX_PORT = 65_535;

function within(value: number | undefined, min: number, max: number): number | undefined {
  return value !== undefined && Number.isInteger(value) && value >= min && value <= max ? value : undefined;
}

function duration(min: string, max: string): Kind<number> {
  return {
    placeholder: "time",
    rule: `a time from ${min} to ${max}, with a unit (ms, s, m, h or d)`,
    parse: (text) => within(parseDurationMs(text), parseDurationMs(min), parseDurationMs(max)),
  };
}

function count(max: number): Kind<number> {
  return { placeholder: "n", rule: `a whole number from 1 to ${max}`, parse: (text) => within(Number(text), 1, max) };
}

const SIZE: Kind<number> = {
  placeholder: "size",
  rule: "a size of at least 1MB, such as 4GB",
  parse: (text) => within(parseBytes(text), MIN_MEMORY_BYTES, Number.MAX_SAFE_INTEGER),
};

const TOPIC_PATTERNS: Kind<string[]> = {
  placeholder: "list",
  rule: "names of topics, separated by commas, in which * stands for any text",
  parse: (text) => (/^[\w.*,\s-]+$/.test(text) ? (text.match(/[\w.*-]+/g) ?? undefined) : undefined),
};

const TUNING: { readonly [Name in keyof Tuning]: Setting & Kind<Tuning[Name]> } = {
  threads: {
    flag: "threads",
    help: "jobs that run at once (default: one per core, at most 8)",
    ...count(MAX_THREADS),
  },
  memoryBytes: {
    flag: "memory",
    help: "what the memory limits of running jobs may add up to (default: half of the machine's or container's)",
    ...SIZE,
  },
  sessionTimeoutMs: {
    flag: "session-timeout",
    help: "silence after which other workers take over (default: 10s)",
    ...duration("500ms", "30m"),
  },
  stopTimeoutMs: {
    flag: "stop-timeout",
    help: "most time to save checkpoints and leave the group after SIGTERM (default: 20s)",
    ...duration("1s", "1h"),
  },
  checkpointIntervalMs: {
    flag: "checkpoint-interval",
    help: "least time between a job's checkpoints (default: 5s)",
    ...duration("0", "1d"),
  },
  interimIntervalMs: {
    flag: "interim-interval",
    help: "least time between a live job's interim answers (default: 10s)",
    ...duration("0", "1d"),
  },
  minShardBytes: {
    flag: "min-shard-size",
    help: "least input for each shard of a job (default: the job's memory, at least 256MB)",
    ...SIZE,
  },
  maxShards: {
    flag: "max-shards",
    help: "the most shards that one job is split into; 1 splits none (default: 12)",
    ...count(MAX_SHARDS),
  },
  retentionMs: {
    flag: "job-retention",
    help: "how long a finished job's id stays taken (default: 7d)",
    ...duration("1s", "3650d"),
  },
  outputEncoding: { flag: "output-encoding", help: "of results and progress (default: json)", ...choice(ENCODINGS) },
  avroVersion: {
    flag: "avro-version",
    help: "the oldest version of the Avro schemas to write results and progress in (default: 1)",
    ...count(NEWEST_AVRO_VERSION),
  },
  logLevel: { flag: "log-level", help: "of the log on standard error (default: info)", ...choice(LOG_LEVELS) },
  allowedTopics: {
    flag: "allowed-topics",
    help: "topics that jobs may read, as in clicks,logs.* (default: *, which leaves out internal topics)",
    ...TOPIC_PATTERNS,
  },
  maxJobMemoryBytes: { flag: "max-job-memory", help: "the most memory that one job may ask for", ...SIZE },
  maxK: { flag: "max-k", help: "the most sets that one job may pick", ...count(MAX_K) },
  httpPort: {
    flag: "http-port",
    help: "serves /healthz, /readyz and /metrics; 0 takes any free port (default: none)",
    placeholder: "port",
    rule: `a port from 0 to ${MAX_PORT}`,
    parse: (text) => within(Number(text), 0, MAX_PORT),
  },
  httpHost: {
    flag: "http-host",
    help: "the address of that port; 0.0.0.0 opens it to other machines (default: 127.0.0.1)",
    placeholder: "host",
    rule: "an IP address or a host name, without a port",
    parse: (text) => (isIP(text) !== 0 || /^[\w.-]+$/.test(text) ? text : undefined),
  },
};

export const TUNING_SETTINGS: readonly Setting[] = Object.values(TUNING);

export function tuningOf(flags: Flags): Partial<Tuning> {
  return Object.fromEntries(
    Object.entries(TUNING).map(([name, setting]) => [name, checkedValue<unknown>(flags, setting)]),
  );
}
