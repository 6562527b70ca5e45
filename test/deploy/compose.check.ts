import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { ROOT, render, run, temporaryFile } from "./tools.js";

const text = readFileSync(join(ROOT, "docker-compose.yml"), "utf8");
const { services } = parse(text);

async function validate(compose: string) {
  const file = await temporaryFile("docker-compose.yml", compose);
  return run("check-jsonschema", ["--builtin-schema", "vendor.compose-spec", file]);
}

test("the compose file fits its schema, and would not with a misspelt field", async () => {
  await validate(text);
  await expect(validate(text.replace("read_only", "readonly"))).rejects.toThrow(/readonly/);
});

test("it opens ports on loopback only", () => {
  const ports = Object.keys(services).flatMap((name) => services[name].ports ?? []);
  expect(ports).not.toEqual([]);
  for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
});

test("its workers get the memory and the time to stop that the chart would give them", async () => {
  const { environment, deploy, stop_grace_period } = services.worker;
  const { pod, container } = await render("minimal", {
    worker: { threads: environment.MAXCOVER_THREADS, memoryMB: Number.parseInt(environment.MAXCOVER_MEMORY, 10) },
  });
  expect(`${deploy.resources.limits.memory}i`).toBe(container.resources.limits.memory);
  expect(stop_grace_period).toBe(`${pod.terminationGracePeriodSeconds}s`);
});
