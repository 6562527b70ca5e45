// The race on files: maxcover, the C++ and Python peers, and a bare scan.
import { ok, strictEqual } from "node:assert";
import { mkdtempSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SET_WORKLOADS, workloadFile } from "../lib/workloads.mjs";
import { coverageOf, greedyCoverage, loadSets } from "./reference.mjs";
import { atLeast, geometricMean, inBench, maxcover, printTable, race } from "./track.mjs";

export const K = 100;
const EPSILON = 0.25;
const GOOD_SHARE = 0.95;
const PEER_MEMORY_KB = 12 * 2 ** 20;
const NO_SAMPLING = 2 ** 31 - 1;
const CPP_FLAGS = {
  mgvo: [EPSILON, "pairwise"],
  mgv: [EPSILON, "pairwise"],
  bmkk: [EPSILON],
  ajsaao: [EPSILON],
  sg: [],
  yy: [],
};
/** Like the peer, ours only recount their answer, unless they are called certified. */
const NAMED = [
  { name: "one-pass", peer: "mgvo" },
  { name: "multi-pass", peer: "mgv" },
  { name: "sieve", peer: "bmkk" },
  { name: "sieve, unsampled", peer: "bmkk" },
  { name: "one-pass, certified", peer: "mgvo" },
  { name: "multi-pass, certified", peer: "mgv" },
  { name: "sieve, certified", peer: "bmkk" },
];
const PYTHON_PEERS = ["apricot", "submodlib"];

const capped = (...command) => ["sh", "-c", `ulimit -v ${PEER_MEMORY_KB}; exec "$@"`, "sh", ...command];

function recount(instance, lines) {
  ok(new Set(lines).size === lines.length && lines.length <= K, "the picks break the constraint");
  return coverageOf(
    instance,
    lines.map((line) => instance.sets[line - 1]),
  );
}

export function ours(name, file, instance, flags) {
  const read = (stdout) => {
    const { selected, coverage: claimed, upperBound, passes } = JSON.parse(stdout);
    const coverage = recount(
      instance,
      selected.map(({ id }) => Number(id)),
    );
    const most = Math.min(claimed.high, upperBound ?? claimed.high);
    ok(claimed.low <= coverage && coverage <= most, `${name} made a false claim`);
    return { coverage, passes, certified: upperBound && claimed.low / upperBound };
  };
  return { name, command: maxcover("solve", file, "--format", "sets", "-k", K, ...flags), read };
}

/** The C++ peer prints its own recount, and not its picks. It reads the input's sizes from a file beside the input. */
function cppPeers(program, folder, file, { sets, universe }) {
  const largest = sets.reduce((most, { length }) => Math.max(most, length), 0);
  symlinkSync(file, join(folder, "sets.txt"));
  const sizes = `sets.txt ${statSync(file).size} ${sets.length} ${universe} ${largest}`;
  writeFileSync(join(folder, "dataset_infos.txt"), `name size m n max\n${sizes}\n`);
  const read = (stdout) => ({ coverage: Number(stdout.split(",")[6]) });
  return Object.entries(CPP_FLAGS).map(([name, flags]) => ({
    name,
    command: capped(program, name, `${folder}/`, "sets.txt", K, ...flags),
    read,
  }));
}

function pythonPeers(python, file, instance) {
  const read = (stdout) => {
    const { lines, coverage } = JSON.parse(stdout);
    strictEqual(recount(instance, lines), coverage);
    return { coverage };
  };
  return PYTHON_PEERS.map((name) => ({ name, command: capped(python, inBench("race/peer.py"), name, file, K), read }));
}

