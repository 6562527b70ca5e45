export interface Limits {
  readonly threads: number;
  readonly memoryBytes: number;
}

interface Waiter {
  readonly memoryBytes: number;
  admit(): void;
}

/** Lets work run side by side within limits. Strictly first come, first served, so that a large job cannot starve. */
export class Capacity {
  private readonly waiting = new Set<Waiter>();
  private usedThreads = 0;
  private usedBytes = 0;

  constructor(readonly limits: Limits) {}

  /** Runs the action once a thread and the memory are free. The signal only ends the wait. */
  async use<T>(memoryBytes: number, signal: AbortSignal, action: () => Promise<T>): Promise<T> {
    await this.turn(memoryBytes, signal);
    try {
      return await action();
    } finally {
      this.usedThreads--;
      this.usedBytes -= memoryBytes;
      this.admitNext();
    }
  }

  private turn(memoryBytes: number, signal: AbortSignal): Promise<void> {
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
      const waiter = { memoryBytes, admit };
      signal.addEventListener("abort", leave, { once: true });
      this.waiting.add(waiter);
      this.admitNext();
    });
  }

  private admitNext(): void {
    const { threads, memoryBytes } = this.limits;
    for (const waiter of this.waiting) {
      if (this.usedThreads === threads || this.usedBytes + waiter.memoryBytes > memoryBytes) return;
      this.waiting.delete(waiter);
      this.usedThreads++;
      this.usedBytes += waiter.memoryBytes;
      waiter.admit();
    }
  }
}
