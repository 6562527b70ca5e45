import type { LiveSource, Mark, ReadRequest, SealedLiveSource } from "../../engine/source.js";
import type { EventKind, EventSink } from "../../model/events.js";
import type { KafkaClient } from "../connection/client.js";
import { Cluster } from "../connection/cluster.js";
import { endPointOf } from "../read/follower.js";
import { describeExistingTopic } from "../read/input-changes.js";
import type { InputRange } from "../read/input-range.js";
import { RangeReader, type RecordCursor } from "../read/range-reader.js";
import {
  advancePosition,
  logPointsOf,
  PARTITION_CHECK_MS,
  startsAfter,
  unreadRange,
  withAddedPartitions,
} from "./live-range.js";
import { RecordFeed } from "./record-feed.js";
import { openPosition } from "./saved-position.js";
import type { TopicSourceOptions } from "./topic-source.js";

const IDLE_MARK_MS = 200;

/**
 * The source of a live job's first pass. Before the seal, `range` is the job's start and `follow` tails the topic.
 * After the seal, `range` is the whole input and `read` reads what is left of it. It connects on first use, and must be
 * closed.
 */
export class LiveTopicSource implements LiveSource<InputRange>, SealedLiveSource<InputRange> {
  readonly events: EventKind;
  /** The position of the latest mark. */
  reached: InputRange;
  private readonly range: InputRange;
  private readonly kafka: KafkaClient;
  private readonly cluster: Cluster;
  private readonly feed: RecordFeed;
  /** Whether leader epochs have confirmed that no record of the live pass was lost to truncation. */
  private isLogIntact = false;

  constructor({ kafka, jobId, input, range }: TopicSourceOptions) {
    this.events = input.events;
    this.range = range;
    this.reached = range;
    this.kafka = kafka;
    this.cluster = new Cluster(this.kafka);
    this.feed = new RecordFeed(this.kafka, jobId, input);
  }

  get sharesWithReplay(): SealedLiveSource["sharesWithReplay"] {
    const { census, offsets } = this.range;
    // The live pass may have met records that compaction or a truncation has removed since.
    if (census !== undefined || !this.isLogIntact) return "nothing";
    return offsets.filter(({ from, to }) => from < to).length > 1 ? "events" : "order";
  }

  async *follow(
    sink: EventSink,
    { from, seed }: Omit<ReadRequest<InputRange>, "pass">,
  ): AsyncGenerator<Mark<InputRange>> {
    let position: InputRange = from === null ? this.range : await openPosition("range", from);
    this.reached = position;
    yield { position, fraction: null };
    for (;;) {
      position = withAddedPartitions(position, await this.countPartitions());
      for await (const records of this.fetchUntilPartitionsAdded(position)) {
        if (records === null) yield { position, fraction: null };
        else position = yield* this.decodeFetch(records, sink, position, seed);
      }
    }
  }

  async *read(sink: EventSink, request: { from: InputRange; seed: number }): AsyncGenerator<Mark<InputRange>> {
    const from = await openPosition("range", request.from);
    const reader = new RangeReader(this.kafka);
    let position = withAddedPartitions(from, this.range.offsets.length);
    try {
      this.isLogIntact = await reader.checkIntact(from, logPointsOf(from));
      for await (const records of reader.read(unreadRange(this.range, from))) {
        position = yield* this.decodeFetch(records, sink, position, request.seed);
      }
    } finally {
      await reader.close();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.cluster.close(), this.feed.close()]);
  }

  private async countPartitions(): Promise<number> {
    return (await describeExistingTopic(this.cluster, this.range)).leaders.length;
  }

  /** Yields fetches, and null after each `IDLE_MARK_MS` without one. Ends when the topic gains a partition. */
  private async *fetchUntilPartitionsAdded(range: InputRange): AsyncGenerator<RecordCursor | null, void> {
    const reader = new RangeReader(this.kafka);
    const ending = new AbortController();
    let checkAtMs = performance.now() + PARTITION_CHECK_MS;
    try {
      for await (const records of withIdleTicks(reader.follow(range, startsAfter(range), { signal: ending.signal }))) {
        yield records;
        if (performance.now() < checkAtMs) continue;
        if ((await this.countPartitions()) > range.offsets.length) return;
        checkAtMs = performance.now() + PARTITION_CHECK_MS;
      }
    } finally {
      ending.abort();
      await reader.close();
    }
  }

  /** Decodes one fetch into the sink, yielding marks. Returns the position of the last mark. */
  private async *decodeFetch(
    records: RecordCursor,
    sink: EventSink,
    before: InputRange,
    seed: number,
  ): AsyncGenerator<Mark<InputRange>, InputRange> {
    let position = before;
    for await (const to of this.feed.decode(records, sink, { pass: 1, seed })) {
      position = advancePosition(before, endPointOf(records), to);
      this.reached = position;
      yield { position, fraction: null };
    }
    return position;
  }
}

/**
 * Passes the items on, and yields null after each `IDLE_MARK_MS` without one. It avoids `Promise.race`, which would
 * leak one handler on the pending promise per tick for as long as the topic is idle.
 */
async function* withIdleTicks<Item>(items: AsyncIterator<Item, void>): AsyncGenerator<Item | null, void> {
  for (;;) {
    const next = items.next();
    let isSettled = false;
    let wake = (): void => {};
    const settle = (): void => {
      isSettled = true;
      wake();
    };
    next.then(settle, settle);
    while (!isSettled) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, IDLE_MARK_MS);
      });
      clearTimeout(timer);
      if (!isSettled) yield null;
    }
    const result = await next;
    if (result.done) return;
    yield result.value;
  }
}
