// Topics that fill each part of `auto`'s memory.
// The sizes follow the shares in docs/internals/auto.md and auto-on-pairs.md.
import { createWriteStream } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { scratchDirectory } from "../../dist/dev/reaper.js";
import { timeProcess } from "../lib/measure.mjs";
import { seededRandom } from "../lib/random.mjs";
import { maxcover } from "../race/track.mjs";

const SETS = ["--format", "sets"];
const PAIRS = ["--format", "pairs", "--set-field", "set", "--element-field", "element"];

/** What nearly fills each MB of a job's memory: the counts of this many sets, or this many pairs of distinct elements. */
const SETS_PER_MB = 11_000;
export const PAIRS_PER_MB = 35_000;
const PAIRS_PER_SET = 100;

/** Each group is `[sets, elements in each, distinct elements to draw from]`. */
function* setsOf(groups) {
  const random = seededRandom(1);
  for (const [sets, size, universe = 1e9] of groups) {
    for (let set = 0; set < sets; set++) yield Array.from({ length: size }, () => Math.floor(universe * random()));
  }
}

function* setLines(groups) {
  for (const elements of setsOf(groups)) yield `${elements.join(" ")}\n`;
}

function* pairLines(groups) {
  yield "set,element\n";
  let set = 0;
  for (const elements of setsOf(groups)) {
    set++;
    yield elements.map((element) => `${set},${element}\n`).join("");
  }
}

function* inBlocks(lines) {
  let block = "";
  for (const line of lines) {
    block += line;
    if (block.length < 2 ** 20) continue;
    yield block;
    block = "";
  }
  yield block;
}

function pairsThatFill(memoryMB) {
  return pairLines([[Math.round((PAIRS_PER_MB * memoryMB) / PAIRS_PER_SET), PAIRS_PER_SET]]);
}

/** The singletons nearly fill the counts, and the larger sets are the ones to pick. */
function manySetsAsPairs(jobMB) {
  return pairLines([
    [SETS_PER_MB * jobMB, 1],
    [500 * jobMB, 30],
  ]);
}

/** Each gives the lines of a file, its format, and the partitions of its topic. */
const INPUTS = {
  // 1 MB has a shortlist for 47,000 elements. The sets overlap, so that later passes fill it again.
  sets: (jobMB) => [setLines([[60 * jobMB, 1000, 60_000 * jobMB]]), SETS, 1],
  pairs: (jobMB) => [pairsThatFill(1.5 * jobMB), PAIRS, 1],
  "split-counts": (jobMB) => [manySetsAsPairs(jobMB), PAIRS, 2],
  "split-pairs": (jobMB) => [pairsThatFill(4 * jobMB), PAIRS, 4],
  "fitting-pairs": (jobMB) => [pairsThatFill(jobMB), PAIRS, 1],
};

async function produce(topic, [lines, format, partitions], env) {
  const scratch = await scratchDirectory(join(tmpdir(), "maxcover-bench-"));
  const file = join(scratch.path, topic);
  await pipeline(inBlocks(lines), createWriteStream(file));
  const [node, ...args] = maxcover("produce", file, ...format, "--topic", topic, "--partitions", `${partitions}`);
  const { kind, events } = JSON.parse((await timeProcess(node, args, { env }).finally(scratch.remove)).stdout);
  return { input: { topic, events: kind }, events };
}

/** Returns a function that gives a job's `input` field and its number of events. It writes each topic on first use. */
export function inputsOn(env) {
  const topics = new Map();
  return (name, jobMB) => {
    const topic = `${name}-${jobMB}`;
    if (!topics.has(topic)) topics.set(topic, produce(topic, INPUTS[name](jobMB), env));
    return topics.get(topic);
  };
}
