import { expect, test } from "vitest";
import type { Submission } from "../../src/jobs/job-store.js";
import { Fenced } from "../../src/jobs/lease.js";
import { parseCommand } from "../../src/jobs/parse-command.js";
import { openStores, rangeTo, submission } from "./support.js";

function live(id: string, partition = 0): Submission {
  const command = parseCommand({ type: "submit", jobId: id, k: 1, input: { topic: "t", to: "seal" } });
  if (command.type !== "submit") throw new Error("not a submit");
  return { ...submission(id, partition), work: { kind: "job", job: command.job } };
}

const ELSEWHERE = { partition: 5, offset: 0 };

test("a seal from any partition reaches the owner's list, and hides no cancel", async () => {
  const { jobs, claim } = await openStores();
  await jobs.submit(live("a"));
  for (let repeat = 0; repeat < 2; repeat++) expect(await jobs.seal("a", ELSEWHERE)).toBe("requested");
  await jobs.submit(live("a"));
  expect(await jobs.listOpen(0, 9)).toEqual([{ id: "a", cancelled: false, sealed: true }]);
  await jobs.cancel("a", ELSEWHERE);
  await jobs.seal("a", ELSEWHERE);
  expect(await jobs.listOpen(0, 9)).toMatchObject([{ cancelled: true }]);
  const { lease, sealed } = await claim("a");
  expect(sealed).toBe(true);
  await jobs.saveResult(lease, Buffer.from("result"));
  expect(await jobs.seal("a", ELSEWHERE)).toBe("ended");
});

test("an early seal counts only for a live job that it may have overtaken", async () => {
  const { jobs, claim } = await openStores();
  const submissions = [live("overtaken"), live("behind", ELSEWHERE.partition), submission("fixed")];
  for (const each of submissions) {
    expect(await jobs.seal(each.id, ELSEWHERE)).toBe("unknown");
    await jobs.submit(each);
    expect((await claim(each.id)).sealed).toBe(each.id === "overtaken");
  }
  expect(await jobs.seal("behind", ELSEWHERE)).toBe("unknown");
  expect(await jobs.seal("fixed", ELSEWHERE)).toBe("not-live");
});

test("the end is fixed once, by the newest owner", async () => {
  const { jobs, claim } = await openStores();
  await jobs.submit(live("a"));
  const [stale, newest] = [await claim("a"), await claim("a")];
  await expect(jobs.fixSealedRange(stale.lease, rangeTo(3))).rejects.toThrow(Fenced);
  expect(await jobs.fixSealedRange(newest.lease, rangeTo(1))).toEqual(rangeTo(1));
  expect(await jobs.fixSealedRange(newest.lease, rangeTo(2))).toEqual(rangeTo(1));
  expect((await claim("a")).sealedRange).toEqual(rangeTo(1));
});
