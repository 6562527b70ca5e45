import { type ErrorCode, MaxcoverError } from "../model/errors.js";
import type { Clock, Log } from "./ports.js";

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5_000;
const TRIES_PER_WARNING = 12;

export interface Patience {
  readonly clock: Clock;
  readonly log: Pick<Log, "warn">;
  readonly signal: AbortSignal;
}

export function hasCode(error: unknown, code: ErrorCode): error is MaxcoverError {
  return error instanceof MaxcoverError && error.code === code;
}

/** Repeats an action for as long as Kafka or Redis is away. Only the signal ends the wait: no outage fails a job. */
export async function throughOutages<T>({ clock, log, signal }: Patience, action: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    try {
      return await action();
    } catch (error) {
      if (!hasCode(error, "unavailable")) throw error;
      signal.throwIfAborted();
      if (failures % TRIES_PER_WARNING === 0) log.warn({ cause: error.message }, "a service is away; trying again");
      await clock.sleep(Math.min(FIRST_DELAY_MS * 2 ** failures, MAX_DELAY_MS), signal);
    }
  }
}
