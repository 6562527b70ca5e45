import { encodeResult } from "../../src/codecs/control/results.js";
import { encodeShardRecord } from "../../src/jobs/shard-message.js";
import { MB } from "../../src/model/limits.js";
import { RedisChunkStore } from "../../src/redis/chunk-store.js";
import { RedisJobStore } from "../../src/redis/job-store.js";
import { RedisTryLedger } from "../../src/redis/try-ledger.js";
import { partitionOfShard } from "../../src/worker/adapters/kafka-adapters.js";
import { CommandHandler } from "../../src/worker/lifecycle/commands.js";
import { JobSupervisor } from "../../src/worker/lifecycle/job-supervisor.js";
import type { Clock, Log, Outbox, Ports, RangeResolver } from "../../src/worker/ports.js";
import { type Member, PARTITIONS, SESSION_MS } from "./group.js";
import { eventsIn, type Range, rangeAt, shardRangesOf } from "./inputs.js";
import { connectionTo, type Wire } from "./memory-redis.js";
import { SimulatedRunner } from "./runner.js";
import type { World } from "./world.js";

const RETENTION_MS = 3_600_000;
const STOP_TIMEOUT_MS = 10_000;
const GUARDS = { allowedTopics: ["*"], topicPrefix: "sim", maxJobMemoryBytes: null, maxK: null };
/** The errors that a worker may log, given the faults that are injected. */
const EXPECTED_ERRORS = /the thread died/;

/** One process, from its start to its end: the product's life cycle, wired to the simulated ends. */
export class SimulatedWorker implements Member {
  dead = false;
  frozenUntilMs = 0;
  stopping = false;
  readonly limits;
  readonly checkpointIntervalMs: number;
  readonly kafka: Wire;
  readonly clock: Clock;
  readonly log: Log;
  readonly chunks: RedisChunkStore;
  readonly runner = new SimulatedRunner(this);
  private readonly owner: JobSupervisor<Range>;
  private readonly commands: CommandHandler<Range>;

  constructor(
    readonly name: string,
    readonly world: World,
  ) {
    const { scheduler, faults } = world;
    const atStep = (what: string) => this.atStep(what);
    const redis = connectionTo(world.redis, "sim", faults.wire(this, "Redis", atStep));
    this.limits = {
      threads: scheduler.between(1, 3),
      memoryBytes: scheduler.between(2, 5) * MB,
      maxShards: world.splits ? scheduler.pick([1, 2, 3, 3]) : 1,
    };
    this.checkpointIntervalMs = scheduler.pick([0, 0, 40]);
    this.kafka = faults.wire(this, "Kafka", atStep);
    this.clock = { nowMs: () => scheduler.nowMs, sleep: (ms, signal) => scheduler.sleep(ms, this, signal) };
    this.log = this.logOf({});
    this.chunks = new RedisChunkStore(redis);
    const ports: Ports<Range> = {
      guards: GUARDS,
      store: new RedisJobStore(redis, RETENTION_MS),
      tries: new RedisTryLedger(redis, RETENTION_MS),
      outbox: this.outbox(),
      ranges: this.ranges(),
      runner: this.runner,
      clock: this.clock,
      log: this.log,
    };
    this.owner = new JobSupervisor(ports, this.limits);
    this.commands = new CommandHandler(ports, this.owner);
    world.group.join(this);
  }

  onPartitions(partitions: number[]) {
    this.owner.assign(partitions);
  }

  onMessage(message, signal: AbortSignal) {
    return this.commands.handle(message, signal);
  }

  private atStep(what: string) {
    const { faults, redis, group, scheduler } = this.world;
    const strikes = (fault) => faults.strikes(fault, this.name, what);
    faults.harmCheckpoints(redis);
    if (strikes("commands rewound")) group.rewind();
    if (this.dead || this.frozenUntilMs > scheduler.nowMs) return;
    if (strikes("crash")) {
      scheduler.count(`crash after ${what.split(" ")[0]}`, this.name);
      this.exit(SESSION_MS);
    } else if (this.stopping) return;
    else if (strikes("freeze")) this.freeze();
    else if (strikes("graceful stop")) scheduler.after(0, this, () => void this.stop());
  }

  private exit(noticedAfterMs: number) {
    if (this.dead) return;
    const { scheduler, group } = this.world;
    this.dead = true;
    scheduler.after(noticedAfterMs, null, () => group.expel(this));
    scheduler.after(scheduler.between(10, 1_500), null, () => this.world.startWorker("restart"));
  }

  /** Past its session it loses its partitions, and on waking works on for a while before it learns of that. */
  private freeze() {
    const { scheduler, group } = this.world;
    const frozenMs = scheduler.between(100, 3_000);
    this.frozenUntilMs = scheduler.nowMs + frozenMs;
    if (!this.runner.isIdle) scheduler.surelyAfter(frozenMs, () => {});
    if (frozenMs <= SESSION_MS) return;
    scheduler.after(SESSION_MS, null, () => group.expel(this));
    scheduler.after(frozenMs + scheduler.between(1, 1_000), this, () => {
      scheduler.count("woken after a takeover", this.name);
      if (!this.stopping) group.join(this);
    });
  }

  private async stop() {
    const { scheduler } = this.world;
    if (this.stopping) return;
    this.stopping = true;
    scheduler.after(STOP_TIMEOUT_MS, this, () => this.exit(0));
    await this.owner.stop();
    if (!this.runner.isIdle) scheduler.violate(`${this.name} has stopped, but a solver still runs`);
    this.exit(0);
  }

  private outbox(): Outbox {
    return {
      encodeResult: (result) => encodeResult(result, "json"),
      publishResult: (jobId, bytes) => this.kafka(`publishResult ${jobId}`, () => this.world.publish(jobId, bytes)),
      sendShards: (shards, spread) =>
        this.kafka(`sendShards ${shards[0].jobId}`, () => {
          for (const shard of shards) {
            const { key, value } = encodeShardRecord(shard);
            this.world.group.append(partitionOfShard(shard.index, spread, PARTITIONS), key, value);
          }
        }),
      publishProgress: ({ type, jobId }) => this.kafka(`publishProgress ${type} ${jobId}`, () => {}),
    };
  }

  private ranges(): RangeResolver<Range> {
    const { scheduler } = this.world;
    const lookUp = (topic: string) => this.kafka(`listOffsets ${topic}`, () => rangeAt(topic, scheduler.nowMs));
    return {
      resolve: async ({ input }) => (input.to?.kind === "seal" ? rangeAt(input.topic, -1) : lookUp(input.topic)),
      seal: ({ topic }) => lookUp(topic),
      waitForMore: async (reached, signal) => {
        while (eventsIn(await lookUp(reached.topic), reached).length === 0) await this.clock.sleep(500, signal);
      },
      split: async (range, { maxShards }) => shardRangesOf(range, maxShards),
      describe: ({ topic, offsets }) => ({ topic, offsets }),
    };
  }

  private logOf(bound): Log {
    const { scheduler } = this.world;
    const write = (fields, message: string) =>
      scheduler.count(
        fields.fenced ? "owner fenced" : message,
        this.name,
        `${bound.jobId ?? ""} ${fields.cause ?? ""}`,
      );
    return {
      info: write,
      warn: write,
      error: (fields: { cause?: string; stack?: string }, message) => {
        if (EXPECTED_ERRORS.test(fields.cause ?? "")) write(fields, message);
        else scheduler.violate(`${this.name} logged an error: ${message}: ${fields.stack ?? fields.cause}`);
      },
      child: (fields) => this.logOf({ ...bound, ...fields }),
    };
  }
}
