import { EventDecoder } from "../codecs/events/event-decoder.js";
import type { EventKind } from "../model/events.js";
import { parseFields } from "../model/fields.js";
import { JsonReader } from "./json/reader.js";
import { messagePlanOf } from "./message-plan.js";
import { RecordStage } from "./stage.js";

export type JsonDecoder = Pick<EventDecoder, "decode">;

/** Reads JSON records that have no headers, and no key unless `stage.paths.key` is filled for each. */
export function stagedJsonDecoder(stage: RecordStage, readKey?: () => void): JsonDecoder {
  const reader = new JsonReader(stage.paths.value);
  stage.paths.key.markMissing();
  stage.paths.headers.markMissing();
  return {
    decode(bytes, start, end, sink, onBad): void {
      stage.paths.startRecord(bytes);
      readKey?.();
      stage.take(reader.open(bytes, start, end), sink, onBad);
    },
  };
}

/**
 * A decoder of maxcover's own JSON events outside a topic. `EventDecoder` ignores members that it does not know, so
 * events with weights go through the record stage. Throws `invalid-job` if `weightField` is no path.
 */
export function jsonEventDecoder(events: EventKind, seed: number, weightField?: string): JsonDecoder {
  if (weightField === undefined) return new EventDecoder({ events, encoding: "json", seed });
  return stagedJsonDecoder(new RecordStage(messagePlanOf(events, parseFields({ weight: weightField }, events)), seed));
}
