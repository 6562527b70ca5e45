import { type Command, Option } from "commander";
import { parseBytes } from "../model/bytes.js";
import { MaxcoverError } from "../model/errors.js";
import { ENCODINGS } from "../model/job.js";
import { MIN_MEMORY_BYTES } from "../model/limits.js";
import { quoted } from "../model/text.js";
import { LOG_LEVELS, type Tuning, type WorkerSettings } from "../worker/settings.js";
import { addKafkaFlags, type KafkaFlags, kafkaSettingsOf } from "./settings.js";

const MAX_THREADS = 256;
const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1_000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** A connection to a service that is away must not keep a stopped worker alive. */
const EXIT_GRACE_MS = 1_000;

interface Setting<Value> {
  readonly flag: string;
  readonly placeholder: string;
  readonly help: string;
  /** Completes "must be". */
  readonly rule: string;
  parse(text: string): Value | undefined;
}

type Kind<Value> = Omit<Setting<Value>, "flag" | "help">;

function within(value: number | undefined, min: number, max: number): number | undefined {
  return value !== undefined && Number.isInteger(value) && value >= min && value <= max ? value : undefined;
}

function parseMs(text: string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)$/.exec(text);
  return text === "0" ? 0 : Math.round(Number(match?.[1]) * UNIT_MS[match?.[2] ?? ""]);
}

function duration(min: string, max: string): Kind<number> {
  return {
    placeholder: "time",
    rule: `a time from ${min} to ${max}, with a unit (ms, s, m, h or d)`,
    parse: (text) => within(parseMs(text), parseMs(min), parseMs(max)),
  };
}

function choice<Name extends string>(names: readonly Name[]): Kind<Name> {
  return {
    placeholder: names.join("|"),
    rule: `one of ${names.join(", ")}`,
    parse: (text) => names.find((name) => name === text.toLowerCase()),
  };
}

const TUNING: { readonly [Name in keyof Tuning]?: Setting<Tuning[Name]> } = {
  threads: {
    flag: "threads",
    help: "jobs that run at once (default: one per core, at most 8)",
    placeholder: "n",
    rule: `a whole number from 1 to ${MAX_THREADS}`,
    parse: (text) => within(Number(text), 1, MAX_THREADS),
  },
  memoryBytes: {
    flag: "memory",
    help: "what the memory limits of running jobs may add up to (default: half of the machine's or container's)",
    placeholder: "size",
    rule: "a size of at least 1MB, such as 4GB",
    parse: (text) => within(parseBytes(text), MIN_MEMORY_BYTES, Number.MAX_SAFE_INTEGER),
  },
  sessionTimeoutMs: {
    flag: "session-timeout",
    help: "silence after which other workers take over (default: 10s)",
    ...duration("500ms", "30m"),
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
  retentionMs: {
    flag: "job-retention",
    help: "how long a finished job's id stays taken (default: 7d)",
    ...duration("1s", "3650d"),
  },
  outputEncoding: { flag: "output-encoding", help: "of results and progress (default: json)", ...choice(ENCODINGS) },
  logLevel: { flag: "log-level", help: "of the log on standard error (default: info)", ...choice(LOG_LEVELS) },
};

function variableOf(flag: string): string {
  return `MAXCOVER_${flag.toUpperCase().replaceAll("-", "_")}`;
}

function optionOf({ flag, placeholder, help }: Setting<unknown>): Option {
  return new Option(`--${flag} <${placeholder}>`, help).env(variableOf(flag));
}

function checkedValue(command: Command, setting: Setting<unknown>): unknown {
  const text: string = command.getOptionValue(optionOf(setting).attributeName())?.trim() ?? "";
  if (text === "") return undefined;
  const value = setting.parse(text);
  if (value !== undefined) return value;
  const name = `--${setting.flag} or ${variableOf(setting.flag)}`;
  throw new MaxcoverError("invalid-setting", `${name} is ${quoted(text)}, but must be ${setting.rule}.`);
}

/** The URL may hold a password, so no message shows it. */
function redisUrlOf(text: string): string {
  const name = "--redis-url or MAXCOVER_REDIS_URL";
  if (text === "") {
    const remedy = `Set ${name} to redis://host:port, or start a local Redis with "maxcover dev".`;
    throw new MaxcoverError("invalid-setting", `No Redis is given. ${remedy}`);
  }
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url !== null && /^rediss?:$/.test(url.protocol) && url.hostname !== "" && /^(\/\d*)?$/.test(url.pathname)) {
    return url.href;
  }
  throw new MaxcoverError("invalid-setting", `${name} must look like redis://[user:password@]host[:port][/database].`);
}

function settingsOf(command: Command): WorkerSettings {
  const flags = command.opts<KafkaFlags & { readonly redisUrl?: string }>();
  return {
    kafka: kafkaSettingsOf(flags),
    redisUrl: redisUrlOf(flags.redisUrl?.trim() ?? ""),
    ...Object.fromEntries(Object.entries(TUNING).map(([name, setting]) => [name, checkedValue(command, setting)])),
  };
}

/** Only the first signal is caught, so that a second one ends the process at once. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off("SIGTERM", stop).off("SIGINT", stop);
      resolve();
    };
    process.on("SIGTERM", stop).on("SIGINT", stop);
  });
}

async function serve(settings: WorkerSettings): Promise<void> {
  const stopped = stopSignal();
  const { startWorker } = await import("../worker/index.js");
  const starting = startWorker(settings);
  // A worker that is still joining has nothing to hand over.
  const worker = await Promise.race([starting, stopped]);
  await stopped;
  await worker?.stop();
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}

export function addWorkerCommand(program: Command): void {
  const command = addKafkaFlags(program.command("worker").description("run jobs from Kafka until stopped"));
  command.addOption(new Option("--redis-url <url>", "where jobs and checkpoints are kept").env("MAXCOVER_REDIS_URL"));
  for (const setting of Object.values(TUNING)) command.addOption(optionOf(setting));
  command.action(() => serve(settingsOf(command)));
}
