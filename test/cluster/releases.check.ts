// Today's build beside every released one, as during a rolling upgrade. "Old" is the release, and "new" is today's.
import { beforeAll, describe, test } from "vitest";
import { buildRelease, type ReleasedBuild } from "./releases/builds.js";
import { newClientOnOldWorker, oldClientOnNewWorker } from "./releases/clients.js";
import { resumeLiveJobs, resumeOrdinaryJobs, resumeShardedJobs } from "./releases/half-done.js";
import { RELEASES } from "./releases/list.js";
import { sameJobFromBoth } from "./releases/same-job.js";

describe.each(Object.entries(RELEASES))("beside release %s", (_version, commit) => {
  let release: ReleasedBuild;
  beforeAll(async () => {
    release = await buildRelease(commit);
  });

  describe.each(["json", "avro"] as const)("in %s", (encoding) => {
    test("its client submits to and reads from a new worker", () => oldClientOnNewWorker(release, encoding));
    test("a new client's plain job runs on its worker", () => newClientOnOldWorker(release, encoding));
  });

  describe("for sets, pairs and a sieve, a new worker resumes", () => {
    test("its half-done ordinary jobs", () => resumeOrdinaryJobs(release));
    test("its half-done sharded jobs", () => resumeShardedJobs(release));
    test("its half-done live jobs", () => resumeLiveJobs(release));
  });

  test("a job sent by both is the same job", () => sameJobFromBoth(release));
});
