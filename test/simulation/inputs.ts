import type { SavedRange } from "../../src/jobs/saved/records.js";
import type { Job } from "../../src/model/job.js";
import { sourceOf } from "../support/in-memory.js";
import { randomSets } from "../support/instances.js";
import { insertsOf, randomGraph } from "../support/streams.js";

export type Range = SavedRange;

const SETS = randomSets(3, 18, 8, 40).map((set, at) => ({ ...set, cost: 1 + (at % 3), group: "ab"[at % 2] }));
const PAIRS = SETS.map(({ id, elements }, at) => ({ set: `s${at % 7}`, elements: [id, ...elements] }));

function dealt(events: object[], partitions: number) {
  return Array.from({ length: partitions }, (_, partition) => events.filter((_, at) => at % partitions === partition));
}

/** All that each partition of each topic will ever hold. */
const TOPICS = {
  sets: dealt(SETS, 3),
  "ordered-sets": dealt(SETS, 1),
  pairs: dealt(PAIRS, 3),
  edges: dealt(insertsOf(randomGraph(3, 10, 24)), 2),
};

/** The topics grow while jobs run, so it matters when a range is fixed, and that it stays fixed. */
const GROWTH = [
  { fromMs: 0, share: 0.4 },
  { fromMs: 900, share: 0.6 },
  { fromMs: 2_000, share: 0.8 },
  { fromMs: 4_000, share: 1 },
];

export function rangeAt(topic: string, atMs: number): Range {
  const share = GROWTH.findLast(({ fromMs }) => fromMs <= atMs)?.share ?? 0;
  const offsets = TOPICS[topic].map((all, partition) => ({ partition, from: 0, to: Math.ceil(share * all.length) }));
  return { topic, topicId: null, offsets, leaderEpochs: [] };
}

/** From where `reached` ends, or from the start, to the end of the range. */
export function eventsIn({ topic, offsets }: Range, reached?: Range) {
  return offsets.flatMap(({ partition, from, to }) =>
    TOPICS[topic][partition].slice(reached?.offsets[partition].to ?? from, to),
  );
}

/** A shard for each partition, and the last for all that remain. */
export function shardRangesOf(range: Range, maxShards: number): Range[] {
  const count = Math.min(maxShards, range.offsets.length);
  const rangeOf = (at: number) => ({
    ...range,
    offsets: range.offsets.slice(at, at === count - 1 ? undefined : at + 1),
  });
  return count < 2 ? [] : Array.from({ length: count }, (_, at) => rangeOf(at));
}

export function replayOf({ input }: Job, range: Range) {
  return sourceOf(eventsIn(range), { events: input.events, step: 5 });
}

/** Feeds up to two events of one partition that lie between `reached` and `end`. Null if there are none. */
export async function readOn(job: Job, sink, reached: Range, end: Range, pick): Promise<Range | null> {
  const behind = end.offsets.filter(({ partition, to }) => reached.offsets[partition].to < to);
  if (behind.length === 0) return null;
  const { partition, to } = pick(behind);
  const offsets = reached.offsets.with(partition, {
    ...reached.offsets[partition],
    to: Math.min(to, reached.offsets[partition].to + 2),
  });
  const next = { ...reached, offsets };
  const source = sourceOf(eventsIn(next, reached), { events: job.input.events });
  for await (const _ of source.read(sink, { from: null, seed: job.problem.seed }));
  return next;
}
