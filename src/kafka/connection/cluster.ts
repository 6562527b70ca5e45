import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { explainKafkaError, type Purpose, RetriableError } from "../errors.js";
import { BrokerError, RETRIABLE_CODES } from "../protocol/error-codes.js";
import { LATEST, type ListedOffset, listOffsetsCall } from "../protocol/list-offsets.js";
import { nameOf, READ_COMMITTED } from "../protocol/wire.js";
import { topicNameProblem } from "../topic-names.js";
import { BrokerLinks, type UseLink, WATCH_INTERVAL_MS } from "./broker-links.js";
import type { KafkaClient } from "./client.js";
import { type ClusterView, groupsBySize, type TopicMetadata } from "./merge-views.js";
import { OUTAGE_RETRY_MS, Retries } from "./retries.js";
import { Survey } from "./survey.js";

export type { TopicMetadata };

const METADATA_MAX_AGE_MS = 60_000;
const MAX_CACHED_TOPICS = 100;

export interface OffsetQuery {
  /** All of the topic's if left out. */
  readonly partitions?: readonly number[];
  readonly isolationLevel?: number;
}

/** Finds the leaders of partitions, keeps a link to each, and retries transient failures. It must be closed. */
export class Cluster {
  readonly links: BrokerLinks;
  private readonly surveys = new Map<string, { readonly view: Promise<ClusterView>; readonly atMs: number }>();
  private readonly closing = new AbortController();

  constructor(
    private readonly kafka: KafkaClient,
    private readonly retryForMs = kafka.options.retryForMs ?? OUTAGE_RETRY_MS,
  ) {
    this.links = new BrokerLinks(kafka);
    // Every request that sleeps before a retry listens on this signal, and any number may sleep at once.
    setMaxListeners(0, this.closing.signal);
  }

  /** Retries `attempt`, with fresh metadata after each failure. Throws a `MaxcoverError` when `Retries` gives up. */
  async retrying<Value>(purpose: Purpose, attempt: () => Promise<Value>): Promise<Value> {
    const retries = this.retriesFor(purpose);
    const { signal } = this.closing;
    try {
      for (;;) {
        try {
          return await attempt();
        } catch (error) {
          if (signal.aborted) throw explainKafkaError(error, this.kafka.settings, purpose);
          await sleep(retries.after(error), undefined, { signal }).catch(() => {});
          this.forgetMetadata();
        }
      }
    } finally {
      retries.end();
    }
  }

  /** For a caller with its own retry loops, such as one per partition. Call `forgetMetadata` after each failure. */
  retriesFor(purpose: Purpose): Retries {
    return new Retries(this.kafka, purpose, this.retryForMs);
  }

  forgetMetadata(): void {
    this.surveys.clear();
  }

  /**
   * The brokers' merged metadata on the cluster and on a topic, which need not exist. A survey that started less than
   * `maxAgeMs` ago is reused, unless it failed or did not find the topic.
   */
  async survey(topic: string, maxAgeMs = 0): Promise<ClusterView> {
    const recent = this.surveys.get(topic);
    if (recent !== undefined && performance.now() - recent.atMs < maxAgeMs) return recent.view;
    const problem = topicNameProblem(topic);
    if (problem !== undefined) {
      throw new MaxcoverError("unknown-topic", `Topic ${quoted(topic)} cannot exist: ${problem}.`);
    }
    if (this.surveys.size >= MAX_CACHED_TOPICS) this.forgetMetadata();
    const survey = { view: new Survey(this.links, this.kafka.directory, topic).run(), atMs: performance.now() };
    this.surveys.set(topic, survey);
    let view: ClusterView | undefined;
    try {
      view = await survey.view;
      return view;
    } finally {
      if (view?.topic === undefined && this.surveys.get(topic) === survey) this.surveys.delete(topic);
    }
  }

  /** Undefined if the topic does not exist. */
  async lookUp(topic: string, maxAgeMs = 0): Promise<TopicMetadata | undefined> {
    const view = await this.survey(topic, maxAgeMs);
    if (view.errorCode === 0 || view.errorCode === RETRIABLE_CODES.UNKNOWN_TOPIC_OR_PARTITION) return view.topic;
    throw new BrokerError(view.errorCode);
  }

