import { afterEach, expect, test, vi } from "vitest";
import type { ProgressRecord } from "../../src/codecs/control/progress.js";
import { MaxcoverError } from "../../src/model/errors.js";
import { GB } from "../../src/model/limits.js";
import type { Wait } from "../../src/model/progress.js";
import type { Answer } from "../../src/model/result.js";
import { jobKeys } from "../../src/redis/keys.js";
import { MAX_WAIT_FOR_ROOM_MS, NoRoom } from "../../src/worker/adapters/redis-room.js";
import { systemClock } from "../../src/worker/adapters/system-clock.js";
import { MAX_CRASHES } from "../../src/worker/lifecycle/attempts.js";
import { CommandHandler } from "../../src/worker/lifecycle/commands.js";
import { JobSupervisor } from "../../src/worker/lifecycle/job-supervisor.js";
import type { Log, Ports } from "../../src/worker/ports.js";
import type { SolverRunner } from "../../src/worker/solver-runner.js";
import { jobOf, openStores, rangeTo, rawRedis, submission } from "../redis/support.js";
import { waitFor } from "../support/wait.js";

// The real life cycle on real Redis, with a scripted solver and outbox, for faults that are hard to time for real.

const owners: JobSupervisor<unknown>[] = [];
afterEach(() => Promise.all(owners.splice(0).map((owner) => owner.stop())));

const away = () => new MaxcoverError("unavailable", "away");
const answer = (passes: number) => ({ passes, selected: [] }) as unknown as Answer;
const untilAborted: SolverRunner<unknown>["run"] = (_run, _observe, signal) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

async function startOwner(partition: number, keyPrefix?: string) {
  const stores = await openStores(keyPrefix);
  const log: Log = { info: vi.fn(), warn: vi.fn(), error: vi.fn(), child: () => log };
  const results: Record<string, unknown>[] = [];
  const progress: ProgressRecord[] = [];
  const waits = new Map<string | null, (Wait | null)[]>();
  const time = { skippedMs: 0 };
  const run = vi.fn<SolverRunner<unknown>["run"]>(async () => answer(1));
  const resolve = vi.fn(async () => rangeTo(1));
  const publishResult = vi.fn(async (_id: string, bytes: Uint8Array) => void results.push(JSON.parse(String(bytes))));
  const ports: Ports<unknown> = {
    store: stores.jobs,
    outbox: {
      encodeResult: (result) => Buffer.from(JSON.stringify(result)),
      publishResult,
      publishProgress: async (record, _digest, wait) => {
        progress.push(record);
        waits.set(record.jobId, [...(waits.get(record.jobId) ?? []), wait ?? null]);
      },
    },
    ranges: { resolve, describe: () => ({ topic: "sets", offsets: [] }) },
    runner: { run },
    guards: { allowedTopics: ["*"], topicPrefix: "maxcover", maxJobMemoryBytes: null, maxK: null },
    clock: {
      nowMs: () => systemClock.nowMs() + time.skippedMs,
      sleep: (ms, signal) => systemClock.sleep(ms / 50, signal),
    },
    log,
  };
  const owner = new JobSupervisor(ports, { threads: 1, memoryBytes: GB });
  owners.push(owner);
  owner.assign([partition]);
  const handler = new CommandHandler(ports, owner);
  let offset = 0;
  const send = (command: object) =>
    handler.handle(
      { partition, offset: offset++, key: null, value: Buffer.from(JSON.stringify(command)) },
      new AbortController().signal,
    );
  return {
    ...{ ...stores, owner, log, run, resolve, publishResult, results, progress, waits, time },
    submit: (jobId: string, more = {}) => send({ type: "submit", jobId, k: 1, input: { topic: "sets" }, ...more }),
    cancel: (jobId: string, more = {}) => send({ type: "cancel", jobId, ...more }),
    resultOf: (jobId: string) => waitFor(() => results.find((each) => each.jobId === jobId), `the result of ${jobId}`),
  };
}