async function raceOn(workload, settings) {
  const file = await workloadFile(workload, { scale: settings.scale });
  const instance = loadSets(file);
  const folder = mkdtempSync(join(tmpdir(), "maxcover-race-"));
  // The λ of the peer's algorithms that sample. Its sieve does not, so ours runs both ways.
  const sampleSize = Math.round((K * Math.log(instance.sets.length)) / EPSILON ** 2);
  const named = NAMED.map(({ name }) => {
    const [algorithm, variant] = name.split(", ");
    const sample = variant === "unsampled" ? [NO_SAMPLING, "--memory", "2GB"] : [sampleSize];
    const flags = ["--algorithm", algorithm, "--epsilon", EPSILON, "--sample-size", ...sample];
    return ours(name, file, instance, variant === "certified" ? flags : [...flags, "--no-certify"]);
  });
  const peers = [
    ...(settings.smc ? cppPeers(settings.smc, folder, file, instance) : []),
    ...(settings.python ? pythonPeers(settings.python, file, instance) : []),
  ];
  const contenders = [
    { name: "scan", command: [process.execPath, inBench("race/floor.mjs"), file] },
    ours("auto", file, instance, []),
    ...named,
    ...peers.map((peer) => ({ ...peer, isPeer: true, rounds: settings.peerRounds })),
  ].filter(({ name }) => name === "auto" || settings.programs.test(name));
  console.error(`${workload}: ${instance.sets.length} sets`);
  const greedy = greedyCoverage(instance, K);
  const results = await race(contenders, settings).finally(() => rmSync(folder, { recursive: true }));
  return { workload, greedy, results };
}

const percent = (share) => (share == null ? "" : `${(100 * share).toFixed(1)}%`);

function rowsOf({ workload, greedy, results }) {
  return [...results.values()].map(({ name, seconds, megabytes, coverage, certified, passes, isStopped, failure }) => [
    workload,
    name,
    failure ? "failed" : atLeast(isStopped, seconds.toFixed(2)),
    megabytes === null ? "" : atLeast(isStopped, megabytes.toFixed(0)),
    percent(coverage && coverage / greedy),
    percent(certified),
    passes ?? "",
  ]);
}

/** A peer that was stopped may yet have given a good answer, so it stays in the running. */
function fastestOf(names, { results, greedy }, leastShare) {
  const peers = names.map((name) => results.get(name)).filter((peer) => peer && !peer.failure);
  return peers
    .filter(({ isStopped, coverage }) => isStopped || coverage >= leastShare * greedy)
    .sort((a, b) => a.seconds - b.seconds)[0];
}

/** One row of ratios, each of a figure of `theirs` over that of our program. */
function ratioRow(label, races, ourName, theirs, field = "seconds") {
  const pairs = races.map((one) => [theirs(one), one.results.get(ourName)]);
  if (pairs.every(([peer, our]) => peer === undefined || our === undefined)) return [];
  const ratios = pairs.map(([peer, our]) =>
    peer && !peer.failure && peer[field] !== null ? peer[field] / our[field] : null,
  );
  const isBound = pairs.map(([peer]) => peer?.isStopped);
  const digits = field === "coverage" ? 3 : 2;
  const cells = ratios.map((ratio, at) => (ratio === null ? "unknown" : atLeast(isBound[at], ratio.toFixed(digits))));
  const mean = ratios.includes(null) ? "" : atLeast(isBound.includes(true), geometricMean(ratios).toFixed(digits));
  return [[label, ...cells, mean]];
}

export async function raceOnFiles(settings) {
  const workloads = settings.workloads.filter((name) => Object.hasOwn(SET_WORKLOADS, name));
  const races = [];
  for (const workload of workloads) races.push(await raceOn(workload, settings));
  printTable(["workload", "program", "seconds", "peak MB", "of greedy", "certified", "passes"], races.flatMap(rowsOf));
  const named =
    (name) =>
    ({ results }) =>
      results.get(name);
  const python = (one) => fastestOf(PYTHON_PEERS, one, 0);
  printTable(
    ["ratio", ...workloads, "geometric mean"],
    [
      ...ratioRow("time, auto / scan", races, "scan", named("auto")),
      ...ratioRow("time, fastest C++ at 95% of greedy / auto", races, "auto", (one) =>
        fastestOf(Object.keys(CPP_FLAGS), one, GOOD_SHARE),
      ),
      ...NAMED.flatMap(({ name, peer }) => ratioRow(`time, ${peer} / ${name}`, races, name, named(peer))),
      ...NAMED.filter(({ name }) => !name.endsWith("certified")).flatMap(({ name, peer }) =>
        ratioRow(`coverage, ${peer} / ${name}`, races, name, named(peer), "coverage"),
      ),
      ...ratioRow("time, faster Python / auto", races, "auto", python),
      ...ratioRow("memory, faster Python / auto", races, "auto", python, "megabytes"),
    ],
  );
}
