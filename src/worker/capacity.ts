import { formatBytes } from "../model/bytes.js";
import { MaxcoverError } from "../model/errors.js";

export interface Limits {
  readonly threads: number;
  readonly memoryBytes: number;
}

interface Waiter {
  readonly memoryBytes: number;
  readonly makeWay: AbortController;
  admit(): void;
}

/** Throws for a job that would wait for ever. */
export function checkFits(memoryBytes: number, { memoryBytes: limitBytes }: Limits): void {
  if (memoryBytes <= limitBytes) return;
  const sizes = `"memory" is ${formatBytes(memoryBytes)}, but the worker has ${formatBytes(limitBytes)} for all jobs`;
  throw new MaxcoverError("memory-limit", `${sizes}; ask for less, or raise the worker's --memory`);
}

/** Lets work run side by side within limits. Strictly first come, first served, so that a large job cannot starve. */
export class Capacity {
  private readonly waiting = new Set<Waiter>();
  private readonly running = new Set<AbortController>();
  private usedBytes = 0;

  /** `onAdmit` hears what is in use whenever that has grown. */
  constructor(
    readonly limits: Limits,
    private readonly onAdmit?: (used: Limits) => void,
  ) {}

  /**
   * Runs the action once a thread and the memory are free. The signal only ends the wait. `makeWay` aborts as soon as
   * other work has to wait, for an action that would otherwise never end.
   */
  async use<T>(memoryBytes: number, signal: AbortSignal, action: (makeWay: AbortSignal) => Promise<T>): Promise<T> {
    const makeWay = new AbortController();
    await this.turn(memoryBytes, makeWay, signal);
    try {
      return await action(makeWay.signal);
    } finally {
      this.running.delete(makeWay);
      this.usedBytes -= memoryBytes;
      this.admitNext();
    }
  }

  private turn(memoryBytes: number, makeWay: AbortController, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const leave = (): void => {
        this.waiting.delete(waiter);
        reject(signal.reason);
        this.admitNext();
      };
      const admit = (): void => {
        signal.removeEventListener("abort", leave);
        resolve();
      };
      const waiter = { memoryBytes, makeWay, admit };
      signal.addEventListener("abort", leave, { once: true });
      this.waiting.add(waiter);
      this.admitNext();
    });
  }

  private admitNext(): void {
    const { threads, memoryBytes } = this.limits;
    for (const waiter of this.waiting) {
      if (this.running.size === threads || this.usedBytes + waiter.memoryBytes > memoryBytes) {
        for (const makeWay of this.running) makeWay.abort();
        return;
      }
      this.waiting.delete(waiter);
      this.running.add(waiter.makeWay);
      this.usedBytes += waiter.memoryBytes;
      this.onAdmit?.({ threads: this.running.size, memoryBytes: this.usedBytes });
      waiter.admit();
    }
  }
}
