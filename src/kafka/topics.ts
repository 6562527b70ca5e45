import type { Admin } from "kafkajs";
import { MB } from "../model/limits.js";
import { quoted } from "../model/text.js";
import type { KafkaClient, KafkaSettings } from "./client.js";
import { type Cluster, withCluster } from "./cluster.js";
import { NotYet } from "./errors.js";
import { LATEST } from "./protocol/list-offsets.js";
import { topicNames } from "./topic-names.js";

export { type TopicNames, topicNames } from "./topic-names.js";

/** No more workers than this can hold jobs at once. */
const JOB_PARTITIONS = 12;
/** Room for a result with very many picks, and for the dead letter of an unusually large message. */
const LARGE_MESSAGES = { "max.message.bytes": String(8 * MB) };
const ADMIN_TIMEOUT_MS = 25_000;
const BROKER_DEFAULT = -1;

export interface TopicOptions {
  /** The broker's default if left out. */
  readonly partitions?: number;
  readonly config?: Readonly<Record<string, string>>;
}

/** Creates those of maxcover's topics that are missing. One that exists is left as its operator made it. */
export async function ensureOwnTopics(kafka: KafkaClient, settings: KafkaSettings = kafka.settings): Promise<void> {
  const names = topicNames(settings.topicPrefix);
  const wanted: [string, TopicOptions][] = [
    [names.jobs, { partitions: JOB_PARTITIONS }],
    [names.results, { partitions: 1, config: { ...LARGE_MESSAGES, "cleanup.policy": "compact" } }],
    [names.progress, { partitions: 1, config: { ...LARGE_MESSAGES, "retention.ms": String(24 * 60 * 60 * 1000) } }],
    [names.deadLetters, { partitions: 1, config: LARGE_MESSAGES }],
  ];
  await withCluster(kafka, (cluster) =>
    Promise.all(wanted.map(([topic, options]) => createIfMissing(kafka, cluster, topic, options))),
  );
}

/** Returns whether this call created the topic. A new topic is ready for use when it returns. */
export function createTopic(kafka: KafkaClient, topic: string, options: TopicOptions = {}): Promise<boolean> {
  return withCluster(kafka, (cluster) => createIfMissing(kafka, cluster, topic, options));
}

/** Succeeds also if there is no such topic. */
export function deleteTopic(kafka: KafkaClient, topic: string): Promise<void> {
  return withCluster(kafka, (cluster) =>
    cluster.retrying(`deleting topic ${quoted(topic)}`, async () => {
      if ((await cluster.lookUp(topic)) === undefined) return;
      await withAdmin(kafka, (admin) => admin.deleteTopics({ topics: [topic], timeout: ADMIN_TIMEOUT_MS }));
      if ((await cluster.lookUp(topic)) !== undefined) throw new NotYet("the topic is still there");
    }),
  );
}

async function createIfMissing(
  kafka: KafkaClient,
  cluster: Cluster,
  topic: string,
  { partitions = BROKER_DEFAULT, config = {} }: TopicOptions,
): Promise<boolean> {
  const doing = `creating topic ${quoted(topic)}`;
  // Looking first means that a client without the right to create topics can use those made for it.
  if ((await cluster.retrying(doing, () => cluster.lookUp(topic))) !== undefined) return false;
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  const topics = [{ topic, numPartitions: partitions, replicationFactor: BROKER_DEFAULT, configEntries }];
  const created = await cluster.retrying(doing, () =>
    withAdmin(kafka, (admin) => admin.createTopics({ topics, waitForLeaders: false, timeout: ADMIN_TIMEOUT_MS })),
  );
  // Under KRaft the metadata name a leader before it has opened the log, so only an answer from each one will do.
  await cluster.retrying(doing, async () => {
    if ((await cluster.lookUp(topic)) === undefined) throw new NotYet("the brokers do not know it yet");
    await cluster.listOffsets(topic, LATEST);
  });
  return created;
}

async function withAdmin<Value>(kafka: KafkaClient, use: (admin: Admin) => Promise<Value>): Promise<Value> {
  const admin = kafka.admin();
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}
