import { EventDecoder } from "../codecs/event-decoder.js";
import type { Mark, ReadRequest, Source } from "../engine/source.js";
import type { EventKind, EventSink } from "../model/events.js";
import type { JobInput } from "../model/job.js";
import { MB } from "../model/limits.js";
import { createKafka, type KafkaSettings } from "./client.js";
import { DeadLetters } from "./dead-letters.js";
import type { InputRange } from "./input-range.js";
import { type PartitionOffset, RangeReader, type RecordCursor } from "./range-reader.js";

const MARK_SPACING_BYTES = 1 * MB;
/** Counted for each record besides its value, so that a run of empty ones also reaches a mark. */
const RECORD_OVERHEAD_BYTES = 16;

/** The next offset to read. The partitions before this one in the range are done, and those after it untouched. */
export type TopicPosition = PartitionOffset;

export interface TopicSourceOptions {
  readonly settings: KafkaSettings;
  readonly jobId: string;
  readonly input: JobInput;
  readonly range: InputRange;
}

/** Replays a fixed range of a topic. It connects on first use, and must be closed. */
export class TopicSource implements Source<TopicPosition> {
  readonly events: EventKind;
  readonly replayable = true;
  private readonly reader: RangeReader;
  private readonly deadLetters: DeadLetters;

  constructor(private readonly options: TopicSourceOptions) {
    const kafka = createKafka(options.settings);
    this.events = options.input.events;
    this.reader = new RangeReader(kafka);
    this.deadLetters = new DeadLetters(kafka, options.jobId);
  }

  async *read(sink: EventSink, { from, pass, seed }: ReadRequest<TopicPosition>): AsyncGenerator<Mark<TopicPosition>> {
    const { range, input } = this.options;
    const decoder = new EventDecoder({ events: input.events, encoding: input.encoding, seed });
    const fractionAt = fractionsOf(range);
    for await (const records of this.reader.read(range, from)) {
      const onBad = this.rejecter(records, sink, pass);
      for (let more = true; more; ) {
        try {
          more = this.decodeUntilMark(records, decoder, sink, onBad);
        } finally {
          // Before a mark, since no later run returns to what lies behind a checkpoint; and before the job fails.
          await this.deadLetters.flush();
        }
        const position = { partition: records.partition, offset: more ? records.offset + 1 : records.nextOffset };
        yield { position, fraction: fractionAt(position) };
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.reader.close(), this.deadLetters.close()]);
  }

  /** Returns false if it stopped because the records ran out. */
  private decodeUntilMark(
    records: RecordCursor,
    decoder: EventDecoder,
    sink: EventSink,
    onBad: (reason: string) => void,
  ): boolean {
    for (let readBytes = 0; readBytes + this.deadLetters.queuedBytes < MARK_SPACING_BYTES; ) {
      if (!records.next()) return false;
      const { bytes, valueStart, valueEnd } = records;
      if (!records.isTombstone) decoder.decode(bytes, valueStart, valueEnd, sink, onBad);
      readBytes += valueEnd - valueStart + RECORD_OVERHEAD_BYTES;
    }
    return true;
  }

  /** Every bad event is reported on every pass, but its message becomes one dead letter, with the first reason. */
  private rejecter(records: RecordCursor, sink: EventSink, pass: number): (reason: string) => void {
    const { topic } = this.options.range;
    let letteredOffset = -1;
    return (reason: string): void => {
      const { partition, offset, bytes, valueStart, valueEnd } = records;
      if (pass === 1 && offset !== letteredOffset) {
        letteredOffset = offset;
        this.deadLetters.add({ topic, partition, offset, reason, value: bytes.subarray(valueStart, valueEnd) });
      }
      sink.reject(`topic ${topic} partition ${partition} offset ${offset}`, reason);
    };
  }
}

/** The share of a range's offsets that lie before a position. */
function fractionsOf({ offsets }: InputRange): (position: TopicPosition) => number {
  const shifts = new Map<number, number>();
  let total = 0;
  for (const { partition, from, to } of offsets) {
    shifts.set(partition, total - from);
    total += to - from;
  }
  return ({ partition, offset }: TopicPosition): number => (offset + (shifts.get(partition) ?? 0)) / total;
}
