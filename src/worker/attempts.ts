import { Fenced, type Lease } from "../engine/job-store.js";
import { MaxcoverError, messageOf } from "../model/errors.js";
import type { Ports } from "./ports.js";
import { hasCode, throughOutages } from "./retry.js";

export const MAX_CRASHES = 3;

/** Sees a job's solver through outages, damaged checkpoints and a few crashes. */
export class Attempts {
  constructor(
    private readonly ports: Pick<Ports<unknown>, "store" | "clock" | "log">,
    private readonly lease: Lease,
    private crashes: number,
    private readonly signal: AbortSignal,
  ) {}

  /** `resume` is false when the stored checkpoint is to be passed over. */
  async run<T>(attempt: (resume: boolean) => Promise<T>): Promise<T> {
    const { store, clock, log } = this.ports;
    const { lease, signal } = this;
    let cause = "it crashed under an earlier owner";
    while (this.crashes < MAX_CRASHES) {
      log.info({ epoch: lease.epoch }, "job started");
      try {
        return await throughOutages({ clock, log, signal }, () => this.resumeOrRestart(attempt));
      } catch (error) {
        if (error instanceof MaxcoverError || error instanceof Fenced || signal.aborted) throw error;
        const crashes = ++this.crashes;
        cause = messageOf(error);
        log.error({ crashes, cause, stack: (error as Error | undefined)?.stack }, "the job's solver crashed");
        await throughOutages({ clock, log, signal }, () => store.countCrashes(lease, crashes));
      }
    }
    throw new MaxcoverError("internal", `the solver crashed ${MAX_CRASHES} times: ${cause}`);
  }

  private async resumeOrRestart<T>(attempt: (resume: boolean) => Promise<T>): Promise<T> {
    try {
      return await attempt(true);
    } catch (error) {
      if (!hasCode(error, "damaged-checkpoint")) throw error;
      this.ports.log.warn(
        { cause: error.message },
        "the checkpoint is damaged; the job restarts from its stored range",
      );
      return attempt(false);
    }
  }
}
