import { setTimeout as sleep } from "node:timers/promises";

/** Well inside the ten seconds that Prometheus gives a scrape by default. */
const PATIENCE_MS = 2_000;
/** However often the port is asked, Kafka is asked about a topic at most once in this time. */
const REUSE_MS = 1_000;

/** By partition. */
export type Offsets = readonly number[];

/** Where topics end now, looked up for scrapes alone. */
export class TopicEnds {
  private readonly lookups = new Map<string, Promise<Offsets | null>>();

  constructor(private readonly lookUp: (topic: string) => Promise<Offsets>) {}

  /** Null if Kafka does not say in time. Scrapes share a look-up, so that none pile up during an outage. */
  of(topic: string): Promise<Offsets | null> {
    const lookup = this.lookups.get(topic) ?? this.start(topic);
    return Promise.race([lookup, sleep(PATIENCE_MS, null, { ref: false })]);
  }

  private start(topic: string): Promise<Offsets | null> {
    const lookup = this.lookUp(topic).catch(() => null);
    this.lookups.set(topic, lookup);
    void lookup.then(() => setTimeout(() => this.lookups.delete(topic), REUSE_MS).unref());
    return lookup;
  }
}
