import { expect, test } from "vitest";
import { SCRIPTS } from "../../src/redis/scripts.js";
import { range } from "../support/instances.js";
import { FAULTS } from "./faults.js";
import type { Scripts } from "./memory-redis.js";
import { simulate, simulateMany } from "./world.js";

const SCHEDULES = 1_000;
const TIMEOUT_MS = 600_000;

/** What must follow from the faults, or they would have struck where it does not matter. Most are the worker's own logs. */
const CONSEQUENCES = [
  "restart",
  "join",
  "woken after a takeover",
  "owner fenced",
  "command redelivered",
  "repeated submit",
  "repeated submit on another partition",
  "cancel on another partition",
  "seal on another partition",
  "command refused",
  "job resumed from its checkpoint",
  "the checkpoint is damaged; the job restarts from its stored range",
  "the job's solver crashed",
  "result repeated",
  "pass split",
  "shard read",
  "job succeeded",
  "job cancelled",
];
const RARE_CONSEQUENCES = [
  "live job made way for others",
  "shard resumed from its checkpoint",
  "a shard's state is damaged; it is read again",
];
const STEPS = ["submit", "claim", "fixRange", "fetch", "putChunk", "switchManifest", "saveResult", "publishResult"];

test(
  "in 1,000 schedules every job ends with one result, the undisturbed one, and every kind of fault occurs",
  async () => {
    const { failure, counts } = await simulateMany(1, SCHEDULES);
    if (failure !== null) expect.fail(failure);
    const below = (least: number, kinds: string[]) => kinds.filter((kind) => (counts[kind] ?? 0) < least);
    const crashes = STEPS.map((step) => `crash after ${step}`);
    expect(below(50, [...FAULTS, ...CONSEQUENCES])).toEqual([]);
    expect(below(5, RARE_CONSEQUENCES)).toEqual([]);
    expect(below(1, crashes)).toEqual([]);
  },
  TIMEOUT_MS,
);

test("with no faults the workers give the same results", async () => {
  const { failure, counts } = await simulateMany(1, 20, { faults: [] });
  expect(failure).toBeNull();
  expect(counts["job succeeded"]).toBeGreaterThan(20);
  expect(FAULTS.filter((fault) => fault in counts)).toEqual([]);
});

test("a seed replays step for step, whatever ran before it, and no two seeds are alike", async () => {
  const traceOf = async (seed: number) => {
    const lines: string[] = [];
    await simulate(seed, { onTrace: (line) => lines.push(line) });
    return lines.join("\n");
  };
  const traces = new Map<number, string>();
  for (const seed of range(1, 16)) traces.set(seed, await traceOf(seed));
  for (const [seed, trace] of [...traces].reverse()) expect(await traceOf(seed)).toBe(trace);
  expect(new Set(traces.values()).size).toBe(traces.size);
});

function scriptsWith(...edits: [RegExp, string][]): Scripts {
  const scripts: Scripts = { ...SCRIPTS };
  for (const [pattern, replacement] of edits) {
    const names = Object.keys(scripts).filter((name) => scripts[name].search(pattern) >= 0);
    expect(names, `no script matches ${pattern}`).not.toEqual([]);
    for (const name of names) scripts[name] = scripts[name].replace(pattern, replacement);
  }
  return scripts;
}

const SABOTAGE: [string, [RegExp, string][], RegExp, firstSeed?: number][] = [
  ["fences nobody", [[/return \{'fenced'\}/g, ""]], /distinct results|left in the store|undisturbed/],
  [
    "lets the last result win",
    [
      [/'HSETNX', record, 'result'/, "'HSET', record, 'result'"],
      [/'crashes', 'result'\)/, "'crashes', 'none')"],
      [/get\('result'\) or get\('published'\)/g, "get('published')"],
    ],
    /distinct results/,
    // Few schedules cancel a job between two owners' results, so the search starts at one that does.
    840,
  ],
  [
    "forgets a job's range",
    [
      [/'digest', 'range'/, "'digest', 'none'"],
      [/'HSETNX', record, 'range'/, "'HSET', record, 'range'"],
    ],
    /undisturbed|failed/,
  ],
  [
    "keeps the checkpoints of finished jobs",
    [[/redis.call\('UNLINK', checkpoint, pending\)/, ""]],
    /left in the store/,
  ],
];

test.each(SABOTAGE)(
  "a store that %s is found out, under a seed that replays",
  async (_, edits, violation, firstSeed = 1) => {
    const scripts = scriptsWith(...edits);
    const { failure } = await simulateMany(firstSeed, SCHEDULES, { scripts });
    expect(failure).toMatch(violation);
    const seed = Number(failure?.match(/--seed (\d+)/)?.[1]);
    expect((await simulateMany(seed, 1, { scripts })).failure).toBe(failure);
    expect((await simulate(seed)).violations).toEqual([]);
  },
  TIMEOUT_MS,
);
