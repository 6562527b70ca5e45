import { setTimeout as sleep } from "node:timers/promises";
import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import { createKafka } from "../kafka/connection/client.js";
import { GroupConsumer } from "../kafka/group/group-consumer.js";
import { type InputRange, resolveRange } from "../kafka/read/input-range.js";
import { ensureOwnTopics, topicNames } from "../kafka/topics.js";
import { Publisher } from "../kafka/write/publisher.js";
import { formatBytes } from "../model/bytes.js";
import { RedisConnection } from "../redis/connection.js";
import { durabilityWarnings } from "../redis/durability.js";
import { RedisJobStore } from "../redis/job-store.js";
import { RecoveryStore } from "../redis/recovery-store.js";
import { RedisTryLedger } from "../redis/try-ledger.js";
import { KafkaOutbox, KafkaRanges } from "./adapters/kafka-adapters.js";
import { registryWarnings } from "./adapters/registry-check.js";
import { systemClock } from "./adapters/system-clock.js";
import { Health } from "./http/health.js";
import { redisCheck } from "./http/redis-check.js";
import { HttpPort } from "./http/server.js";
import { StallWatch } from "./http/stall-watch.js";
import { CommandHandler } from "./lifecycle/commands.js";
import { JobSupervisor } from "./lifecycle/job-supervisor.js";
import { Metrics } from "./metrics/index.js";
import type { Ports } from "./ports.js";
import { OpenJobAudit } from "./recovery/audit.js";
import { History } from "./recovery/history.js";
import { Recovery } from "./recovery/recovery.js";
import { redisSettingsOf, type WorkerSettings, withDefaults } from "./settings.js";
import { heapLimitBytes } from "./threads/thread-memory.js";
import { ThreadPool } from "./threads/thread-pool.js";

export type { WorkerSettings };

// A thread needs the compiled file. This path finds it from src/ as well as from dist/.
const THREAD_SCRIPT = new URL("../../dist/worker/threads/solver-thread.js", import.meta.url);
const MAX_WARM_THREADS = 2;
/** The share of `stopTimeoutMs` for saving checkpoints. The rest is kept for leaving the consumer group. */
const CHECKPOINT_SHARE_OF_STOP = 3 / 4;
const STDERR = 2;

export interface RunningWorker {
  /** Saves checkpoints, then leaves the consumer group. Other workers take over the open jobs. */
  stop(): Promise<void>;
}

function createLog(level: string): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  return pino({ level, formatters, timestamp: stdTimeFunctions.isoTime }, destination({ dest: STDERR, sync: true }));
}

/** Wires a worker together from its Kafka, Redis, thread and HTTP parts, and starts and stops them in order. */
class Service implements RunningWorker {
  private readonly log: Logger;
  private readonly redis: RedisConnection;
  private readonly checkRedis: () => Promise<void>;
  private readonly publisher: Publisher;
  private readonly pool: ThreadPool<InputRange>;
  private readonly supervisor: JobSupervisor<InputRange>;
  private readonly consumer: GroupConsumer;
  private readonly stalls: StallWatch;
  private readonly health = new Health({
    isInGroup: () => this.consumer.isInGroup,
    isStalled: () => this.stalls.isStalled,
    needsRestart: () => this.stalls.needsRestart,
    pingRedis: () => this.checkRedis(),
  });
  private readonly http: HttpPort;
  private readonly recovery: Recovery<InputRange>;
  private readonly audit: OpenJobAudit;
  private readonly closing = new AbortController();
  private stopping: Promise<void> | undefined;

