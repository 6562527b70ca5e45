import { interimRecord, type ProgressRecord, progressRecord } from "../codecs/progress.js";
import { messageOf } from "../model/errors.js";
import type { Progress } from "../model/progress.js";
import type { Answer } from "../model/result.js";
import type { Ports } from "./ports.js";

const NO_EVENTS = { read: 0, rejected: 0 };

/** Publishes one job's reports without holding the job up. While one is sent, only the newest of each type waits. */
export class ProgressReporter {
  private readonly waiting = new Map<ProgressRecord["type"], ProgressRecord>();
  private sending = false;
  private digest: string | null = null;

  constructor(
    private readonly jobId: string,
    private readonly ports: Pick<Ports<unknown>, "outbox" | "log">,
  ) {}

  /** The first report. All of them carry this digest. */
  queued(digest: string): void {
    this.digest = digest;
    this.report({ pass: 0, phase: "reading", fraction: null, events: NO_EVENTS });
  }

  report(progress: Progress): void {
    this.add(progressRecord(this.jobId, progress));
  }

  interim(answer: Answer): void {
    this.add(interimRecord(this.jobId, answer));
  }

  /** Drops the records that wait. */
  close(): void {
    this.waiting.clear();
  }

  private add(record: ProgressRecord): void {
    this.waiting.set(record.type, record);
    if (!this.sending) void this.send();
  }

  private async send(): Promise<void> {
    this.sending = true;
    for (const record of this.waiting.values()) {
      this.waiting.delete(record.type);
      await this.ports.outbox.publishProgress(record, this.digest).catch((error: unknown) => {
        this.ports.log.warn({ cause: messageOf(error) }, "a progress record was not published");
      });
    }
    this.sending = false;
  }
}
