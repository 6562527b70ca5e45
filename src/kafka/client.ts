import kafkajs, {
  type Consumer,
  type ConsumerConfig,
  type LogEntry,
  type Producer,
  type ProducerConfig,
  type SASLOptions,
} from "kafkajs";
import type { TlsSettings } from "../model/tls.js";
import { stopCopyingResponses, stopIdleTimers } from "./kafkajs-internals.js";
import { openSocket } from "./socket.js";

/** Plain JSON, so that it can be handed to a thread. */
export interface KafkaSettings {
  /** Each is `host:port`. */
  readonly brokers: readonly string[];
  readonly topicPrefix: string;
  readonly tls?: TlsSettings;
  readonly sasl?: {
    readonly mechanism: "plain" | "scram-sha-256" | "scram-sha-512";
    readonly username: string;
    readonly password: string;
  };
  /** These settings have worked, so a refused login or certificate is an outage to wait out, and fails no job. */
  readonly proven?: boolean;
  /** The schema registry. Its URL holds no credentials. */
  readonly registry?: {
    readonly url: string;
    readonly username?: string;
    readonly password?: string;
    readonly token?: string;
  };
}

/** The part of a pino logger that the client needs. */
export interface KafkaLog {
  debug(fields: object, message: string): void;
}

const CONNECTION_TIMEOUT_MS = 5_000;
const REQUEST_TIMEOUT_MS = 30_000;
/** Every field is given, because kafkajs takes other defaults under NODE_ENV=test. About three seconds in all. */
const RETRY = { retries: 5, initialRetryTime: 100, multiplier: 2, factor: 0.2, maxRetryTime: 2_000 } as const;

/** kafkajs with safe defaults. It holds no connection itself, so there is nothing to close. */
export class KafkaClient extends kafkajs.Kafka {
  constructor(
    readonly settings: KafkaSettings,
    log?: KafkaLog,
  ) {
    super({
      clientId: "maxcover",
      brokers: [...settings.brokers],
      ssl: settings.tls,
      // A copy, since kafkajs adds a function to it, and the settings could then not be handed to a thread.
      sasl: settings.sasl && ({ ...settings.sasl } as SASLOptions),
      socketFactory: openSocket,
      connectionTimeout: CONNECTION_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
      retry: RETRY,
      logLevel: log === undefined ? kafkajs.logLevel.NOTHING : kafkajs.logLevel.INFO,
      // kafkajs calls routine events errors, such as a rebalance. What matters reaches the caller as an exception.
      logCreator:
        () =>
        ({ namespace, log: { message, broker, error } }: LogEntry): void =>
          log?.debug({ kafkajs: namespace, broker, error }, String(message)),
    });
  }

  override producer(config?: ProducerConfig): Producer {
    const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
    return super.producer({ createPartitioner, ...config, allowAutoTopicCreation: false });
  }

  override consumer(config: ConsumerConfig): Consumer {
    return super.consumer({ ...config, allowAutoTopicCreation: false });
  }
}

/** Errors of the client's own `consumer()` and `admin()` are kafkajs's; `explainKafkaError` words them for users. */
export function createKafka(settings: KafkaSettings, log?: KafkaLog): KafkaClient {
  stopIdleTimers();
  stopCopyingResponses();
  return new KafkaClient(settings, log);
}