test("an outage at any step is waited out, and is neither a failure nor a crash", async () => {
  const worker = await startOwner(0);
  for (const step of ["submit", "claim", "fixRange", "saveResult", "markPublished", "unlist"] as const) {
    // The call takes effect, but its answer is lost.
    const real = worker.jobs[step].bind(worker.jobs) as (...inputs: unknown[]) => Promise<unknown>;
    vi.spyOn(worker.jobs, step).mockImplementationOnce((...inputs) =>
      real(...inputs).then(() => Promise.reject(away())),
    );
  }
  worker.resolve.mockRejectedValueOnce(away());
  worker.publishResult.mockRejectedValueOnce(away());
  for (let i = 0; i <= MAX_CRASHES; i++) worker.run.mockRejectedValueOnce(away());
  await worker.submit("a");
  await waitFor(async () => (await worker.jobs.listOpen(0, 1)).length === 0, "the job to close");
  expect(worker.results).toMatchObject([{ status: "succeeded" }]);
});

test("a job that keeps crashing fails alone, and its crashes count across owners", async () => {
  const first = await startOwner(0);
  first.run.mockRejectedValueOnce(new Error("boom")).mockImplementation(untilAborted);
  await first.submit("crasher");
  await waitFor(() => first.run.mock.calls.length === 2, "a second try");
  await first.owner.stop();

  const second = await startOwner(0, first.keyPrefix);
  second.run.mockImplementation(async ({ job }) => (job.jobId === "sound" ? answer(1) : Promise.reject(Error("boom"))));
  await second.submit("sound");
  expect((await second.resultOf("crasher")).error).toEqual({
    code: "internal",
    message: `the solver crashed ${MAX_CRASHES} times: boom`,
  });
  expect((await second.resultOf("sound")).status).toBe("succeeded");
  expect(second.run.mock.calls.filter(([run]) => run.job.jobId === "crasher")).toHaveLength(MAX_CRASHES - 1);
});

test("a result that was saved is published by the next owner byte for byte, without solving again", async () => {
  const first = await startOwner(0);
  first.run.mockResolvedValue(answer(7));
  first.publishResult.mockRejectedValue(away());
  await first.submit("a");
  const [, saved, digest] = await waitFor(() => first.publishResult.mock.calls[0], "a try at publishing");
  await first.owner.stop();

  const second = await startOwner(0, first.keyPrefix);
  expect((await second.resultOf("a")).passes).toBe(7);
  expect(second.publishResult.mock.calls).toEqual([["a", saved, digest]]);
  expect(second.run).not.toHaveBeenCalled();
});

test("an owner that a stalled former one has fenced claims the job again, over the same range", async () => {
  const worker = await startOwner(0);
  worker.run.mockImplementationOnce(() => worker.claim("a").then(() => answer(99)));
  await worker.submit("a");
  expect((await worker.resultOf("a")).passes).toBe(1);
  expect(worker.resolve).toHaveBeenCalledTimes(1);
});

test("a rebalance stops only the jobs of partitions that leave, and gives them no result", async () => {
  const worker = await startOwner(0);
  worker.run.mockImplementation(untilAborted);
  await worker.submit("a");
  const [, , signal] = await waitFor(() => worker.run.mock.calls[0], "the job to start");
  worker.owner.assign([0, 1]);
  expect(signal.aborted).toBe(false);
  worker.owner.assign([1]);
  expect(signal.aborted).toBe(true);
  await worker.owner.stop();
  expect(await worker.claim("a")).toMatchObject({ result: null, crashes: 0 });
});

test("a cancel that reaches another worker ends a waiting job and a running one", async () => {
  const worker = await startOwner(0);
  const other = await startOwner(1, worker.keyPrefix);
  worker.run.mockImplementation(untilAborted);
  await worker.submit("running");
  await waitFor(() => worker.run.mock.calls.length, "the job to start");
  await worker.submit("waiting");
  await waitFor(() => worker.progress.some(({ jobId }) => jobId === "waiting"), "the job to be queued");
  for (const id of ["waiting", "running"]) {
    await other.cancel(id);
    expect((await worker.resultOf(id)).status).toBe("cancelled");
  }
  expect(worker.run).toHaveBeenCalledTimes(1);
});

test("a malformed cancel is refused, and does not use up the id", async () => {
  const worker = await startOwner(0);
  await worker.cancel("a", { force: true });
  expect(worker.progress).toMatchObject([{ type: "refused", jobId: "a", error: { code: "invalid-job" } }]);
  await worker.submit("a");
  expect((await worker.resultOf("a")).status).toBe("succeeded");
});