  constructor(private readonly settings: Required<WorkerSettings>) {
    const { topicPrefix } = settings.kafka;
    const { allowedTopics, maxJobMemoryBytes, maxK } = settings;
    const topics = topicNames(topicPrefix);
    const log = createLog(settings.logLevel);
    // `hasConnected` makes a refused login an outage, not an error. That is safe because nothing uses these settings
    // until `start` has reached Kafka with the original ones.
    const connected = { ...settings, kafka: { ...settings.kafka, hasConnected: true } };
    const kafka = createKafka(connected.kafka, { log });
    const warm = Math.min(settings.threads, MAX_WARM_THREADS);
    const maxHeapBytes = heapLimitBytes(Math.min(settings.memoryBytes, maxJobMemoryBytes ?? settings.memoryBytes));
    this.log = log;
    const metrics = new Metrics(kafka, settings, {
      isReady: () => this.health.isReady(),
      work: () => this.supervisor.work,
      holds: (id) => this.supervisor.holds(id),
      commandPositions: () => this.consumer.positions,
    });
    this.http = new HttpPort(new Map([...this.health.routes(), ["/metrics", () => metrics.reply()]]), log);
    this.redis = new RedisConnection(redisSettingsOf(settings));
    this.checkRedis = redisCheck(this.redis, log);
    this.publisher = new Publisher(kafka);
    this.pool = new ThreadPool({
      script: THREAD_SCRIPT,
      workerData: connected,
      warm,
      maxHeapBytes,
      meterOf: (task) => metrics.meterOf(task),
    });
    const jobs = new RedisJobStore(this.redis, settings.retentionMs);
    const history = new History(kafka, topics, settings.retentionMs, this.closing.signal);
    const store = new RecoveryStore(this.redis);
    this.recovery = new Recovery(jobs, store, history, log);
    this.audit = new OpenJobAudit({
      store,
      history,
      recovery: this.recovery,
      positions: () => this.consumer.positions,
      retentionMs: settings.retentionMs,
      clock: systemClock,
      log,
    });
    const ports: Ports<InputRange> = {
      store: this.recovery.guardedStore(),
      tries: new RedisTryLedger(this.redis, settings.retentionMs),
      outbox: this.recovery.guardedOutbox(
        new KafkaOutbox(this.publisher, topics, settings.outputEncoding, settings.avroVersion),
      ),
      ranges: new KafkaRanges(kafka),
      runner: this.pool,
      guards: { allowedTopics, topicPrefix, maxJobMemoryBytes, maxK },
      clock: systemClock,
      log,
      onJobEnded: (result) => metrics.countJob(result),
    };
    this.supervisor = new JobSupervisor(ports, settings);
    const commands = new CommandHandler(ports, this.supervisor);
    this.consumer = new GroupConsumer(
      kafka,
      { groupId: `${topicPrefix}.workers`, topic: topics.jobs, sessionTimeoutMs: settings.sessionTimeoutMs, log },
      {
        onPartitions: (partitions) => {
          log.info({ partitions }, "partitions assigned");
          this.supervisor.assign(partitions);
        },
        onMessage: (message, signal) => commands.handle(message, signal),
      },
    );
    const signs = {
      stalledForMs: (): number => this.consumer.stalledForMs,
      servicesAnswer: (): Promise<boolean> =>
        Promise.all([
          this.checkRedis(),
          resolveRange(kafka.with({ retryForMs: 0 }), topics.jobs, {}, this.closing.signal),
        ]).then(
          () => true,
          () => false,
        ),
    };
    this.stalls = new StallWatch(signs, settings.sessionTimeoutMs, systemClock, log);
  }

  async start(): Promise<void> {
    const { settings, log } = this;
    await this.http.open(settings);
    await this.redis.connect();
    for (const warning of await durabilityWarnings(this.redis)) log.warn(warning);
    for (const warning of await registryWarnings(settings.kafka.registry)) log.warn(warning);
    await Promise.all([this.pool.warmUp(), ensureOwnTopics(createKafka(settings.kafka, { log }))]);
    await this.publisher.connect();
    await this.recovery.ensure();
    await this.consumer.start();
    void this.audit.run(this.closing.signal);
    void this.stalls.run(this.closing.signal);
    this.health.phase = "serving";
    const { threads, memoryBytes, kafka } = settings;
    log.info({ threads, memory: formatBytes(memoryBytes), topicPrefix: kafka.topicPrefix }, "worker ready");
  }

  stop(): Promise<void> {
    if (this.stopping === undefined) this.log.info("worker stopping");
    this.stopping ??= this.close().then(() => this.log.info("worker stopped"));
    return this.stopping;
  }

  async close(): Promise<void> {
    this.health.phase = "stopping";
    this.closing.abort();
    const { stopTimeoutMs } = this.settings;
    // A worker can be stopped safely at any moment, so a step that overruns its time is abandoned.
    const timeUp = sleep(stopTimeoutMs, undefined, { ref: false });
    const tooSlow = sleep(stopTimeoutMs * CHECKPOINT_SHARE_OF_STOP, true, { ref: false });
    // Stay in the group while the jobs save: the next owner's claim would fence their checkpoints.
    if (await Promise.race([this.supervisor.stop(), tooSlow])) {
      this.log.warn("not every job was saved in time; those go on from their last checkpoints");
    }
    await Promise.race([this.consumer.stop(), timeUp]);
    this.redis.close();
    await Promise.race([Promise.all([this.pool.close(), this.publisher.close()]), timeUp]);
    this.http.close();
  }
}

/** Resolves once the worker has joined its group. Kafka and Redis must answer now; later outages are waited out. */
export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const service = new Service(withDefaults(settings));
  try {
    await service.start();
  } catch (error) {
    await service.close();
    throw error;
  }
  return { stop: (): Promise<void> => service.stop() };
}
