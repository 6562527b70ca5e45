import { Random } from "../../src/sketches/random.js";

const AFTERMATH_MS = 300;

/** Where an event happens. A frozen host gets its events when it wakes, and a dead one never. */
export interface Host {
  readonly name: string;
  dead: boolean;
  frozenUntilMs: number;
}

interface Event {
  readonly atMs: number;
  readonly host: Host | null;
  action: (() => void) | null;
}

/** Virtual time and all chance. One event runs at a time, and all that it sets off settles before the next. */
export class Scheduler {
  nowMs = 0;
  steps = 0;
  /** The schedule must not end before this. */
  pendingUntilMs = 0;
  /** How often each thing of note has happened. */
  readonly counts: Record<string, number> = {};
  readonly violations: string[] = [];
  private readonly random: Random;
  /** The next event is the last. */
  private readonly queue: Event[] = [];

  constructor(
    seed: number,
    private readonly onTrace?: (line: string) => void,
  ) {
    this.random = new Random(seed);
  }

  between(least: number, most: number) {
    return least + this.random.below(most - least + 1);
  }

  chance(probability: number) {
    return this.random.below(1e6) < probability * 1e6;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.random.below(items.length)];
  }

  trace(who: string, what: string) {
    this.onTrace?.(`${this.nowMs} ${who} ${what}`);
  }

  count(kind: string, who: string, detail = "") {
    this.counts[kind] = (this.counts[kind] ?? 0) + 1;
    this.trace(who, `[${kind}] ${detail}`);
  }

  violate(what: string) {
    this.violations.push(what);
    this.trace("VIOLATION", what);
  }

  after(delayMs: number, host: Host | null, action: () => void): Event {
    const event = { atMs: this.nowMs + delayMs, host, action };
    this.queue.splice(this.queue.findLastIndex(({ atMs }) => atMs > event.atMs) + 1, 0, event);
    return event;
  }

  /** An event that the schedule waits for, and for what follows from it, even if all else is at rest. */
  surelyAfter(delayMs: number, action: () => void): Event {
    this.pendingUntilMs = Math.max(this.pendingUntilMs, this.nowMs + delayMs + AFTERMATH_MS);
    return this.after(delayMs, null, action);
  }

  sleep(ms: number, host: Host | null, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => {
        event.action = null;
        reject(signal?.reason);
      };
      const event = this.after(ms, host, () => {
        signal?.removeEventListener("abort", abort);
        resolve();
      });
      signal?.addEventListener("abort", abort, { once: true });
    });
  }

  async step() {
    const event = this.queue.pop();
    if (event === undefined) throw new Error("nothing is left that could happen");
    const { atMs, host, action } = event;
    if (action === null || host?.dead) return;
    this.nowMs = atMs;
    if (host !== null && host.frozenUntilMs > atMs) {
      // Whatever fell due meanwhile comes in any order.
      this.after(host.frozenUntilMs - atMs + this.between(0, 20), null, () =>
        this.after(0, host, () => event.action?.()),
      );
      return;
    }
    this.steps++;
    action();
    await new Promise(setImmediate);
  }
}
