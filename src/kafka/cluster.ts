import { setTimeout as sleep } from "node:timers/promises";
import { MaxcoverError } from "../model/errors.js";
import { quoted } from "../model/text.js";
import type { KafkaClient } from "./client.js";
import { explainKafkaError, isTransient, NotYet, protocolErrorOf } from "./errors.js";
import { BrokerLink, errorOfCode } from "./kafkajs-internals.js";
import { type ListedOffset, listOffsetsCall } from "./protocol/list-offsets.js";
import { metadataCalls, type TopicMetadata } from "./protocol/metadata.js";
import type { Address } from "./protocol/wire.js";
import { topicNameProblem } from "./topic-names.js";

/** Long enough for a leader election or a quick restart. */
const OUTAGE_PATIENCE_MS = 30_000;
/** Brokers that never answered are more likely misnamed than restarting. */
const FIRST_CONTACT_PATIENCE_MS = 2_000;
/** News of a fresh topic takes a moment to reach every broker. */
const UNKNOWN_TOPIC_PATIENCE_MS = 1_000;
const FIRST_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 1_000;
const METADATA_MAX_AGE_MS = 60_000;
const MAX_CACHED_TOPICS = 100;

/** Finds the leaders of partitions, keeps a link to each, and retries what may pass. */
export class Cluster {
  private readonly links = new Map<string, Promise<BrokerLink>>();
  private readonly topics = new Map<string, { metadata: TopicMetadata; expiresAtMs: number }>();
  private readonly seeds: readonly Address[];
  private discovered: readonly Address[] = [];
  /** Which of the known brokers is asked for metadata. */
  private turn = 0;
  private closed = false;

  constructor(
    private readonly kafka: KafkaClient,
    private readonly patienceMs = OUTAGE_PATIENCE_MS,
  ) {
    this.seeds = kafka.settings.brokers.map(addressOf);
  }

  /** Runs `attempt`, with fresh metadata after each failure, until it succeeds or throws a `MaxcoverError`. */
  async retrying<Value>(doing: string, attempt: () => Promise<Value>): Promise<Value> {
    let failingSinceMs: number | undefined;
    for (let backoffMs = FIRST_BACKOFF_MS; ; backoffMs = Math.min(2 * backoffMs, MAX_BACKOFF_MS)) {
      try {
        return await attempt();
      } catch (error) {
        this.topics.clear();
        failingSinceMs ??= performance.now();
        if (this.closed || !isTransient(error) || performance.now() - failingSinceMs >= this.patienceFor(error)) {
          throw explainKafkaError(error, this.kafka.settings, doing);
        }
      }
      await sleep(backoffMs * (0.5 + Math.random() / 2));
    }
  }

  /** Asks the brokers in turn. Undefined if the topic does not exist. */
  async lookUp(topic: string): Promise<TopicMetadata | undefined> {
    const problem = topicNameProblem(topic);
    if (problem !== undefined)
      throw new MaxcoverError("unknown-topic", `Topic ${quoted(topic)} cannot exist: ${problem}.`);
    const metadata = await this.askAnyBroker(topic);
    this.discovered = metadata.brokers;
    if (metadata.errorCode !== 0) {
      const error = errorOfCode(metadata.errorCode);
      if (protocolErrorOf(error) === "UNKNOWN_TOPIC_OR_PARTITION") return undefined;
      throw error;
    }
    if (this.topics.size >= MAX_CACHED_TOPICS) this.topics.clear();
    this.topics.set(topic, { metadata, expiresAtMs: performance.now() + METADATA_MAX_AGE_MS });
    return metadata;
  }

  /** Recent metadata of a topic that should exist. */
  async describe(topic: string): Promise<TopicMetadata> {
    const cached = this.topics.get(topic);
    const metadata = cached && cached.expiresAtMs > performance.now() ? cached.metadata : await this.lookUp(topic);
    if (metadata !== undefined) return metadata;
    const message = `Topic ${quoted(topic)} does not exist.`;
    throw new NotYet(message, new MaxcoverError("unknown-topic", message));
  }

