import { type ProgressRecord, progressRecord } from "../codecs/progress.js";
import { messageOf } from "../model/errors.js";
import type { Progress } from "../model/progress.js";
import type { Ports } from "./ports.js";

const NO_EVENTS = { read: 0, rejected: 0 };

/** Publishes one job's progress in order, without holding the job up. While one record is sent, only the newest waits. */
export class ProgressReporter {
  private next: ProgressRecord | null = null;
  private sending = false;

  constructor(
    private readonly jobId: string,
    private readonly ports: Pick<Ports<unknown>, "outbox" | "log">,
  ) {}

  queued(): void {
    this.report({ pass: 0, phase: "reading", fraction: null, events: NO_EVENTS });
  }

  report(progress: Progress): void {
    this.next = progressRecord(this.jobId, progress);
    if (!this.sending) void this.send();
  }

  /** Drops the record that waits. */
  close(): void {
    this.next = null;
  }

  private async send(): Promise<void> {
    this.sending = true;
    for (let record = this.next; record !== null; record = this.next) {
      this.next = null;
      await this.ports.outbox.publishProgress(record).catch((error: unknown) => {
        this.ports.log.warn({ cause: messageOf(error) }, "a progress record was not published");
      });
    }
    this.sending = false;
  }
}
