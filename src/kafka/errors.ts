import { MaxcoverError, messageOf } from "../model/errors.js";
import { printable } from "../model/text.js";
import type { KafkaSettings } from "./client.js";

const MAX_CAUSES = 8;

interface KafkajsError {
  readonly name?: string;
  readonly type?: string;
  readonly retriable?: boolean;
  readonly cause?: unknown;
  readonly errors?: readonly unknown[];
}

/** A state that should pass, such as a partition without a leader. If it lasts, `lasting` is thrown in its place. */
export class NotYet extends Error {
  override readonly name = "NotYet";
  readonly retriable = true;

  constructor(
    message: string,
    readonly lasting?: MaxcoverError,
  ) {
    super(message);
  }
}

/** kafkajs wraps the error that says something in layers that say "retries exceeded". */
function rootCause(error: unknown): KafkajsError {
  let root = (error ?? {}) as KafkajsError;
  for (let depth = 0; depth < MAX_CAUSES && !(root instanceof MaxcoverError); depth++) {
    const inner = root.errors?.[0] ?? root.cause;
    if (!(inner instanceof Error)) break;
    root = inner;
  }
  return root;
}

/** The protocol's name for an error that a broker answered, such as "OFFSET_OUT_OF_RANGE". */
export function protocolErrorOf(error: unknown): string | undefined {
  return rootCause(error).type;
}

export function isTransient(error: unknown): boolean {
  const { retriable, name, type } = rootCause(error);
  return retriable === true || name === "KafkaJSLockTimeout" || type === "BROKER_NOT_AVAILABLE";
}

/** Words any error of kafkajs for the user. `doing` completes "while ...", as in `reading topic "clicks"`. */
export function explainKafkaError(error: unknown, settings: KafkaSettings, doing = "connecting"): MaxcoverError {
  const root = rootCause(error);
  if (root instanceof MaxcoverError) return root;
  if (root instanceof NotYet && root.lasting !== undefined) return root.lasting;
  const where = `Kafka at ${printable(settings.brokers.join(","))}`;
  const cause = printable(messageOf(root)).replace(/[.:\s]+$/, "");
  const options = { cause: error };
  if (isTransient(root)) {
    const hint = "Check that it is running, and that --kafka-brokers or MAXCOVER_KAFKA_BROKERS names it.";
    return new MaxcoverError("unavailable", `${where} was unavailable while ${doing}: ${cause}. ${hint}`, options);
  }
  if (root.name?.startsWith("KafkaJS")) {
    return new MaxcoverError("invalid-setting", `${where} refused a request while ${doing}: ${cause}.`, options);
  }
  return new MaxcoverError("internal", `A request to ${where} failed while ${doing}: ${cause}.`, options);
}
