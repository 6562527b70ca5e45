// Writes what a made-up suite would leave in coverage/: an lcov record for each test and file, and the run times.
import { mkdirSync, writeFileSync } from "node:fs";
import { popularIndex, seededRandom } from "../random.mjs";

const MODULES = ["auth", "cart", "search", "billing", "orders", "stock", "mail", "export"];
const FUNCTIONS_PER_MODULE = 30;
const LINES_PER_FUNCTION = 8;
/** Wider tests run more code, but take far longer for each line. */
const KINDS = [
  { kind: "unit", tests: 64, modules: 1, calls: 5, seconds: 1 },
  { kind: "api", tests: 24, modules: 3, calls: 10, seconds: 5 },
  { kind: "browser", tests: 8, modules: 6, calls: 16, seconds: 30 },
];

const random = seededRandom(2025);

function lcovRecord(test, module, calls) {
  const hits = new Array(FUNCTIONS_PER_MODULE * LINES_PER_FUNCTION).fill(0);
  for (let call = 0; call < calls; call++) {
    const start = LINES_PER_FUNCTION * popularIndex(random, FUNCTIONS_PER_MODULE);
    const linesRun = LINES_PER_FUNCTION - popularIndex(random, LINES_PER_FUNCTION);
    for (let line = start; line < start + linesRun; line++) hits[line]++;
  }
  const lines = hits.map((count, index) => `DA:${index + 1},${count}`);
  const totals = [`LF:${hits.length}`, `LH:${hits.filter((count) => count > 0).length}`];
  return [`TN:${test}`, `SF:src/${module}.js`, ...lines, ...totals, "end_of_record\n"].join("\n");
}

const records = [];
const secondsByTest = {};
for (const { kind, tests, modules, calls, seconds } of KINDS) {
  for (let index = 0; index < tests; index++) {
    const test = `${kind}_${MODULES[index % MODULES.length]}_${1 + Math.floor(index / MODULES.length)}`;
    secondsByTest[test] = Math.round(10 * seconds * (0.5 + random())) / 10;
    for (let step = 0; step < modules; step++) {
      records.push(lcovRecord(test, MODULES[(index + step) % MODULES.length], calls));
    }
  }
}

mkdirSync("coverage", { recursive: true });
writeFileSync("coverage/lcov.info", records.join(""));
writeFileSync("coverage/seconds.json", JSON.stringify(secondsByTest, null, 2));
const totalSeconds = Object.values(secondsByTest).reduce((sum, seconds) => sum + seconds);
console.log(`${Object.keys(secondsByTest).length} tests ran in ${Math.round(totalSeconds)} s.`);
