import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { read, sectionOf } from "../docs-support.js";
import { CHART, ROOT, render, run, temporaryFile, valuesFile } from "./tools.js";

const OLDEST_KUBERNETES = "1.27";
const NEWEST_KUBERNETES = "1.37";

async function validate(manifests: string) {
  const versions = ["-k", OLDEST_KUBERNETES, "-k", NEWEST_KUBERNETES];
  return run("kubernetes-validate", ["--strict", ...versions, await temporaryFile("manifests.yaml", manifests)]);
}

describe.each([
  ["minimal", ["Deployment", "PodDisruptionBudget", "Service"]],
  ["full", ["Deployment", "HorizontalPodAutoscaler", "PodDisruptionBudget", "Service", "ServiceMonitor"]],
])("with %s values", (preset, kinds) => {
  test("the chart lints, and fits the Kubernetes schemas", async () => {
    await run("helm", ["lint", "--strict", CHART, "-f", valuesFile(preset)]);
    const { text, byKind } = await render(preset);
    expect(Object.keys(byKind).sort()).toEqual(kinds);

    // The validator only warns of a kind that it does not know, so count those that it passed.
    const passed = (await validate(text)).match(/ passed for resource /g);
    expect(passed).toHaveLength(2 * kinds.filter((kind) => kind !== "ServiceMonitor").length);
  });

  test("a pod has no privilege, room for its jobs and time to stop", async () => {
    const { pod, container, env, byKind } = await render(preset);
    expect(pod).toMatchObject({
      enableServiceLinks: false,
      automountServiceAccountToken: false,
      securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
    });
    expect(container.securityContext).toEqual({
      readOnlyRootFilesystem: true,
      allowPrivilegeEscalation: false,
      capabilities: { drop: ["ALL"] },
    });
    const { requests, limits } = container.resources;
    expect(Number.parseInt(limits.memory, 10)).toBeGreaterThan(2 * Number.parseInt(env.MAXCOVER_MEMORY, 10));
    expect(requests.memory).toBe(limits.memory);
    expect(pod.terminationGracePeriodSeconds).toBeGreaterThan(Number.parseInt(env.MAXCOVER_STOP_TIMEOUT, 10) + 1);
    expect(["0.0.0.0", "::"]).toContain(env.MAXCOVER_HTTP_HOST);

    const { labels } = byKind.Deployment.spec.template.metadata;
    expect(labels).toMatchObject(byKind.Service.spec.selector);
    expect(labels).toMatchObject(byKind.PodDisruptionBudget.spec.selector.matchLabels);
  });
});

async function memoryLimit(values: object) {
  return (await render("minimal", values)).container.resources.limits.memory;
}

test.each([
  [{}, "2476Mi"],
  [{ worker: { memoryMB: 16384 } }, "33196Mi"],
  [{ worker: { threads: 8 } }, "2926Mi"],
  [{ resources: { spareMemoryMB: 0 } }, "2348Mi"],
])("with %j, the memory limit is %s", async (values, limit) => {
  expect(await memoryLimit(values)).toBe(limit);
});

test("the memory limit is the documented one, and at least 15% above every measured peak", async () => {
  const section = sectionOf(read("docs/operating/deployment.md"), "Memory");
  const rows = section.match(/^\| \d.*/gm) ?? [];
  expect(rows.length).toBeGreaterThanOrEqual(3);
  for (const row of rows) {
    const [threads, memoryMB, ...peaks] = row.replaceAll(",", "").match(/\d+/g).map(Number);
    const limit = peaks.pop();
    expect(await memoryLimit({ worker: { threads, memoryMB } })).toBe(`${limit}Mi`);
    expect(limit).toBeGreaterThan(1.15 * Math.max(...peaks));
  }
});

test("the validator refuses a misspelt field", async () => {
  const { text } = await render("minimal");
  await expect(validate(text.replace("readinessProbe", "readyProbe"))).rejects.toThrow(/readyProbe/);
});

test("the monitor finds the service, and the autoscaler owns the replicas", async () => {
  const { byKind, env } = await render("full");
  const { Service, ServiceMonitor, HorizontalPodAutoscaler, Deployment } = byKind;
  expect(Service.metadata.labels).toMatchObject(ServiceMonitor.spec.selector.matchLabels);
  expect(ServiceMonitor.spec.endpoints).toEqual([
    { port: Service.spec.ports[0].name, path: "/metrics", interval: "30s" },
  ]);
  expect(ServiceMonitor.metadata.labels.release).toBe("prometheus");
  expect(HorizontalPodAutoscaler.spec.scaleTargetRef.name).toBe(Deployment.metadata.name);
  expect(HorizontalPodAutoscaler.spec.metrics[0].pods.target.averageValue).toBe(env.MAXCOVER_THREADS);
  expect(Deployment.spec).not.toHaveProperty("replicas");
  expect(env).toMatchObject({ MAXCOVER_MAX_K: "1000000", MAXCOVER_KAFKA_TLS: "true" });
});

test.each([
  [{ image: { repository: "" } }, /repository/],
  [{ kafka: { brokers: [] } }, /brokers/],
  [{ worker: { thread: 4 } }, /'?thread'? .*not allowed/],
  [{ redis: { url: "" } }, /exactly one of redis.url/],
  [{ redis: { url: "redis://:word@redis" } }, /MAXCOVER_REDIS_URL would show a secret/],
  [{ settings: { MAXCOVER_KAFKA_PASSWORD: "word" } }, /MAXCOVER_KAFKA_PASSWORD would show a secret/],
  [{ settings: { MAXCOVER_MEMORY: "8GB" } }, /MAXCOVER_MEMORY: the chart already sets/],
  [{ autoscaling: { enabled: true, minReplicas: 20 } }, /minReplicas is above/],
])("the chart refuses %j", async (values, cause) => {
  await expect(render("minimal", values)).rejects.toThrow(cause);
});

test("the chart's default image tag is the package's version", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(parse(readFileSync(join(CHART, "Chart.yaml"), "utf8")).appVersion).toBe(version);
});