test("a job with a checkpoint from a newer release stays open, and holds up no other", async () => {
  const worker = await startOwner(0);
  worker.run.mockRejectedValueOnce(new MaxcoverError("newer-format", "version 9"));
  await worker.submit("newer");
  await waitFor(() => vi.mocked(worker.log.error).mock.calls.length, "a complaint");
  await worker.submit("other");
  await worker.resultOf("other");
  expect(await worker.claim("newer")).toMatchObject({ result: null, crashes: 0 });
  const wait = await waitFor(() => worker.waits.get("newer")?.at(-1), "its status to say why");
  expect(wait).toEqual({ on: "upgrade", reason: "its worker cannot run it: version 9" });
  expect(worker.owner.work).toMatchObject({ idle: 0, stuck: 1 });
});

test("a stored job with a field that this release does not know is not run, and waits for an upgrade", async () => {
  const worker = await startOwner(0);
  const job = jobOf("later");
  const [record] = jobKeys(worker.keyPrefix, "later");
  const work = JSON.stringify({ kind: "job", job: { ...job, problem: { ...job.problem, fromTheFuture: 3 } } });
  await rawRedis().hset(record, { version: 1, work, digest: "digest", partition: 0, offset: 10 });
  await worker.jobs.submit(submission("later"));
  const wait = await waitFor(() => worker.waits.get("later")?.at(-1), "its status to say why");
  expect(wait).toEqual({ on: "upgrade", reason: expect.stringContaining("job.problem.fromTheFuture") });
  expect(worker.run).not.toHaveBeenCalled();
  expect(await rawRedis().hmget(record, "work", "result")).toEqual([work, null]);
});

test("a job with an outage of its own gives up its thread between tries, and says why in its status and the log", async () => {
  const worker = await startOwner(0);
  let cause: string | null = "partition 0 is offline";
  worker.run.mockImplementation(async (run, observe, signal) => {
    if (run.job.jobId === "other") return answer(1);
    if (cause !== null) throw new MaxcoverError("unavailable", cause);
    observe({
      type: "progress",
      progress: { pass: 1, phase: "reading", fraction: 0.5, events: { read: 1, rejected: 0 } },
    });
    return untilAborted(run, observe, signal);
  });
  const says = (reason?: string) =>
    waitFor(() => worker.waits.get("held")?.at(-1)?.reason === reason, `the status to say ${reason}`);
  await worker.submit("held");
  await says(cause);
  expect(worker.owner.work).toEqual({ open: 0, idle: 1, blocked: 1, stuck: 0 });
  const [records, tries] = [worker.progress.length, worker.run.mock.calls.length];
  await waitFor(() => worker.run.mock.calls.length > tries + 3, "more tries");
  expect(worker.progress).toHaveLength(records);
  await worker.submit("other");
  expect((await worker.resultOf("other")).status).toBe("succeeded");

  for (cause of ["Read is denied", "the broker is away"]) {
    await says(cause);
    expect(worker.log.warn).toHaveBeenCalledWith({ cause }, "a service is away; trying again");
  }
  cause = null;
  await says(undefined);
  expect(worker.owner.work).toEqual({ open: 1, idle: 0, blocked: 0, stuck: 0 });
});

test("a job says what its thread waits on, and one behind it that it has no thread", async () => {
  const worker = await startOwner(0);
  const quota = { on: "service", reason: "a fetch quota" } as const;
  worker.run.mockImplementation((run, observe, signal) => {
    observe({ type: "wait", wait: quota });
    return untilAborted(run, observe, signal);
  });
  await worker.submit("first");
  await waitFor(() => worker.run.mock.calls.length, "the job to start");
  await worker.submit("second");
  const waitOf = (id: string) => waitFor(() => worker.waits.get(id)?.at(-1), `${id} to wait`);
  expect(await waitOf("first")).toEqual(quota);
  expect(await waitOf("second")).toEqual({ on: "capacity", reason: "its worker has no free thread" });
  expect(worker.owner.work).toEqual({ open: 1, idle: 1, blocked: 1, stuck: 0 });
});

test("a job that finds no room in Redis for a state that it needs waits, but not for ever", async () => {
  const worker = await startOwner(0);
  worker.run.mockRejectedValue(new NoRoom("Redis is full"));
  await worker.submit("a");
  await waitFor(() => worker.run.mock.calls.length > 2, "some tries");
  expect(worker.results).toEqual([]);
  worker.time.skippedMs = MAX_WAIT_FOR_ROOM_MS;
  expect((await worker.resultOf("a")).error).toMatchObject({ code: "redis-full" });
});
