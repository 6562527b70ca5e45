import type { RunningCli } from "../support/cli.js";

/** Generous, as the machine may be loaded. A probe that takes longer fails its test. */
const PROBE_TIMEOUT_MS = 20_000;

export async function probe(port: number, path: string, method = "GET") {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    method,
    signal: AbortSignal.timeout(PROBE_TIMEOUT_MS),
  });
  return `${response.status} ${await response.text()}`.trim();
}

export async function httpPortOf(worker: RunningCli) {
  return Number((await worker.waitForOutput(/"port":(\d+),"msg":"HTTP port open"/))[1]);
}

/** The samples of /metrics by series, as in `maxcover_lag_messages{source="live"}`. */
export async function scrape(port: number): Promise<Record<string, number>> {
  const [, ...lines] = (await probe(port, "/metrics")).split("\n");
  const samples = lines.filter((line) => /^\w/.test(line)).map((line) => line.split(/ (?=\S+$)/));
  return Object.fromEntries(samples.map(([series, value]) => [series, Number(value)]));
}
