import { MaxcoverError } from "../../src/model/errors.js";
import type { MemoryRedis, Wire } from "./memory-redis.js";
import type { Host, Scheduler } from "./scheduler.js";

/** The chance of each fault at a step where it can happen, in a schedule that has it switched on. */
const RATES = {
  crash: 0.008,
  "graceful stop": 0.008,
  freeze: 0.012,
  "Redis outage": 0.003,
  "Kafka outage": 0.004,
  "call lost": 0.03,
  "reply lost": 0.03,
  "late write": 0.04,
  "doubled write": 0.04,
  "solver crash": 0.03,
  "checkpoint damaged": 0.01,
  "checkpoint lost": 0.01,
  "commands rewound": 0.003,
};
export type Fault = keyof typeof RATES;
export const FAULTS = Object.keys(RATES) as Fault[];

/** No fault starts after this, so that every job must end. */
const CALM_FROM_MS = 6_000;
const MAX_LATE_MS = 2_000;
/** A checkpoint whose version is raised cannot be told from one of a newer release, which is rightly left alone. */
const FIRST_CHECKED_BYTE = 8;

const READS = /^(zrange|fetch|listOffsets|read|peek|shardStatus)/;

export type Service = "Redis" | "Kafka";

/** Decides what goes wrong. Each schedule has its own mix, as a fault that is always there can hide another. */
export class Faults {
  private readonly rates = new Map<Fault, number>();
  private readonly awayUntilMs = { Redis: 0, Kafka: 0 };

  constructor(
    private readonly scheduler: Scheduler,
    enabled: readonly Fault[],
  ) {
    for (const fault of enabled) this.rates.set(fault, RATES[fault] * scheduler.pick([0, 0.3, 1, 2]));
  }

  strikes(fault: Fault, who: string, what = "") {
    const { scheduler } = this;
    if (scheduler.nowMs >= CALM_FROM_MS || !scheduler.chance(this.rates.get(fault) ?? 0)) return false;
    scheduler.count(fault, who, what);
    return true;
  }

  /** `atStep` is called when a call has left the host and when it has taken effect, to strike the host there. */
  wire(host: Host, service: Service, atStep: (what: string) => void): Wire {
    const { scheduler } = this;
    const latencyMs = () => (scheduler.chance(0.05) ? scheduler.between(20, 200) : scheduler.between(1, 12));
    return (what, effect) =>
      new Promise((resolve, reject) => {
        const strikes = (fault: Fault) => this.strikes(fault, host.name, what);
        const fail = () =>
          scheduler.after(latencyMs(), host, () => reject(new MaxcoverError("unavailable", `${service} is away`)));
        const apply = () => {
          scheduler.trace(host.name, what);
          return effect();
        };
        const applyLate = () => scheduler.surelyAfter(scheduler.between(1, MAX_LATE_MS), apply);
        scheduler.after(latencyMs(), null, () => {
          if (strikes(`${service} outage`)) this.awayUntilMs[service] = scheduler.nowMs + scheduler.between(100, 2_000);
          if (scheduler.nowMs < this.awayUntilMs[service] || strikes("call lost")) return fail();
          const writes = !READS.test(what);
          if (writes && strikes("late write")) return applyLate() && fail();
          const reply = apply();
          if (writes && strikes("doubled write")) applyLate();
          atStep(what);
          return strikes("reply lost") ? fail() : scheduler.after(latencyMs(), host, () => resolve(reply));
        });
      });
  }

  harmCheckpoints(redis: MemoryRedis) {
    const { scheduler } = this;
    for (const [key, chunks] of redis.hashes) {
      if (!/:(checkpoint|draft)$/.test(key)) continue;
      if (this.strikes("checkpoint lost", "redis", key)) redis.execute(["UNLINK", key]);
      else if (this.strikes("checkpoint damaged", "redis", key)) {
        const [field, chunk] = scheduler.pick([...chunks]);
        const at = scheduler.between(FIRST_CHECKED_BYTE, chunk.length - 1);
        const rest = scheduler.chance(0.5) ? "" : String.fromCharCode(chunk.charCodeAt(at) ^ 1) + chunk.slice(at + 1);
        chunks.set(field, chunk.slice(0, at) + rest);
      }
    }
  }
}
