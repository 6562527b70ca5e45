import { MaxcoverError } from "../../model/errors.js";
import type { JobInput } from "../../model/job.js";
import type { PartitionRange } from "../../model/result.js";
import { quoted } from "../../model/text.js";
import type { KafkaClient } from "../connection/client.js";
import { withCluster } from "../connection/cluster.js";
import { RetriableError, rightOn } from "../errors.js";
import { EARLIEST, LATEST } from "../protocol/list-offsets.js";
import type { LogPoint } from "./truncation.js";

/** How far in the future `from` or `to` may lie, since the user's clock may be ahead of the worker's. */
const CLOCK_SKEW_MS = 60_000;

/**
 * A fixed range of offsets in each partition of a topic. The range of one partition is called a "span". It is stored with
 * the job in Redis, in the shape that jobs/saved/shapes.ts declares.
 */
export interface InputRange {
  readonly topic: string;
  /** Changes when the topic is deleted and created again. Null if the brokers have no topic ids. */
  readonly topicId: string | null;
  /** The spans, in the order in which they are read. Any subset of them makes a valid range too. */
  readonly offsets: readonly PartitionRange[];
  /**
   * By partition, the leader epoch when the range was fixed, or -1. A batch in the range with a later epoch shows that
   * the log was truncated and written again.
   */
  readonly leaderEpochs: readonly number[];
  /**
   * How many records each span held when the range was fixed. Present only if the topic may be compacted: compaction
   * leaves no other trace, so a read that finds fewer records throws "input-changed". A span is checked only if it has
   * a count for exactly its offsets.
   */
  readonly census?: RecordCounts;
  /** Only in a live job's position: where the last fetch from each partition ended. */
  readonly lastFetches?: readonly LogPoint[];
}

export interface RecordCounts {
  /** Null if the topic's `cleanup.policy` could not be read. */
  readonly isCompacted: true | null;
  /** The committed records that each span held when the range was fixed. */
  readonly counts: readonly (PartitionRange & { readonly records: number })[];
}

export type RangeEnds = Partial<Pick<JobInput, "from" | "to">>;
type End = RangeEnds["to"];

/** By partition, the offset that `from` or `to` resolves to. A missing partition gets the default. */
type Offsets = ReadonlyMap<number, number>;

/**
 * Resolves a job's `from` and `to` into offsets. By default the range is all that the topic holds, up to its oldest
 * open transaction. Throws "unknown-topic", "invalid-job" for a time or offset that the topic has not reached, and
 * "input-changed" for one whose records have been deleted.
 */
export async function resolveRange(
  kafka: KafkaClient,
  topic: string,
  ends: RangeEnds = {},
  signal?: AbortSignal,
): Promise<InputRange> {
  checkTimes(ends);
  const purpose = { doing: `listing the offsets of topic ${quoted(topic)}`, needs: rightOn("topic", topic, "Read") };
  return withCluster(
    kafka,
    (cluster) =>
      cluster.retrying(purpose, async () => {
        const { topicId } = await cluster.describe(topic);
        const latest = await cluster.listOffsets(topic, LATEST);
        const offsetsAt = async (timeMs: number): Promise<Offsets> => {
          const listed = await cluster.listOffsets(topic, timeMs);
          if (listed.length !== latest.length) throw new RetriableError("its partitions are changing");
          // Offset -1 means that the partition has no record at or after that time.
          return new Map(
            latest.map(({ offset: end }, n) => [n, listed[n].offset < 0 ? end : Math.min(listed[n].offset, end)]),
          );
        };
        const offsetsOf = async (name: "from" | "to", end: End): Promise<Offsets> =>
          end?.kind === "time" ? offsetsAt(Math.max(0, end.timeMs)) : namedOffsets(topic, name, end, latest);
        const [froms, tos] = [await offsetsOf("from", ends.from), await offsetsOf("to", ends.to)];
        const oldest = ends.from?.kind === "time" ? await offsetsAt(0) : undefined;
        // Asked last, so that a deletion during these requests is seen.
        const starts = await offsetsAt(EARLIEST);
        const offsets = latest.map(({ partition, offset: end }) => {
          const start = starts.get(partition) ?? 0;
          const wanted = { partition, from: froms.get(partition), to: tos.get(partition) ?? end };
          return spanOf(topic, ends, wanted, { start, oldestRecord: oldest?.get(partition) ?? start });
        });
        return { topic, topicId, offsets, leaderEpochs: latest.map(({ leaderEpoch }) => leaderEpoch) };
      }),
    signal,
  );
}

function checkTimes({ from, to }: RangeEnds): void {
  for (const [name, end] of [["from", from] as const, ["to", to] as const]) {
    if (end?.kind !== "time" || end.timeMs <= Date.now() + CLOCK_SKEW_MS) continue;
    throw invalid(`"input.${name}" lies in the future; to wait for events, use "to": "seal"`);
  }
  if (from?.kind === "time" && to?.kind === "time" && from.timeMs > to.timeMs) {
    throw invalid('"input.from" is later than "input.to"');
  }
}

function namedOffsets(topic: string, name: string, end: End, latest: readonly { offset: number }[]): Offsets {
  const named = end?.kind === "offsets" ? end.offsets : [];
  for (const { partition, offset } of named) {
    if (partition >= latest.length) {
      const known = `topic ${quoted(topic)} has only partitions 0 to ${latest.length - 1}`;
      throw invalid(`"input.${name}" names partition ${partition}, but ${known}`);
    }
    if (offset > latest[partition].offset) {
      const held = `the committed records of topic ${quoted(topic)} end there at offset ${latest[partition].offset}`;
      throw invalid(`"input.${name}" names offset ${offset} of partition ${partition}, but ${held}`);
    }
  }
  return new Map(named.map(({ partition, offset }) => [partition, offset]));
}

/**
 * One partition's range. Throws if records in it may have been deleted. `start` is the log start offset, and
 * `oldestRecord` the offset of the first record that the log still holds.
 */
function spanOf(
  topic: string,
  ends: RangeEnds,
  { partition, from, to }: { partition: number; from: number | undefined; to: number },
  { start, oldestRecord }: { start: number; oldestRecord: number },
): PartitionRange {
  if (from !== undefined && from > to && ends.from?.kind === "offsets" && ends.to?.kind === "offsets") {
    throw invalid(`"input.from" is after "input.to" in partition ${partition}: offset ${from} against ${to}`);
  }
  const lost = (what: string, advice: string): MaxcoverError => {
    const cause = `retention or a request to delete records removed all before offset ${start} of partition ${partition}`;
    return new MaxcoverError("input-changed", `Topic ${quoted(topic)} ${what}: ${cause}. ${advice}`);
  };
  if (to === 0) return { partition, from: 0, to };
  // The log's start has been deleted. Only a surviving record older than `from` proves that no later one is lost.
  if (ends.from?.kind === "time" && start > 0 && (from ?? 0) <= oldestRecord) {
    const advice = 'Give a later time or offsets, or leave "from" out to read what is left.';
    throw lost('may no longer hold all records since "input.from"', advice);
  }
  if (from === undefined ? to < start : from < Math.min(start, to)) {
    throw lost(
      `no longer holds offset ${from ?? to - 1}`,
      "Give later offsets, or leave them out to read what is left.",
    );
  }
  return { partition, from: Math.min(from ?? start, to), to };
}

function invalid(message: string): MaxcoverError {
  return new MaxcoverError("invalid-job", message);
}
