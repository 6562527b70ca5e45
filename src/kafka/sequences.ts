import type { BatchStamp, BrokerLink, ProducerIdentity } from "./kafkajs-internals.js";

/** Sequence numbers are 31 bits long, and wrap. */
const SEQUENCE_LIMIT = 2 ** 31;

/** The state of an idempotent producer. A batch keeps its stamp through every retry, until it is acknowledged. */
export class Sequences {
  private identity: ProducerIdentity | undefined;
  private readonly next = new Map<string, number>();

  async stampFor(topic: string, partition: number, link: BrokerLink): Promise<BatchStamp> {
    if (this.identity === undefined) {
      const offered = await link.newProducerIdentity();
      // Several partitions may have asked at once.
      this.identity ??= offered;
    }
    return { ...this.identity, firstSequence: this.next.get(`${topic}:${partition}`) ?? 0 };
  }

  advance(topic: string, partition: number, messageCount: number): void {
    const key = `${topic}:${partition}`;
    this.next.set(key, ((this.next.get(key) ?? 0) + messageCount) % SEQUENCE_LIMIT);
  }
}
