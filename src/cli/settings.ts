import { type Command, Option } from "commander";
import type { KafkaSettings } from "../kafka/client.js";
import { topicNameProblem, topicNames } from "../kafka/topic-names.js";
import { MaxcoverError } from "../model/errors.js";
import { quoted } from "../model/text.js";

const DEFAULT_TOPIC_PREFIX = "maxcover";
const BROKERS_SETTING = "--kafka-brokers or MAXCOVER_KAFKA_BROKERS";
const MAX_PORT = 65_535;

/** What commander makes of the flags of `addKafkaFlags`. */
export interface KafkaFlags {
  readonly kafkaBrokers?: string;
  readonly topicPrefix?: string;
}

export function addKafkaFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--kafka-brokers <list>", "host:port of brokers, separated by commas").env("MAXCOVER_KAFKA_BROKERS"),
    )
    .addOption(
      new Option("--topic-prefix <prefix>", "start of the names of maxcover's own topics")
        .env("MAXCOVER_TOPIC_PREFIX")
        .default(DEFAULT_TOPIC_PREFIX),
    );
}

/** Throws "invalid-setting", naming the flag and its variable. */
export function kafkaSettingsOf(options: KafkaFlags): KafkaSettings {
  // An empty variable is how a shell or a chart leaves a setting out.
  return {
    brokers: brokersOf(options.kafkaBrokers ?? ""),
    topicPrefix: prefixOf(options.topicPrefix || DEFAULT_TOPIC_PREFIX),
  };
}

function brokersOf(list: string): string[] {
  const brokers = list.split(/[\s,]+/).filter((broker) => broker !== "");
  if (brokers.length === 0) {
    throw new MaxcoverError(
      "invalid-setting",
      `No Kafka brokers are given. Set ${BROKERS_SETTING} to host:port, or start a local Kafka with "maxcover dev".`,
    );
  }
  return brokers.map(brokerOf);
}

function brokerOf(text: string): string {
  // Kafka's own tools print and accept the listener's name in front.
  const broker = text.replace(/^PLAINTEXT:\/\//i, "");
  const port = Number(/^[\w.-]+:(\d+)$/.exec(broker)?.[1]);
  if (port >= 1 && port <= MAX_PORT) return broker;
  const shown = quoted(text.replace(/^.*@/, "…@")); // What stands before an @ may be a password.
  throw new MaxcoverError(
    "invalid-setting",
    `${BROKERS_SETTING}: ${shown} is not host:port, with a host name or an IPv4 address and a port from 1 to ${MAX_PORT}.`,
  );
}

function prefixOf(prefix: string): string {
  for (const topic of Object.values(topicNames(prefix))) {
    const problem = topicNameProblem(topic);
    if (problem === undefined) continue;
    throw new MaxcoverError(
      "invalid-setting",
      `--topic-prefix or MAXCOVER_TOPIC_PREFIX is ${quoted(prefix)}, but ${problem}.`,
    );
  }
  return prefix;
}
