import { once } from "node:events";
import { text } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { finish } from "../../src/offline/finish.js";
import { evenSets, requestOf } from "./cases.js";

const SOLVER_THREAD = `
  const { parentPort, workerData: { url, request, effort } } = require("node:worker_threads");
  import(url).then(({ finish }) => finish(request, effort)).then((finished) => parentPort.postMessage(finished));`;

test("the built finish gives the same answer from within a thread, and prints nothing", async () => {
  // With some set left out, even a small problem goes to HiGHS.
  const request = { ...requestOf(evenSets(5, 18, 150, 4), { k: 5 }), leftOut: Float64Array.of(1) };
  const effort = { method: "exact", limitBytes: 256e6 } as const;
  const url = new URL("../../dist/offline/finish.js", import.meta.url).href;
  const thread = new Worker(SOLVER_THREAD, { eval: true, stdout: true, workerData: { url, request, effort } });
  const [[finished], printed] = await Promise.all([once(thread, "message"), text(thread.stdout)]);
  expect(finished).toMatchObject({ provedRatio: 1, notices: [] });
  expect(finished).toEqual(await finish(request, effort));
  expect(printed).toBe("");
});
