import { type ErrorCode, MaxcoverError } from "../../model/errors.js";
import type { Clock, Log } from "../ports.js";
import type { Waits } from "./waits.js";

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5_000;
const TRIES_PER_WARNING = 12;

/** What `retryWhileUnavailable` needs in order to wait between retries, report the wait and give up. */
export interface RetryContext {
  readonly clock: Clock;
  readonly log: Pick<Log, "warn">;
  readonly signal: AbortSignal;
  /** The `Waits` of the job that is delayed, to which the outage is reported. */
  readonly waits?: Waits;
}

export function hasCode(error: unknown, code: ErrorCode): error is MaxcoverError {
  return error instanceof MaxcoverError && error.code === code;
}

/**
 * Retries an action, with exponential backoff, for as long as it throws "unavailable". Only the signal ends the
 * retries, so an outage of Kafka or Redis never fails a job. The cause is logged whenever it changes, and now and then
 * while it lasts.
 */
export async function retryWhileUnavailable<T>(retryContext: RetryContext, action: () => Promise<T>): Promise<T> {
  const { clock, log, signal } = retryContext;
  const onWait = retryContext.waits?.open("service");
  let lastCause: string | null = null;
  try {
    for (let failures = 0; ; failures++) {
      signal.throwIfAborted();
      try {
        return await action();
      } catch (error) {
        if (!hasCode(error, "unavailable")) throw error;
        signal.throwIfAborted();
        const cause = error.message;
        if (cause !== lastCause || failures % TRIES_PER_WARNING === 0)
          log.warn({ cause }, "a service is away; trying again");
        lastCause = cause;
        onWait?.(cause);
        await clock.sleep(Math.min(FIRST_DELAY_MS * 2 ** failures, MAX_DELAY_MS), signal);
      }
    }
  } finally {
    onWait?.(null);
  }
}
