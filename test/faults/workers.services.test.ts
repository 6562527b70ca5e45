import { describe, expect, test } from "vitest";
import { CHECKPOINT_VERSION } from "../../src/checkpoints/container.js";
import { RECORD_VERSION } from "../../src/jobs/saved/version.js";
import { triesKey } from "../../src/redis/keys.js";
import { waitFor } from "../support/wait.js";
import { logged, SMALL_SETS } from "../worker/deployment.js";
import { EVERY_MARK, JOB, newScene, RESUMED, type Scene, SETS, SHORT_SESSION } from "./scene.js";
import type { Trip } from "./tripwire.js";

interface Phase {
  readonly name: string;
  trip(scene: Scene): Trip;
  readonly resumes?: boolean;
  readonly publishedBefore?: number;
}

const PHASES: Phase[] = [
  { name: "after the command is recorded", trip: (scene) => () => scene.has("digest") },
  { name: "in the first pass", trip: (scene) => scene.inPass(1), resumes: true },
  {
    name: "after the finish, before the result is saved",
    trip: () => (data) => data.includes('"selected"'),
    resumes: true,
  },
  { name: "between saving and publishing", trip: (scene) => () => scene.has("result") },
  {
    name: "between publishing and marking",
    trip: (scene) => async () => (await scene.has("result")) && (await scene.site.results(JOB)).length > 0,
    publishedBefore: 1,
  },
];

describe.concurrent("a job ends as if undisturbed", () => {
  test.for(PHASES.map((phase) => [phase.name, phase] as const))(
    "SIGKILL %s",
    async ([, { trip, resumes = false, publishedBefore = 0 }], context) => {
      const scene = await newScene(context);
      const { worker } = await scene.holdAt(trip(scene), [...EVERY_MARK, ...SHORT_SESSION]);
      worker.kill("SIGKILL");
      await worker.exited;
      expect(await scene.site.results(JOB)).toHaveLength(publishedBefore);
      const checkpoint = await scene.saved();
      const isSolved = await scene.has("result");

      const next = await scene.start();
      expect(await scene.expectUndisturbed()).toBe(publishedBefore + 1);
      expect(logged(next, RESUMED)).toMatchObject(resumes ? [checkpoint] : []);
      expect(logged(next, "job started")).toHaveLength(isSolved ? 0 : 1);
    },
  );

  test("a worker is frozen past its session, and woken when another has finished its job", async (context) => {
    const scene = await newScene(context);
    const { worker, wire } = await scene.holdAt(scene.inPass(2), [...EVERY_MARK, ...SHORT_SESSION]);
    worker.kill("SIGSTOP");
    const next = await scene.start();
    await scene.expectUndisturbed();
    expect(logged(next, RESUMED)).toMatchObject([{ pass: 2 }]);

    wire.open();
    worker.kill("SIGCONT");
    await worker.waitForOutput(/job left to its next owner/);
    expect(await scene.expectUndisturbed()).toBe(1);
    expect(await scene.redis.keys(`${scene.recordKey}:[cd]*`)).toEqual([]);
  });

  test("a worker joins in the middle of the job", async (context) => {
    const scene = await newScene(context);
    const { worker, wire } = await scene.holdAt(scene.inPass(2), EVERY_MARK);
    await scene.start();
    await worker.waitForOutput(/"partitions":\[\d\]/);
    wire.open();
    await scene.expectUndisturbed();
  });

  test("SIGTERM saves a checkpoint that was not due, and the next owner need not wait out the session", async (context) => {
    const scene = await newScene(context);
    const flags = ["--checkpoint-interval", "1h", "--session-timeout", "10m", "--stop-timeout", "2m"];
    const tries = triesKey(scene.site.prefix, JOB);
    const { worker, wire } = await scene.holdAt(async (data) => {
      // The solver's first call, which the worker's own calls around it must not be taken for.
      return data.includes(scene.checkpointKey) && (await scene.redis.exists(tries)) === 1;
    }, flags);
    worker.kill("SIGTERM");
    await worker.waitForOutput(/worker stopping/);
    wire.open();
    expect((await worker.exited).code).toBe(0);
    const checkpoint = await scene.saved();
    expect(checkpoint?.eventsRead).toBeLessThan(SETS.length);
    expect(await scene.redis.exists(tries)).toBe(0);

    const next = await scene.start();
    expect(await scene.expectUndisturbed()).toBe(1);
    expect(logged(next, RESUMED)).toMatchObject([checkpoint]);
  });

  test.for(["checkpoint", "record"])("a %s from a newer release is left as it is", async (what, context) => {
    const scene = await newScene(context);
    const { site, redis, recordKey, checkpointKey } = scene;
    const { worker } = await scene.holdAt(scene.inPass(1), [...EVERY_MARK, ...SHORT_SESSION]);
    worker.kill("SIGKILL");
    await worker.exited;
    const setNewer = async (newer: number) => {
      if (what === "record") return redis.hset(recordKey, "version", RECORD_VERSION + newer);
      const chunk = (await redis.hgetBuffer(checkpointKey, "0")) as Buffer;
      chunk.writeUInt32LE(CHECKPOINT_VERSION + newer, 4);
      return redis.hset(checkpointKey, "0", chunk);
    };
    const stored = async () => {
      // Only a claim can tell the format of a checkpoint, and it raises the epoch.
      const record = { ...(await redis.hgetall(recordKey)), ...(what === "checkpoint" && { epoch: null }) };
      return [record, (await redis.dumpBuffer(checkpointKey)).toString("base64")];
    };
    await setNewer(1);
    const before = await stored();

    const older = await scene.start();
    const [refusal] = await waitFor(() => {
      const lines = logged(older, "job left untouched");
      return lines.length > 0 && lines;
    }, "the refusal");
    expect(refusal).toMatchObject({ jobId: JOB, cause: expect.stringMatching(/newer release|upgrade the worker/) });
    await site.submit("other", await site.newInput(SMALL_SETS));
    expect((await site.resultOf("other")).status).toBe("succeeded");
    older.kill("SIGTERM");
    await older.exited;
    expect(await stored()).toEqual(before);
    expect(await site.results(JOB)).toEqual([]);

    await setNewer(0);
    await scene.start();
    await scene.expectUndisturbed();
  });
});
