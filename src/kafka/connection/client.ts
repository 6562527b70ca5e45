import kafkajs, { type LogEntry, type Producer, type ProducerConfig, type SASLOptions } from "kafkajs";
import type { OnWait } from "../../model/progress.js";
import type { KafkaLog, KafkaSettings } from "../settings.js";
import { BrokerDirectory } from "./broker-directory.js";
import { REQUEST_TIMEOUT_MS, stopCopyingResponses, stopIdleTimers } from "./kafkajs-internals.js";
import { openSocket } from "./socket.js";
import { WaitReporter } from "./wait-reporter.js";

export interface ClientOptions {
  readonly log?: KafkaLog;
  /** Called with the reason when this client's requests are kept waiting, and with null when none waits any more. */
  readonly onWait?: OnWait;
  /** How long an outage may last before a request fails as "unavailable". */
  readonly retryForMs?: number;
}

const CONNECTION_TIMEOUT_MS = 5_000;
/** Every field is given, because kafkajs takes other defaults under NODE_ENV=test. About three seconds in all. */
const RETRY = { retries: 5, initialRetryTime: 100, multiplier: 2, factor: 0.2, maxRetryTime: 2_000 } as const;

/** A kafkajs client with safe defaults and a `BrokerDirectory`. It holds no connection, so it needs no closing. */
export class KafkaClient extends kafkajs.Kafka {
  readonly waits: WaitReporter;

  constructor(
    readonly settings: KafkaSettings,
    readonly options: ClientOptions = {},
    readonly directory = new BrokerDirectory(settings.brokers, options.log),
  ) {
    const { log, onWait } = options;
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
      // kafkajs logs routine events, such as a rebalance, as errors, so all its output goes to the debug level. Real
      // failures reach the caller as exceptions.
      logCreator:
        () =>
        ({ namespace, log: { message, broker, error } }: LogEntry): void =>
          log?.debug({ kafkajs: namespace, broker, error }, String(message)),
    });
    this.waits = new WaitReporter(log, onWait);
  }

  /** A client with other options, which shares what this one learns of the brokers. */
  with(options: ClientOptions): KafkaClient {
    return new KafkaClient(this.settings, { ...this.options, ...options }, this.directory);
  }

  override producer(config?: ProducerConfig): Producer {
    const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
    return super.producer({ createPartitioner, ...config, allowAutoTopicCreation: false });
  }
}

export function createKafka(settings: KafkaSettings, options?: ClientOptions): KafkaClient {
  stopIdleTimers();
  stopCopyingResponses();
  return new KafkaClient(settings, options);
}
