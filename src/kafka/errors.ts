import { MaxcoverError, messageOf } from "../model/errors.js";
import { printable, quoted } from "../model/text.js";
import { settingName, tlsRemedy, withoutOpenSslNoise } from "../model/tls.js";
import { ANSWERED_IN_TLS } from "./connection/socket.js";
import { BrokerError } from "./protocol/error-codes.js";
import type { KafkaSettings } from "./settings.js";

const MAX_CAUSES = 8;
const LOGIN_ERROR = "KafkaJSSASLAuthenticationError";
const LOST_LINK = /Closed connection|connection was closed|Connection (error|timeout)|Not connected|timed out/i;
const HUNG_UP = /Closed connection|ECONNRESET|EPIPE|disconnected before secure/;

interface KafkajsError {
  readonly name?: string;
  readonly type?: string;
  readonly retriable?: boolean;
  readonly cause?: unknown;
  readonly errors?: readonly unknown[];
}

/** What a request to Kafka was for. Error messages quote it. */
export interface Purpose {
  /** Completes "while ...", as in `reading topic "clicks"`. */
  readonly doing: string;
  /** The ACL right that the request needs, as in `Read on topic "clicks"`. */
  readonly needs?: string;
}

export function rightOn(resource: "topic" | "group", name: string, operation: string): string {
  return `${operation} on ${resource} ${quoted(name)}`;
}

/**
 * A retriable error for a condition that should clear by itself, such as a partition without a leader. If the retries
 * run out, `finalError` (if given) is thrown instead, as "unknown-topic" is for a topic that never appears.
 */
export class RetriableError extends Error {
  override readonly name = "RetriableError";
  readonly retriable = true;

  constructor(
    message: string,
    readonly finalError?: MaxcoverError,
    /** How long to retry. If left out, `Retries` chooses. */
    readonly retryForMs?: number,
  ) {
    super(message);
  }
}

/** A broker has delayed a request to enforce a quota. Such a request is retried without a time limit. */
export class Throttled extends RetriableError {
  constructor(readonly waitMs: number) {
    super("the broker is enforcing a quota");
  }
}

/** The broker has no version of a request in common with maxcover. */
export class UnsupportedRequest extends MaxcoverError {
  constructor(message: string) {
    super("invalid-setting", message);
  }
}

/**
 * The broker's ACLs deny a request. With `hasConnected` settings its code is "unavailable", so a running worker waits
 * for the right to be granted as it waits for an outage to end.
 */
export class MissingRight extends MaxcoverError {
  /** The same message with the code "invalid-setting", for a caller that should fail instead of waiting. */
  asFinal(): MaxcoverError {
    return new MaxcoverError("invalid-setting", this.message);
  }
}

/** Unwraps the informative error, which kafkajs nests in errors that only say "retries exceeded". */
function rootCause(error: unknown): KafkajsError {
  let root = (error ?? {}) as KafkajsError;
  for (let depth = 0; depth < MAX_CAUSES && !(root instanceof MaxcoverError); depth++) {
    const inner = root.errors?.[0] ?? root.cause;
    if (!(inner instanceof Error)) break;
    root = inner;
  }
  return root;
}

/** The Kafka protocol's name for the error in a broker's response, such as "OFFSET_OUT_OF_RANGE". */
export function protocolErrorOf(error: unknown): string | undefined {
  return rootCause(error).type;
}

export function isTransient(error: unknown): boolean {
  const root = rootCause(error);
  const { retriable, name } = root;
  // kafkajs reports a link that is lost during the login as a failed login.
  if (name === LOGIN_ERROR) return LOST_LINK.test(messageOf(root));
  return retriable === true || name === "KafkaJSLockTimeout";
}

export function isDenied(error: unknown): boolean {
  return protocolErrorOf(error)?.endsWith("_AUTHORIZATION_FAILED") ?? false;
}

