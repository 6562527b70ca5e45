import type { Format, LineParser } from "../format.js";
import type { Lines } from "../lines.js";

/** A line is one JSON event, or an array of them, as in a message. */
export const jsonl: Format = {
  events: "sets",
  options: [],

  recognises(head: Lines): boolean {
    return head.next() && /^(\[\s*)?\{\s*"/.test(head.preview(256));
  },

  async prepare(): Promise<(seed: number) => LineParser> {
    const { EventDecoder } = await import("../../codecs/event-decoder.js");
    return (seed) => {
      const decoder = new EventDecoder({ events: "sets", encoding: "json", seed });
      return {
        parse(line, sink): void {
          decoder.decode(line.bytes, line.start, line.end, sink, (reason) =>
            sink.reject(`line ${line.number}`, reason),
          );
        },
      };
    };
  },
};
