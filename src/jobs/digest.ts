import { createHash } from "node:crypto";
import type { Job } from "../model/job.js";

/** The Kafka header that ties a result, progress record or refusal to the submit that it answers. */
export const DIGEST_HEADER = "job-digest";

/*
 * Clients and workers of different releases compare digests, so the text that is hashed is a stored format. It starts
 * with these fields, in this order. Any other field follows in alphabetical order, and only if the job uses it.
 */
const FIRST_PROBLEM_FIELDS: readonly string[] = [
  ...["constraint", "algorithm", "epsilon", "memoryBytes", "seed", "sampleSize", "finish"],
  ...["include", "exclude", "verify", "certify", "onBadEvent"],
];
const FIRST_INPUT_FIELDS: readonly string[] = ["topic", "events", "encoding", "from", "to", "fields", "schema"];

function inDigestOrder(fields: object, first: readonly string[]): object {
  const values = new Map(Object.entries(fields));
  const others = [...values.keys()].filter((name) => !first.includes(name)).sort();
  return Object.fromEntries([...first, ...others].map((name) => [name, values.get(name)]));
}

function textOf({ jobId, problem, input }: Job): string {
  return JSON.stringify({
    jobId,
    problem: inDigestOrder(problem, FIRST_PROBLEM_FIELDS),
    input: inDigestOrder(input, FIRST_INPUT_FIELDS),
  });
}

/** A hash that is equal exactly for equal jobs. For a submit that holds no valid job, its bytes are hashed. */
export function digestOf(submit: Job | Buffer): string {
  return createHash("sha256")
    .update(Buffer.isBuffer(submit) ? submit : textOf(submit))
    .digest("hex");
}