/** Advice for the user, if the error shows that a TLS or SASL setting is wrong. */
function accessRemedy(root: KafkajsError): string | undefined {
  const fault = messageOf(root);
  if (fault.includes(ANSWERED_IN_TLS)) return `Set ${settingName("kafka", "tls")}.`;
  if (root.type === "ILLEGAL_SASL_STATE" || root.type === "UNSUPPORTED_SASL_MECHANISM") {
    return `That port does not offer this kind of SASL. Check ${settingName("kafka", "sasl-mechanism")}.`;
  }
  if (root.name === LOGIN_ERROR && !isTransient(root)) {
    return `Check ${settingName("kafka", "username")}, ${settingName("kafka", "password")}, and the mechanism.`;
  }
  return root instanceof RetriableError ? undefined : tlsRemedy(fault, "kafka");
}

/**
 * Advice for a failed connection. A broker that expects TLS or SASL closes the connection without an error message,
 * just as one that is shutting down does, so the hint names both causes unless the settings are `hasConnected`.
 */
function outageHint(fault: string, { tls, sasl, hasConnected }: KafkaSettings): string {
  const hint = `Check that it is running, and that ${settingName("kafka", "brokers")} names it.`;
  if (hasConnected || !HUNG_UP.test(fault)) return hint;
  if (fault.includes("before secure")) return `That port may not speak TLS (${settingName("kafka", "tls")}). ${hint}`;
  const needs = [
    ...(tls === undefined ? [`TLS (${settingName("kafka", "tls")})`] : []),
    ...(sasl === undefined ? [`a login (${settingName("kafka", "sasl-mechanism")})`] : []),
    ...(tls === undefined ? [] : [`a client certificate that it trusts (${settingName("kafka", "tls-cert-file")})`]),
  ];
  return `That port may need ${needs.join(" or ")}. ${hint}`;
}

/** The root cause's message, made safe to print and without final punctuation. */
export function causeOf(error: unknown): string {
  return printable(withoutOpenSslNoise(messageOf(rootCause(error)))).replace(/[.:\s]+$/, "");
}

/** Turns any error of a Kafka request into a `MaxcoverError` with a message for the user. */
export function explainKafkaError(error: unknown, settings: KafkaSettings, { doing, needs }: Purpose): MaxcoverError {
  const root = rootCause(error);
  if (root instanceof MaxcoverError) return root;
  if (root instanceof RetriableError && root.finalError !== undefined) return root.finalError;
  const where = `Kafka at ${printable(settings.brokers.join(","))}`;
  const cause = causeOf(root);
  const options = { cause: error };
  const accessCode = settings.hasConnected ? "unavailable" : "invalid-setting";
  const remedy = accessRemedy(root);
  if (remedy !== undefined) {
    return new MaxcoverError(accessCode, `cannot connect to ${where}: ${cause}. ${remedy}`, options);
  }
  const refusal = `${where} refused a request while ${doing}: ${cause}.`;
  if (isDenied(root)) {
    const right = protocolErrorOf(root) === "CLUSTER_AUTHORIZATION_FAILED" ? "IdempotentWrite on the cluster" : needs;
    const user = settings.sasl === undefined ? "This client" : `User ${quoted(settings.sasl.username)}`;
    return new MissingRight(accessCode, right ? `${refusal} ${user} needs the right ${right}.` : refusal, options);
  }
  if (isTransient(root)) {
    // A broker that has answered is running and rightly named.
    const hint = root instanceof BrokerError || root instanceof RetriableError ? "" : ` ${outageHint(cause, settings)}`;
    return new MaxcoverError("unavailable", `${where} was unavailable while ${doing}: ${cause}.${hint}`, options);
  }
  if (root instanceof BrokerError || root.name?.startsWith("KafkaJS")) {
    return new MaxcoverError("invalid-setting", refusal, options);
  }
  return new MaxcoverError("internal", `A request to ${where} failed while ${doing}: ${cause}.`, options);
}
