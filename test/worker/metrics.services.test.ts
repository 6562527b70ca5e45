import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { startLocalRedis } from "../../src/dev/local-redis.js";
import { jobKeys } from "../../src/redis/keys.js";
import { read } from "../docs-support.js";
import { rawRedis } from "../redis/support.js";
import { waitFor } from "../support/wait.js";
import { clusteredSets, type Deployment, newDeployment, SEVERAL_PASSES, SMALL_SETS } from "./deployment.js";
import { holdingProxy } from "./holding-proxy.js";
import { httpPortOf, scrape } from "./http-tools.js";

const lagOf = (source: string) => `maxcover_lag_messages{source="${source}"}`;

async function watchedWorker(site: Deployment, flags: string[] = [], redisUrl?: string) {
  const worker = await site.startWorker(["--http-port", "0", ...flags], redisUrl);
  onTestFinished(() => worker.kill("SIGKILL"));
  const port = await httpPortOf(worker);
  /** The first scrape that shows all of these values. */
  const showing = (values: Record<string, number>) =>
    waitFor(async () => {
      const samples = await scrape(port);
      return Object.entries(values).every(([series, value]) => samples[series] === value) && samples;
    }, JSON.stringify(values));
  return { worker, showing };
}

/** The selectors of a query that no series matches. Matchers on labels that Prometheus adds are passed over. */
function unmatched(query: string, series: string[]) {
  const selectors = [...query.matchAll(/\b((?:maxcover|process|nodejs)_\w+)(?:\{(.*?)\})?/g)];
  expect(selectors, query).not.toEqual([]);
  return selectors.flatMap(([, name, matchers = ""]) => {
    const labels = [...matchers.matchAll(/(\w+)=~?"(.*?)"/g)].filter(([, label]) => label !== "instance");
    const wanted = labels.flatMap(([, label, values]) => values.split("|").map((value) => `${label}="${value}"`));
    const named = series.filter((each) => each.split("{")[0] === name);
    return ["", ...wanted].filter((pair) => !named.some((each) => each.includes(pair))).map((pair) => name + pair);
  });
}

test("the dashboard, the alerts and the page name only what a worker serves", async () => {
  const { showing } = await watchedWorker(await newDeployment());
  const series = Object.keys(await showing({ maxcover_ready: 1, maxcover_threads: 1, [lagOf("commands")]: 0 }));
  const { panels } = JSON.parse(read("deploy/monitoring/dashboard.json"));
  const { rules } = parse(read("deploy/monitoring/alerts.yaml")).groups[0];
  const queries = [...panels.flatMap(({ targets }) => targets), ...rules].map(({ expr }) => expr);
  expect(queries.length).toBeGreaterThan(20);
  expect(queries.flatMap((query) => unmatched(query, series))).toEqual([]);
  expect(unmatched('maxcover_none + maxcover_lag_messages{source="none"}', series)).toHaveLength(2);

  const documented = [...read("docs/operating/monitoring.md").matchAll(/^\| `(maxcover\w+)`/gim)].map((row) => row[1]);
  const served = series.flatMap((each) => /^maxcover_\w+/.exec(each)?.[0].replace(/_(bucket|sum|count)$/, "") ?? []);
  expect(documented.sort()).toEqual([...new Set(served), ...rules.map(({ alert }) => alert)].sort());
});

test.each([
  ["whole", []],
  ["in shards", ["--min-shard-size", "1MB"]],
])("a job read %s counts each event once a pass, and adds no series", async (way, flags) => {
  const site = await newDeployment();
  const { worker, showing } = await watchedWorker(site, ["--checkpoint-interval", "0", ...flags]);
  const own = (samples: object) => Object.keys(samples).filter((series) => series.startsWith("maxcover_"));
  const before = await showing({ maxcover_events_read_total: 0, [lagOf("commands")]: 0 });
  await site.submit("counted", await site.newInput(["{broken", ...clusteredSets(), "[1]"]), SEVERAL_PASSES);
  await site.submit("lost", "no-such-topic");
  const { passes, events } = await site.resultOf("counted");
  expect(passes).toBeGreaterThan(1);
  expect(worker.stderr.includes("pass split")).toBe(way === "in shards");
  await site.resultOf("lost");
  const after = await showing({ maxcover_open_work: 0, [lagOf("commands")]: 0 });
  expect(after).toMatchObject({
    maxcover_events_read_total: passes * events.read,
    maxcover_events_rejected_total: 2,
    'maxcover_jobs_ended_total{status="succeeded",code=""}': 1,
    'maxcover_jobs_ended_total{status="failed",code="unknown-topic"}': 1,
    maxcover_checkpoint_age_seconds: 0,
    maxcover_pass: 0,
  });
  expect(after.maxcover_checkpoint_size_bytes_count).toBeGreaterThan(passes);
  expect(after.maxcover_checkpoint_size_bytes_sum).toBeGreaterThan(100_000);
  expect(after.maxcover_checkpoint_duration_seconds_sum).toBeGreaterThan(0);
  expect(own(after).sort()).toEqual(own(before).sort());
});

test("a job that cannot save shows its pass, its lag and its age, and a live job behind it falls behind", async () => {
  const site = await newDeployment();
  const redis = rawRedis();
  const proxy = await holdingProxy(
    site.redisUrl,
    async () => (await redis.exists(jobKeys(site.prefix, "held")[1])) === 1,
  );
  const { showing } = await watchedWorker(site, ["--checkpoint-interval", "0"], proxy.url);
  const topic = await site.newInput(SMALL_SETS);
  await site.submit("live", topic, { input: { topic, to: "seal" } });
  await showing({ maxcover_events_read_total: 3, maxcover_checkpoint_age_seconds: 0, [lagOf("live")]: 0 });

  await site.submit("held", await site.newInput(clusteredSets()), SEVERAL_PASSES);
  await waitFor(async () => proxy.holding, "the held checkpoint");
  await site.publisher.send(
    topic,
    SMALL_SETS.map((value) => ({ value })),
  );
  const samples = await showing({ [lagOf("live")]: 3, maxcover_pass: 1, maxcover_open_work: 2 });
  expect(samples).toMatchObject({
    maxcover_idle_work: 0,
    'maxcover_running_work{phase="reading"}': 1,
  });
  expect(samples[lagOf("pass")]).toBeGreaterThan(0);
  expect(samples[lagOf("pass")]).toBe(2_000 - (samples.maxcover_events_read_total - 3));
  expect(samples.maxcover_checkpoint_age_seconds).toBeGreaterThan(0);
});

test("commands pile up in the lag while Redis is away", async () => {
  const [site, redis] = await Promise.all([newDeployment(), startLocalRedis()]);
  onTestFinished(() => redis.stop());
  const { showing } = await watchedWorker(site, [], redis.url);
  await showing({ [lagOf("commands")]: 0 });
  await redis.kill();
  const topic = await site.newInput(SMALL_SETS);
  await Promise.all([site.submit("a", topic, {}, 0), site.submit("b", topic, {}, 1)]);
  await showing({ maxcover_ready: 0, [lagOf("commands")]: 2 });
  await redis.restart();
  await showing({ maxcover_ready: 1, [lagOf("commands")]: 0, maxcover_events_read_total: 6 });
});
