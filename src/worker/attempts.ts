import { Fenced, type Lease } from "../engine/job-store.js";
import { MaxcoverError, messageOf } from "../model/errors.js";
import type { Capacity } from "./capacity.js";
import type { Ports } from "./ports.js";
import { hasCode, throughOutages } from "./retry.js";

export const MAX_CRASHES = 3;
/** After this many deaths of its process without a checkpoint, a job runs alone, so that the blame is its own. */
export const DEATHS_IN_COMPANY = 2;
export const MAX_DEATHS = DEATHS_IN_COMPANY + 3;

/** What Node and V8 say when a thread's heap is full, or an array cannot be had. */
const OUT_OF_MEMORY = /reaching memory limit|allocation failed/i;

/** Sees a job's solver through outages, damaged checkpoints and a few crashes of its thread or process. */
export class Attempts {
  constructor(
    private readonly ports: Pick<Ports<unknown>, "store" | "tries" | "clock" | "log">,
    private readonly lease: Lease,
    private crashes: number,
    private readonly signal: AbortSignal,
  ) {}

  /** `Capacity.use` for work that may take the whole process down. `waiting` ends only the wait for a turn. */
  async admit<T>(
    capacity: Capacity,
    memoryBytes: number,
    waiting: AbortSignal,
    action: (makeWay: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const { tries, clock, log } = this.ports;
    if (tries === undefined) return capacity.use(memoryBytes, waiting, action);
    const { lease } = this;
    const patience = { clock, log, signal: waiting };
    const deaths = await throughOutages(patience, () => tries.countLost(lease));
    if (deaths >= MAX_DEATHS) {
      const cause = `its worker died ${deaths} times before the job reached a checkpoint, also while it ran alone`;
      throw new MaxcoverError("internal", `${cause}; see whether the workers were killed for lack of memory`);
    }
    const runsAlone = deaths >= DEATHS_IN_COMPANY;
    if (runsAlone) log.warn({ deaths }, "the job runs alone, as workers died while running it");
    return capacity.use(runsAlone ? capacity.limits.memoryBytes : memoryBytes, waiting, async (makeWay) => {
      let succeeded = false;
      try {
        await throughOutages(patience, () => tries.begin(lease));
        const outcome = await action(makeWay);
        succeeded = true;
        return outcome;
      } finally {
        // One try only, as the job may be leaving. If Redis is away, this counts as a death until the next checkpoint.
        await tries.end(lease, succeeded).catch(() => {});
      }
    });
  }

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
    const code = OUT_OF_MEMORY.test(cause) ? "memory-limit" : "internal";
    throw new MaxcoverError(code, `the solver crashed ${MAX_CRASHES} times: ${cause}`);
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
