import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { MB } from "../../src/model/limits.js";
import { jobKeys } from "../../src/redis/keys.js";
import { ChunkedCheckpoints } from "../../src/worker/adapters/checkpoints.js";
import { openStores, rawRedis, submission } from "./support.js";

/** The clock moves only when a test moves it, or by `tickMs` whenever it is read. */
async function open(leastIntervalMs = 0) {
  const stores = await openStores();
  await stores.jobs.submit(submission("a"));
  const time = { nowMs: 0, tickMs: 0 };
  const clock = { nowMs: () => (time.nowMs += time.tickMs), sleep: async () => {} };
  const retryContext = { clock, log: { warn() {} }, signal: new AbortController().signal };
  const own = async (resume = true) => {
    const { lease } = await stores.claim("a");
    return {
      lease,
      checkpoints: new ChunkedCheckpoints(stores.chunks, { lease, resume }, leastIntervalMs, retryContext),
    };
  };
  const [, checkpointKey, draftKey] = jobKeys(stores.keyPrefix, "a");
  return { ...stores, ...(await own()), own, time, checkpointKey, draftKey };
}

const loaded = async (checkpoints: ChunkedCheckpoints) => Buffer.concat((await checkpoints.load()) ?? []);

test("pieces of any size are stored in chunks of 1 MB, and a new checkpoint leaves nothing of the old", async () => {
  const { checkpoints, own, checkpointKey, draftKey } = await open();
  const raw = rawRedis();
  expect(await checkpoints.load()).toBeNull();
  const buffers = [3, 0, MB - 3, 2 * MB + 5, 7, MB].map((size) => new Uint8Array(randomBytes(size + 1)).subarray(1));
  await checkpoints.save(buffers);
  const next = (await own()).checkpoints;
  expect((await next.load())?.map((chunk) => chunk.length)).toEqual([MB, MB, MB, MB, 12]);
  expect((await loaded(next)).equals(Buffer.concat(buffers))).toBe(true);

  await next.save([Buffer.from("small")]);
  expect(await raw.hgetall(checkpointKey)).toEqual({ 0: "small" });
  expect(await raw.exists(draftKey)).toBe(0);
  expect(await (await own(false)).checkpoints.load()).toBeNull();
});

test("half-written, late and repeated writes leave the checkpoint whole", async () => {
  const { checkpoints, chunks, lease } = await open();
  const first = await chunks.beginGeneration(lease);
  await chunks.putChunk(lease, first, 0, Buffer.from("one"));
  expect(await chunks.switchManifest(lease, { generation: first, chunks: 1 })).toBe(true);

  const second = await chunks.beginGeneration(lease);
  await chunks.putChunk(lease, second, 0, Buffer.from("tw"));
  await chunks.putChunk(lease, first, 0, Buffer.from("late"));
  await chunks.putChunk(lease, first, 1, Buffer.from("late"));
  expect(await chunks.switchManifest(lease, { generation: first, chunks: 1 })).toBe(true);
  expect(await chunks.switchManifest(lease, { generation: second, chunks: 2 })).toBe(false);
  expect(String(await loaded(checkpoints))).toBe("one");

  await chunks.putChunk(lease, second, 1, Buffer.from("o"));
  expect(await chunks.switchManifest(lease, { generation: second, chunks: 2 })).toBe(true);
  expect(await chunks.switchManifest(lease, { generation: first, chunks: 1 })).toBe(false);
  expect(String(await loaded(checkpoints))).toBe("two");
});

test("a lost chunk makes the checkpoint damaged", async () => {
  const { checkpoints, checkpointKey } = await open();
  await checkpoints.save([new Uint8Array(MB + 1)]);
  await rawRedis().hdel(checkpointKey, "1");
  await expect(checkpoints.load()).rejects.toMatchObject({ code: "damaged-checkpoint" });
});

test("checkpoints keep the least interval, and more when they are costly", async () => {
  const { checkpoints, time } = await open(1_000);
  const isDueAfter = (ms: number, stateBytes = 1) => {
    time.nowMs += ms;
    return checkpoints.isDue("mark", () => stateBytes);
  };
  expect([isDueAfter(999), isDueAfter(1)]).toEqual([false, true]);
  await checkpoints.save([new Uint8Array(1)]);
  expect([isDueAfter(999), isDueAfter(1)]).toEqual([false, true]);

  time.tickMs = 100;
  await checkpoints.save([new Uint8Array(1)]);
  time.tickMs = 0;
  const costMs = 300; // Three calls: begin, put and switch.
  expect([isDueAfter(35 * costMs), isDueAfter(10 * costMs)]).toEqual([false, true]);

  // A state that has grown since a cheap save waits by its size.
  await checkpoints.save([new Uint8Array(1)]);
  expect([isDueAfter(19_000, 100 * MB), isDueAfter(1_000, 100 * MB)]).toEqual([false, true]);
});
