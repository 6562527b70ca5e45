import { expect, test } from "vitest";
import { startRegistry } from "../kafka/registry-stand-in.js";
import { sharedServices } from "../support/services.js";
import { expectRefusal, workerWith } from "./support.js";

test("a registry that refuses the token fails the start, and one that is away gets a warning", async () => {
  const { brokers, redisUrl } = sharedServices();
  const registry = await startRegistry({}, "Bearer s3cret-right");
  const variables = { KAFKA_BROKERS: brokers.join(), REDIS_URL: redisUrl, REGISTRY_URL: registry.url };
  await expectRefusal({ ...variables, REGISTRY_TOKEN: "s3cret-wrong" }, 2, /refused.*MAXCOVER_REGISTRY_/);

  registry.isAway = true;
  const { worker } = await workerWith({ ...variables, REGISTRY_TOKEN: "s3cret-right" });
  expect(worker.stderr).toMatch(/"level":"warn".*answered HTTP 503/);
});