  /** Recent metadata of a topic that should exist. */
  async describe(topic: string, maxAgeMs = METADATA_MAX_AGE_MS): Promise<TopicMetadata> {
    const metadata = await this.lookUp(topic, maxAgeMs);
    if (metadata !== undefined) return metadata;
    const message = `Topic ${quoted(topic)} does not exist.`;
    throw new RetriableError(message, new MaxcoverError("unknown-topic", message));
  }

  /** Like `describe`, but never from the cache. */
  describeAfresh(topic: string): Promise<TopicMetadata> {
    return this.describe(topic, 0);
  }

  /**
   * Runs `use` on the link to these partitions' common leader. Throws `RetriableError` if a leader changes while it
   * waits.
   */
  async withLeader<Value>(metadata: TopicMetadata, partitions: readonly number[], use: UseLink<Value>): Promise<Value> {
    const leader = metadata.leaders[partitions[0]];
    if (leader === undefined) throw new RetriableError(`partition ${partitions[0]} has no leader`);
    return this.links.useUnlessReplaced(leader, use, async () => {
      const now = await this.describe(metadata.topic, WATCH_INTERVAL_MS / 2);
      return partitions.some((partition) => leaderNameOf(now, partition) !== nameOf(leader));
    });
  }

  /** Each partition's offset at `timeMs` (a timestamp, `EARLIEST` or `LATEST`), sorted by partition. */
  async listOffsets(topic: string, timeMs: number, query: OffsetQuery = {}): Promise<ListedOffset[]> {
    const metadata = await this.describe(topic);
    // A leader that does not know it was replaced would report an end offset that omits acknowledged records.
    if (timeMs === LATEST && !metadata.isConfirmed)
      throw new RetriableError("no second broker confirms who leads the topic");
    const { partitions = [...metadata.leaders.keys()], isolationLevel = READ_COMMITTED } = query;
    const answers = await Promise.all(
      groupByLeader(metadata, partitions).map((group) => {
        const asked = group.map((partition) => ({ partition, currentLeaderEpoch: metadata.leaderEpochs[partition] }));
        return this.withLeader(metadata, group, (link) =>
          link.send(listOffsetsCall(topic, asked, timeMs, isolationLevel)),
        );
      }),
    );
    const offsets = answers.flat().sort((a, b) => a.partition - b.partition);
    const failed = offsets.find(({ errorCode }) => errorCode !== 0);
    if (failed !== undefined) throw new BrokerError(failed.errorCode, `partition ${failed.partition}`);
    if (offsets.length !== partitions.length) throw new RetriableError("a partition did not list its offsets");
    return offsets;
  }

  /** Requests in flight fail at once, and are not retried. */
  close(): Promise<void> {
    this.closing.abort();
    return this.links.close();
  }
}

/** Opens a `Cluster` for one call of `use`. If the signal aborts, the call rejects at once with the signal's reason. */
export async function withCluster<Value>(
  kafka: KafkaClient,
  use: (cluster: Cluster) => Promise<Value>,
  signal?: AbortSignal,
): Promise<Value> {
  return useAndClose(new Cluster(kafka), use, signal);
}

/**
 * Runs `use` and then closes the resource. If the signal aborts, the resource is closed early, which fails its requests
 * in flight, and the signal's reason is thrown.
 */
export async function useAndClose<Resource extends { close(): Promise<void> }, Value>(
  resource: Resource,
  use: (resource: Resource) => Promise<Value>,
  signal?: AbortSignal,
): Promise<Value> {
  const close = (): Promise<void> => resource.close();
  signal?.addEventListener("abort", close);
  try {
    signal?.throwIfAborted();
    return await use(resource);
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener("abort", close);
    await close();
  }
}

/** Empty for a partition without a leader. */
export function leaderNameOf({ leaders }: TopicMetadata, partition: number): string {
  const leader = leaders[partition];
  return leader === undefined ? "" : nameOf(leader);
}

/** Groups partitions by leader, since one request goes to one broker. Each group keeps the given order. */
export function groupByLeader(metadata: TopicMetadata, partitions: readonly number[]): number[][] {
  return groupsBySize(partitions, (partition) => leaderNameOf(metadata, partition));
}
