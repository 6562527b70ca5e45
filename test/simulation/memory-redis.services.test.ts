import { expect, onTestFinished, test, vi } from "vitest";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { shardIdOf } from "../../src/jobs/shard-store.js";
import { RedisChunkStore } from "../../src/redis/chunk-store.js";
import { RedisConnection } from "../../src/redis/connection.js";
import { RedisJobStore } from "../../src/redis/job-store.js";
import { jobKeys, openKey, triesKey } from "../../src/redis/keys.js";
import { SCRIPTS } from "../../src/redis/scripts.js";
import { RedisShardStore } from "../../src/redis/shard-store.js";
import { RedisTryLedger } from "../../src/redis/try-ledger.js";
import { Random } from "../../src/sketches/random.js";
import { RETENTION_MS, rangeTo, rawRedis } from "../redis/support.js";
import { range } from "../support/instances.js";
import { sharedServices, uniqueName } from "../support/services.js";
import { connectionTo, MemoryRedis } from "./memory-redis.js";

const SEQUENCES = 25;
const CALLS_PER_SEQUENCE = 200;
const JOBS = [undefined, "seal"].map(
  (to) => parseCommand({ type: "submit", jobId: "j", k: 1, input: { topic: "t", to } }).job,
);

function storesOn(redis: RedisConnection) {
  return {
    jobs: new RedisJobStore(redis, RETENTION_MS),
    chunks: new RedisChunkStore(redis),
    shards: new RedisShardStore(redis),
    tries: new RedisTryLedger(redis, RETENTION_MS),
  };
}

/** Draws a call as [store, method, ...inputs]. Numbers are mostly the current ones, so that calls get past the guards. */
function drawCall(random: Random, id: string, fieldOf: (id: string, field: string) => string | undefined) {
  const pick = (items) => items[random.below(items.length)];
  const near = (of: string, field: string) => Number(fieldOf(of, field) ?? 1) - pick([0, 0, 0, 0, 0, 1]);
  const place = { jobId: id, index: 0, ticket: 0 };
  const shard = { ...place, ticket: near(shardIdOf(place), "ticket") };
  const [job, part] = [id, shardIdOf(shard)].map((each) => ({ id: each, epoch: near(each, "epoch") }));
  const unit = pick([job, job, part]);
  const origin = { partition: random.below(2), offset: random.below(4) };
  const bytes = Uint8Array.from(range(0, 6), () => random.below(256));
  const value = { ...rangeTo(random.below(9)), topic: "é" };
  const [draft, generation] = [near(unit.id, "drafting"), near(unit.id, "generation")];
  const common = [
    ["jobs", "submit", { id, work: { kind: "job", job: pick(JOBS) }, digest: pick([..."aaab"]), origin }],
    ["jobs", pick(["cancel", "seal"]), id, origin],
    ["jobs", pick(["claim", "claim", "digestOf"]), id],
    ["jobs", "listOpen", origin.partition, pick([1, 9])],
    ["jobs", pick(["fixRange", "fixSealedRange"]), job, value],
    ["jobs", "countCrashes", unit, random.below(3)],
    ["tries", pick(["countLost", "begin", "end"]), job, pick([true, false])],
    ["chunks", "beginGeneration", unit],
    ...range(0, 2).map(() => ["chunks", "putChunk", unit, draft, pick([0, 0, 0, 1]), bytes]),
    ...range(0, 2).map(() => ["chunks", "switchManifest", unit, { generation: draft, chunks: pick([1, 1, 2]) }]),
    pick([
      ["chunks", "readManifest", unit],
      ["chunks", "peekManifest", unit.id],
    ]),
    pick([
      ["chunks", "readChunk", unit, generation, 0],
      ["chunks", "peekChunk", unit.id, generation, 0],
    ]),
    ["shards", pick(["readPlan", "fixPlan"]), job, [value]],
    ["shards", "open", job, 0, { job: JOBS[0], range: value, round: near(id, "generation") }, pick([0, shard.ticket])],
    ["shards", "status", shard, near(id, "generation")],
    ["shards", pick(["list", "claim"]), shard, origin.partition],
    pick([
      ["shards", "report", part, { fraction: 0.5, events: { read: 1, rejected: 0 } }],
      ["shards", "finish", part, { error: null }],
    ]),
  ];
  const ending = [
    ["jobs", "saveResult", job, bytes],
    ["jobs", "markPublished", job],
    ["chunks", "dropGeneration", unit, draft],
    ["jobs", "unlist", origin.partition, unit.id],
    ["shards", "drop", job, 0],
  ];
  return pick(random.below(12) === 0 ? ending : common);
}

test("the in-memory Redis gives the replies of a real one, and is left with the same keys", async () => {
  const keyPrefix = uniqueName("model");
  const [raw, memory, reached] = [rawRedis(), new MemoryRedis(), new Set<string>()];
  const connection = new RedisConnection({ url: sharedServices().redisUrl, keyPrefix });
  onTestFinished(() => connection.close());
  await connection.connect();
  const wire = async (what, effect) => {
    const reply = effect();
    if (!["fenced", "stale"].includes(reply[0])) reached.add(what.split(" ")[0]);
    return reply;
  };
  const both = [storesOn(connection), storesOn(connectionTo(memory, keyPrefix, wire))];
  const fieldOf = (id, field) => memory.hashes.get(jobKeys(keyPrefix, id)[0])?.get(field);
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());

  async function contentOf(key: string) {
    const isList = key.includes(":open:");
    const flat = isList ? await raw.zrange(key, 0, "-1", "WITHSCORES") : await raw.callBuffer("HGETALL", key);
    const texts = flat.flat().map((item) => item.toString("latin1"));
    const hash = new Map(range(0, texts.length / 2).map((at) => [texts[2 * at], texts[2 * at + 1]]));
    return { hash, expires: (await raw.pttl(key)) > 0 };
  }

  for (const seed of range(0, SEQUENCES)) {
    const random = new Random(seed);
    const id = `jöb ${seed}`;
    const shardId = shardIdOf({ jobId: id, index: 0, ticket: 0 });
    const keys = [
      ...jobKeys(keyPrefix, id),
      ...jobKeys(keyPrefix, shardId),
      triesKey(keyPrefix, id),
      ...[0, 1].map((at) => openKey(keyPrefix, at)),
    ];
    for (const at of range(0, CALLS_PER_SEQUENCE)) {
      vi.setSystemTime(Date.now() + random.below(2));
      const [store, method, ...inputs] = drawCall(random, id, fieldOf);
      const [real, simulated] = await Promise.allSettled(both.map((stores) => stores[store][method](...inputs)));
      const place = `seed ${seed}, call ${at}: ${store}.${method}`;
      expect(simulated, place).toEqual(real);
      if (at % 20 !== 19) continue;
      const held = keys.map((key) => ({
        hash: memory.hashes.get(key) ?? new Map(),
        expires: memory.expiring.has(key),
      }));
      expect(held, place).toEqual(await Promise.all(keys.map(contentOf)));
    }
  }
  expect(Object.keys(SCRIPTS).filter((name) => !reached.has(name))).toEqual([]);
});