  /** Like `describe`, but never from the cache. */
  describeAfresh(topic: string): Promise<TopicMetadata> {
    this.topics.delete(topic);
    return this.describe(topic);
  }

  /** Runs `use` on the link to a partition's leader. */
  withLeader<Value>(
    topic: TopicMetadata,
    partition: number,
    use: (link: BrokerLink) => Promise<Value>,
  ): Promise<Value> {
    const leader = topic.leaders[partition];
    if (leader === undefined) return Promise.reject(new NotYet(`partition ${partition} has no leader`));
    return this.withLink(leader, use);
  }

  /** The offset of every partition at a time, in the order of the partitions. */
  async listOffsets(topic: string, timeMs: number): Promise<ListedOffset[]> {
    const metadata = await this.describe(topic);
    const answers = await Promise.all(
      groupByLeader(metadata, [...metadata.leaders.keys()]).map((partitions) =>
        this.withLeader(metadata, partitions[0], (link) => link.send(listOffsetsCall(topic, partitions, timeMs))),
      ),
    );
    const offsets = answers.flat().sort((a, b) => a.partition - b.partition);
    const failed = offsets.find(({ errorCode }) => errorCode !== 0);
    if (failed !== undefined) throw errorOfCode(failed.errorCode);
    if (offsets.length !== metadata.leaders.length) throw new NotYet("a partition did not list its offsets");
    return offsets;
  }

  /** Requests in flight fail at once, and are not retried. */
  async close(): Promise<void> {
    this.closed = true;
    const links = [...this.links.values()];
    this.links.clear();
    await Promise.all(links.map(async (link) => (await link).close()));
  }

  private patienceFor(error: unknown): number {
    if (error instanceof NotYet && error.lasting?.code === "unknown-topic") return UNKNOWN_TOPIC_PATIENCE_MS;
    return this.discovered.length > 0 ? this.patienceMs : Math.min(this.patienceMs, FIRST_CONTACT_PATIENCE_MS);
  }

  private async askAnyBroker(topic: string): Promise<TopicMetadata> {
    const known = [...this.seeds, ...this.discovered];
    const firstTurn = this.turn;
    for (let tried = 1; ; tried++) {
      try {
        const address = known[(firstTurn + tried - 1) % known.length];
        return await this.withLink(address, (link) => link.send(...metadataCalls(topic)));
      } catch (error) {
        this.turn = firstTurn + tried;
        if (tried === known.length || !isTransient(error)) throw error;
      }
    }
  }

  private async withLink<Value>(address: Address, use: (link: BrokerLink) => Promise<Value>): Promise<Value> {
    if (this.closed) throw new MaxcoverError("unavailable", "The connection to Kafka was closed.");
    const key = `${address.host}:${address.port}`;
    const opening = this.links.get(key) ?? BrokerLink.to(this.kafka, address);
    this.links.set(key, opening);
    const link = await opening;
    try {
      return await use(link);
    } catch (error) {
      // kafkajs would reuse a broken connection, with half a response still in its buffer.
      if (link.isBrokenBy(error) && this.links.get(key) === opening) {
        this.links.delete(key);
        await link.close();
      }
      throw error;
    }
  }
}

/** Opens a cluster for the length of one call. */
export async function withCluster<Value>(
  kafka: KafkaClient,
  use: (cluster: Cluster) => Promise<Value>,
): Promise<Value> {
  const cluster = new Cluster(kafka);
  try {
    return await use(cluster);
  } finally {
    await cluster.close();
  }
}

/** Splits partitions into those that one request can ask for. */
export function groupByLeader(topic: TopicMetadata, partitions: readonly number[]): number[][] {
  const groups = new Map<Address | undefined, number[]>();
  for (const partition of partitions) {
    const group = groups.get(topic.leaders[partition]) ?? [];
    group.push(partition);
    groups.set(topic.leaders[partition], group);
  }
  return [...groups.values()];
}

function addressOf(broker: string): Address {
  const colon = broker.lastIndexOf(":");
  return { host: broker.slice(0, colon), port: Number(broker.slice(colon + 1)) };
}
