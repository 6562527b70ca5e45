import { expect, test } from "vitest";
import { Claims } from "../../src/client/claims.js";
import { parseCommand } from "../../src/model/job.js";

const ours = { type: "submit", jobId: "j", k: 2, input: { topic: "sets" } };
const rival = { ...ours, k: 3 };

/** Each command is [fields, partition, time]. */
function claimsAfter(commands: [object | string, number, number][]) {
  const command = parseCommand(ours);
  const claims = new Claims("j", command.type === "submit" ? command.job : null);
  for (const [fields, partition, timestampMs] of commands) {
    const value = Buffer.from(typeof fields === "string" ? fields : JSON.stringify(fields));
    claims.add({ key: Buffer.from("j"), value, partition, timestampMs });
  }
  return claims;
}

test.each<[string, [object | string, number, number][], number | null, boolean]>([
  ["an unused id", [], null, true],
  ["the same job with its defaults spelled out", [[{ ...ours, epsilon: 0.1, memory: "512MB" }, 0, 1]], 2, true],
  [
    "a cancel and another id",
    [
      [{ type: "cancel", jobId: "j" }, 0, 1],
      [{ ...rival, jobId: "x" }, 0, 2],
    ],
    null,
    true,
  ],
  ["a rival that is waiting", [[rival, 0, 1]], null, false],
  ["a malformed submit", [["{", 0, 1]], null, false],
  [
    "a rival behind ours",
    [
      [ours, 0, 1],
      [rival, 0, 2],
    ],
    null,
    true,
  ],
  [
    "a rival before ours, from a clock that is ahead",
    [
      [rival, 0, 9],
      [ours, 0, 10],
    ],
    5,
    false,
  ],
  [
    "a rival on another partition before any report",
    [
      [ours, 0, 1],
      [rival, 1, 2],
    ],
    3,
    false,
  ],
  [
    "a rival on another partition after the first report",
    [
      [ours, 0, 1],
      [rival, 1, 4],
    ],
    3,
    true,
  ],
  ["a report whose command has expired", [], 3, false],
])("%s", (_, commands, takenAtMs, isOurs) => {
  expect(claimsAfter(commands).favourUs(takenAtMs)).toBe(isOurs);
});
