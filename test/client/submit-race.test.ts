import { expect, test } from "vitest";
import { SubmitRace } from "../../src/client/submit-race.js";
import { parseCommand } from "../../src/jobs/parse-command.js";

const ours = { type: "submit", jobId: "j", k: 2, input: { topic: "sets" } };
const rival = { ...ours, k: 3 };

test.each<[string, (object | string)[][], boolean]>([
  ["an unused id", [], true],
  ["the same job with its defaults spelled out", [[{ ...ours, epsilon: 0.1, memory: "512MB" }]], true],
  ["a cancel and another id", [[{ type: "cancel", jobId: "j" }], [{ ...rival, jobId: "x" }]], true],
  ["a rival that is waiting", [[rival]], false],
  ["a malformed submit", [["{"]], false],
  ["a rival behind ours", [[ours, rival]], true],
  ["a rival before ours", [[rival, ours]], false],
  ["a rival on another partition", [[ours], [rival]], false],
])("%s", (_, partitions, isOurs) => {
  const command = parseCommand(ours);
  const submitRace = new SubmitRace("j", command.type === "submit" ? command.job : null);
  for (const [partition, commands] of partitions.entries()) {
    for (const fields of commands) {
      const value = Buffer.from(typeof fields === "string" ? fields : JSON.stringify(fields));
      submitRace.add({ key: Buffer.from("j"), value, partition });
    }
  }
  expect(submitRace.oursIsFirst).toBe(isOurs);
});
