// Runs contenders in turn, as whole processes, and keeps their times and peak memory.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { median } from "../lib/measure.mjs";

const POLL_MS = 20;

export const inBench = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const maxcover = (...args) => [process.execPath, inBench("../dist/cli/main.js"), ...args, "--json"];

/** Null where there is no /proc, or no such process any more. */
export function peakMegabytesOf(pid) {
  try {
    return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
  } catch {
    return null;
  }
}

async function runOnce({ name, command: [program, ...args], env, discardsOutput }, limitSeconds) {
  const startMs = performance.now();
  const child = spawn(program, args.map(String), {
    env,
    stdio: ["ignore", discardsOutput ? "ignore" : "pipe", "pipe"],
  });
  const run = { stdout: "", stderr: "", megabytes: null, isStopped: false };
  child.stdout?.on("data", (text) => (run.stdout += text));
  child.stderr.on("data", (text) => (run.stderr += text));
  const poll = setInterval(() => {
    run.megabytes = peakMegabytesOf(child.pid) ?? run.megabytes;
    if (performance.now() - startMs > 1000 * limitSeconds) run.isStopped = child.kill("SIGKILL") || run.isStopped;
  }, POLL_MS);
  const [code, signal] = await once(child, "close").finally(() => clearInterval(poll));
  const seconds = run.isStopped ? limitSeconds : (performance.now() - startMs) / 1000;
  const failure =
    code === 0 || run.isStopped
      ? null
      : `${name} ended with ${code ?? signal}: ${run.stderr.trim().split("\n").at(-1)}`;
  return { ...run, seconds, failure };
}

/**
 * Gives each contender's medians by name. A contender is `{ name, command, read?, isPeer?, rounds? }`, and `read` turns
 * its output into checked figures. A peer that is stopped counts as the limit, and like one that fails is not run again.
 */
export async function race(contenders, { rounds, limitSeconds }) {
  const runs = new Map(contenders.map(({ name }) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const contender of contenders) {
      const earlier = runs.get(contender.name);
      if (round >= (contender.rounds ?? rounds) || earlier.some(({ isStopped, failure }) => isStopped || failure))
        continue;
      const run = await runOnce(contender, contender.isPeer ? limitSeconds : Number.POSITIVE_INFINITY);
      if (run.failure !== null && !contender.isPeer) throw new Error(run.failure);
      console.error(run.failure ?? `${contender.name}: ${run.seconds.toFixed(2)} s${run.isStopped ? ", stopped" : ""}`);
      earlier.push(run.isStopped || run.failure ? run : { ...run, ...contender.read?.(run.stdout) });
    }
  }
  const medianOf = (list, field) =>
    list.every((run) => run[field] != null) ? median(list.map((run) => run[field])) : null;
  return new Map(
    [...runs].map(([name, list]) => {
      const [seconds, megabytes, coverage] = ["seconds", "megabytes", "coverage"].map((field) => medianOf(list, field));
      return [name, { ...list.at(-1), name, seconds, megabytes, coverage, rounds: list.length }];
    }),
  );
}

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** A stopped peer's figures are only lower bounds. */
export const atLeast = (isStopped, text) => (isStopped ? `≥ ${text}` : text);

export function printTable(head, rows) {
  const align = head.map((_, column) => (column < 1 || head[column] === "program" ? "---" : "--:"));
  console.log(`\n${[head, align, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}
