import { MaxcoverError, messageOf } from "../model/errors.js";
import { printable } from "../model/text.js";
import { settingName, tlsRemedy, withoutOpenSslNoise } from "../model/tls.js";
import type { KafkaSettings } from "./client.js";
import { ANSWERED_IN_TLS } from "./socket.js";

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
  const root = rootCause(error);
  const { retriable, name, type } = root;
  // kafkajs reports a link that is lost during the login as a failed login.
  if (name === LOGIN_ERROR) return LOST_LINK.test(messageOf(root));
  return retriable === true || name === "KafkaJSLockTimeout" || type === "BROKER_NOT_AVAILABLE";
}

/** What to do, if the error shows that a TLS or SASL setting is to blame. */
function accessRemedy(root: KafkajsError): string | undefined {
  const fault = messageOf(root);
  if (fault.includes(ANSWERED_IN_TLS)) return `Set ${settingName("kafka", "tls")}.`;
  if (root.type === "ILLEGAL_SASL_STATE" || root.type === "UNSUPPORTED_SASL_MECHANISM") {
    return `That port does not offer this kind of SASL. Check ${settingName("kafka", "sasl-mechanism")}.`;
  }
  if (root.name === LOGIN_ERROR && !isTransient(root)) {
    return `Check ${settingName("kafka", "username")}, ${settingName("kafka", "password")}, and the mechanism.`;
  }
  return root instanceof NotYet ? undefined : tlsRemedy(fault, "kafka");
}

/** A broker that expects another protocol hangs up without a word, just as one does that is stopping. */
function outageHint(fault: string, { tls, sasl, proven }: KafkaSettings): string {
  const hint = `Check that it is running, and that ${settingName("kafka", "brokers")} names it.`;
  if (proven || !HUNG_UP.test(fault)) return hint;
  if (fault.includes("before secure")) return `That port may not speak TLS (${settingName("kafka", "tls")}). ${hint}`;
  const needs = [
    ...(tls === undefined ? [`TLS (${settingName("kafka", "tls")})`] : []),
    ...(sasl === undefined ? [`a login (${settingName("kafka", "sasl-mechanism")})`] : []),
    ...(tls === undefined ? [] : [`a client certificate that it trusts (${settingName("kafka", "tls-cert-file")})`]),
  ];
  return `That port may need ${needs.join(" or ")}. ${hint}`;
}

/** Words any error of kafkajs for the user. `doing` completes "while ...", as in `reading topic "clicks"`. */
export function explainKafkaError(error: unknown, settings: KafkaSettings, doing = "connecting"): MaxcoverError {
  const root = rootCause(error);
  if (root instanceof MaxcoverError) return root;
  if (root instanceof NotYet && root.lasting !== undefined) return root.lasting;
  const where = `Kafka at ${printable(settings.brokers.join(","))}`;
  const cause = printable(withoutOpenSslNoise(messageOf(root))).replace(/[.:\s]+$/, "");
  const options = { cause: error };
  const remedy = accessRemedy(root);
  if (remedy !== undefined) {
    const code = settings.proven ? "unavailable" : "invalid-setting";
    return new MaxcoverError(code, `cannot connect to ${where}: ${cause}. ${remedy}`, options);
  }
  if (isTransient(root)) {
    const hint = outageHint(cause, settings);
    return new MaxcoverError("unavailable", `${where} was unavailable while ${doing}: ${cause}. ${hint}`, options);
  }
  if (root.name?.startsWith("KafkaJS")) {
    return new MaxcoverError("invalid-setting", `${where} refused a request while ${doing}: ${cause}.`, options);
  }
  return new MaxcoverError("internal", `A request to ${where} failed while ${doing}: ${cause}.`, options);
}
