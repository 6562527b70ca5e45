// Generates the workloads, runs maxcover and its peers in turn, recounts the answers, and prints the tables.
// usage: npm run bench -- [--smc BINARY] [--python PYTHON] [--only files,pairs,parquet,questions,growth,topic,long-job]
//                         [--workloads skewed,wide] [--programs scan,mgvo] [--rounds 3] [--peer-rounds 3]
//                         [--limit SECONDS] [--scale 1]
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { describeMachine } from "./lib/measure.mjs";
import { positiveNumber } from "./lib/options.mjs";
import { WORKLOADS } from "./lib/workloads.mjs";
import { raceOnFiles } from "./race/files.mjs";
import { raceAtTenTimes } from "./race/growth.mjs";
import { timeLongJob } from "./race/long-job.mjs";
import { raceOnPairs } from "./race/pairs.mjs";
import { raceOnParquet } from "./race/parquet.mjs";
import { raceOnQuestions } from "./race/questions.mjs";
import { raceOnTopic } from "./race/topic.mjs";

const RACES = {
  files: raceOnFiles,
  pairs: raceOnPairs,
  parquet: raceOnParquet,
  questions: raceOnQuestions,
  growth: raceAtTenTimes,
  topic: raceOnTopic,
  "long-job": timeLongJob,
};

const text = (fallback) => ({ type: "string", default: fallback });
const { values: options } = parseArgs({
  options: {
    smc: text(""),
    python: text(""),
    only: text(Object.keys(RACES).join()),
    workloads: text(Object.keys(WORKLOADS).join()),
    programs: text(".*"),
    rounds: text("3"),
    "peer-rounds": text("3"),
    limit: text("60"),
    scale: text("1"),
  },
});

function choicesOf(flag, table) {
  const names = options[flag].split(",");
  if (names.every((name) => Object.hasOwn(table, name))) return names;
  throw new Error(`--${flag} takes any of ${Object.keys(table).join(", ")}`);
}

const settings = {
  smc: options.smc && resolve(options.smc),
  python: options.python,
  workloads: choicesOf("workloads", WORKLOADS),
  programs: new RegExp(`^(${options.programs.replaceAll(",", "|")})(,|$)`),
  rounds: positiveNumber(options, "rounds"),
  peerRounds: positiveNumber(options, "peer-rounds"),
  limitSeconds: positiveNumber(options, "limit"),
  scale: positiveNumber(options, "scale"),
};
const names = choicesOf("only", RACES);
console.log(describeMachine());
for (const name of names) await RACES[name](settings);
