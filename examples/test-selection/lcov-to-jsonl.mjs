// Usage: node lcov-to-jsonl.mjs LCOV_FILE SECONDS_JSON. Prints one set for each test: the lines it ran, and its time.
import { createReadStream, readFileSync } from "node:fs";
import { createInterface } from "node:readline";

const [lcovPath, secondsPath] = process.argv.slice(2);
const secondsByTest = new Map(Object.entries(JSON.parse(readFileSync(secondsPath, "utf8"))));
const linesByTest = new Map();
let test = "";
let file = "";

for await (const row of createInterface({ input: createReadStream(lcovPath) })) {
  if (row.startsWith("TN:")) test = row.slice(3);
  else if (row.startsWith("SF:")) file = row.slice(3);
  else if (row.startsWith("DA:")) {
    const [line, hits] = row.slice(3).split(",");
    if (!linesByTest.has(test)) linesByTest.set(test, []);
    if (Number(hits) > 0) linesByTest.get(test).push(`${file}:${line}`);
  }
}

for (const [id, elements] of linesByTest) {
  if (!secondsByTest.has(id)) throw new Error(`${secondsPath} has no time for the test ${JSON.stringify(id)}`);
  console.log(JSON.stringify({ id, cost: secondsByTest.get(id), elements }));
}
