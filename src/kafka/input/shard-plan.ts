import type { ShardLimits } from "../../jobs/shard-store.js";
import { KB, MB } from "../../model/limits.js";
import type { PartitionRange } from "../../model/result.js";
import type { KafkaClient } from "../connection/client.js";
import { useAndClose } from "../connection/cluster.js";
import type { InputRange } from "../read/input-range.js";
import { RangeReader } from "../read/range-reader.js";

const SAMPLE_BYTES = 128 * KB;
const SAMPLED_PARTITIONS = 3;
/** Kafka's default limit on a message. A range too small to split even at this size per offset is not sampled. */
const LARGE_MESSAGE_BYTES = 1 * MB;

const lengthOf = ({ from, to }: PartitionRange): number => to - from;

function offsetsIn(spans: readonly PartitionRange[]): number {
  return spans.reduce((sum, span) => sum + lengthOf(span), 0);
}

/** Splits a job's range into one range per shard, by whole partitions. Returns none if it is too small to split. */
export async function planShards(
  kafka: KafkaClient,
  range: InputRange,
  limits: ShardLimits,
  signal?: AbortSignal,
): Promise<InputRange[]> {
  const spans = range.offsets.filter((span) => lengthOf(span) > 0);
  const countAt = (bytesPerOffset: number): number =>
    Math.min(limits.maxShards, spans.length, Math.floor((offsetsIn(spans) * bytesPerOffset) / limits.minShardBytes));
  if (countAt(LARGE_MESSAGE_BYTES) < 2) return [];
  const reader = new RangeReader(kafka, { fetchBytes: SAMPLE_BYTES });
  const count = countAt(await useAndClose(reader, () => sampleBytesPerOffset(reader, range), signal));
  return count < 2 ? [] : splitEvenly(spans, count).map((offsets) => subRange(range, offsets));
}

/**
 * Splits the spans into `count` runs of consecutive spans, with about equally many offsets each. Consecutive spans keep
 * the input's order, so the first bad event of the first shard is also the job's first.
 */
export function splitEvenly(spans: readonly PartitionRange[], count: number): PartitionRange[][] {
  const rest = [...spans];
  return Array.from({ length: count }, (_, index) => {
    const runsLeft = count - index;
    let wanted = offsetsIn(rest) / runsLeft - lengthOf(rest[0]);
    let taken = 1;
    while (rest.length - taken >= runsLeft && wanted >= lengthOf(rest[taken]) / 2) wanted -= lengthOf(rest[taken++]);
    return rest.splice(0, taken);
  });
}

function subRange(range: InputRange, offsets: readonly PartitionRange[]): InputRange {
  if (range.census === undefined) return { ...range, offsets };
  const partitions = new Set(offsets.map(({ partition }) => partition));
  const counts = range.census.counts.filter(({ partition }) => partitions.has(partition));
  return { ...range, offsets, census: { ...range.census, counts } };
}

/** Estimates the uncompressed bytes of values per offset, from one fetch at the start of each of the longest spans. */
async function sampleBytesPerOffset(reader: RangeReader, range: InputRange): Promise<number> {
  const longest = range.offsets.toSorted((a, b) => lengthOf(b) - lengthOf(a)).slice(0, SAMPLED_PARTITIONS);
  let bytes = 0;
  let offsets = 0;
  for (const span of longest) {
    for await (const records of reader.read({ ...range, offsets: [span], census: undefined })) {
      while (records.next()) if (!records.isTombstone) bytes += records.valueEnd - records.valueStart;
      offsets += records.nextOffset - span.from;
      break;
    }
  }
  return bytes / Math.max(1, offsets);
}
