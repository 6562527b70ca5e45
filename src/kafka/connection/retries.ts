import {
  causeOf,
  explainKafkaError,
  isDenied,
  isTransient,
  type Purpose,
  RetriableError,
  Throttled,
} from "../errors.js";
import type { KafkaClient } from "./client.js";

/** How long an outage is retried by default: long enough for a leader election or a quick restart. */
export const OUTAGE_RETRY_MS = 30_000;
/** If no broker has ever answered, a wrong address is more likely than a restart, so give up early. */
const FIRST_CONTACT_RETRY_MS = 2_000;
/** A just-created topic takes a moment to reach every broker's metadata, and longer if a broker is restarting. */
const UNKNOWN_TOPIC_RETRY_MS = { settled: 1_000, unsettled: 15_000 };
/** For authorization failures with `hasConnected` settings: ACLs that are being replaced are missing for a moment. */
const DENIED_RETRY_MS = 5_000;
/** Shorter waits are routine, as at every change of leader, and are not reported. */
const QUIET_MS = 2_000;
const FIRST_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 1_000;

/**
 * Tracks the consecutive failures of one request. Decides whether and when to retry it, and reports a long wait to the
 * client's `WaitReporter`.
 */
export class Retries {
  private readonly startMs = performance.now();
  private backoffMs = FIRST_BACKOFF_MS;
  private failingSinceMs: number | undefined;
  /**
   * A denial or a `RetriableError.finalError` code, such as "unknown-topic", and since when it has been the answer
   * without a break. Such an error is thrown only once it has persisted for its own retry limit.
   */
  private persistentError: { readonly name: string; readonly sinceMs: number } | undefined;

  constructor(
    private readonly kafka: KafkaClient,
    private readonly purpose: Purpose,
    private readonly retryForMs: number,
  ) {}

  /** Returns how long to wait before the next try. Throws a `MaxcoverError` if there is to be none. */
  after(error: unknown): number {
    const nowMs = performance.now();
    const delayMs = error instanceof Throttled ? this.afterThrottling(error) : this.afterFailure(error, nowMs);
    // If no broker has ever answered, an error follows shortly, so the wait is not reported as well.
    if (this.kafka.directory.wasReached && nowMs + delayMs - this.startMs >= QUIET_MS) {
      this.kafka.waits.report(this, `${causeOf(error)}, while ${this.purpose.doing}`);
    }
    return delayMs;
  }

  /** To be called when the request has succeeded or is given up. */
  end(): void {
    this.kafka.waits.end(this);
  }

  /** A broker that throttles is up, so the outage clock restarts. Jitter lets readers that share a quota take turns. */
  private afterThrottling({ waitMs }: Throttled): number {
    this.failingSinceMs = undefined;
    this.persistentError = undefined;
    return waitMs + Math.random() * Math.min(waitMs, MAX_BACKOFF_MS);
  }

  private afterFailure(error: unknown, nowMs: number): number {
    const name = isDenied(error) ? "denied" : error instanceof RetriableError ? error.finalError?.code : undefined;
    if (name !== this.persistentError?.name)
      this.persistentError = name === undefined ? undefined : { name, sinceMs: nowMs };
    this.failingSinceMs ??= nowMs;
    if (nowMs - (this.persistentError?.sinceMs ?? this.failingSinceMs) >= this.retryLimitMsFor(error)) {
      throw explainKafkaError(error, this.kafka.settings, this.purpose);
    }
    const delayMs = this.backoffMs * (0.5 + Math.random() / 2);
    this.backoffMs = Math.min(2 * this.backoffMs, MAX_BACKOFF_MS);
    return delayMs;
  }

  private retryLimitMsFor(error: unknown): number {
    const { settings, directory } = this.kafka;
    if (isDenied(error)) return settings.hasConnected ? DENIED_RETRY_MS : 0;
    if (!isTransient(error)) return 0;
    if (error instanceof RetriableError && error.retryForMs !== undefined) return error.retryForMs;
    if (this.persistentError?.name === "unknown-topic") {
      return UNKNOWN_TOPIC_RETRY_MS[directory.hasRecentFailure ? "unsettled" : "settled"];
    }
    // Even a caller that retries outages for ever must get `finalError` in the end.
    if (this.persistentError !== undefined) return Math.min(this.retryForMs, OUTAGE_RETRY_MS);
    return directory.wasReached ? this.retryForMs : Math.min(this.retryForMs, FIRST_CONTACT_RETRY_MS);
  }
}
