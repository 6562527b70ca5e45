import { MaxcoverError } from "../../model/errors.js";
import type { KafkaClient } from "../connection/client.js";
import type { InputRange } from "./input-range.js";
import { RangeReader, type RecordCursor } from "./range-reader.js";

/**
 * Calls `visit` for each record of a range. The cursor is reused, so `visit` must copy what it keeps. A batch that
 * cannot be decoded is skipped one offset at a time, as in `GroupConsumer`.
 */
export async function scanRange(
  kafka: KafkaClient,
  range: InputRange,
  signal: AbortSignal,
  visit: (record: RecordCursor) => void,
): Promise<void> {
  const reader = new RangeReader(kafka);
  try {
    for (const span of range.offsets) {
      for (let from = span.from; from < span.to; ) {
        try {
          for await (const records of reader.read({ ...range, offsets: [{ ...span, from }] })) {
            signal.throwIfAborted();
            for (; records.next(); from = records.offset + 1) visit(records);
            from = records.nextOffset;
          }
          break;
        } catch (error) {
          if (!(error instanceof MaxcoverError) || error.code !== "unreadable-input") throw error;
          from++;
        }
      }
    }
  } finally {
    await reader.close();
  }
}
