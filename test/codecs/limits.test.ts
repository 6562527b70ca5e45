import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const REASONS = {
  id: /longer than 16384 bytes/,
  element: /longer than 65536 bytes/,
  "JSON nesting": /nested more than 64 deep/,
  "Avro nesting": /nested more than 64 deep/,
  "Avro count": /more items than bytes/,
  nodes: /more than 100000 /,
  "set size": /more than 50000000 /,
  "spelled text": /spells more than 67108864 bytes/,
  "schema size": /larger than 2097152 bytes/,
  "schema nesting": /nested more than 256 deep/,
  paths: /more than 24 paths/,
  "path length": /longer than 1024 characters/,
};

test("input past each limit is refused under a heap of 256 MB", { timeout: 120_000 }, async () => {
  const script = fileURLToPath(new URL("past-limits.mjs", import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, ["--max-old-space-size=256", script]);
  const outcomes = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const limitOf = ({ name }) => name.replace("mapped ", "");
  expect(new Set(outcomes.map(limitOf))).toEqual(new Set(Object.keys(REASONS)));
  for (const outcome of outcomes) expect(outcome.reason, outcome.name).toMatch(REASONS[limitOf(outcome)]);
});
