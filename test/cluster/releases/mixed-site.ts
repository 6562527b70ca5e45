import { expect, onTestFinished } from "vitest";
import { createTopic } from "../../../src/kafka/topics.js";
import { startProcess } from "../../support/process.js";
import { sharedServices, uniqueName } from "../../support/services.js";
import { newSite } from "../site.js";
import type { Build } from "./builds.js";

/** A deployment on the shared services, in which each client and worker may be of any build. */
export async function newMixedSite() {
  const site = await newSite(sharedServices().brokers);
  const start = (build: Build, args: string[], env = {}, input?: string) =>
    startProcess(process.execPath, [build.cliPath, ...args], { env: { ...site.env, ...env }, input });

  /** Runs a command to its end, and checks its exit code. */
  async function cli(build: Build, args: string[], { input = "", code = 0 } = {}) {
    const finished = await start(build, args, {}, input).exited;
    expect(finished.code, `${build.cliPath} ${args.join(" ")}\n${finished.stdout}${finished.stderr}`).toBe(code);
    return finished;
  }

  return {
    ...site,
    cli,
    json: async (build: Build, args: string[], options = {}) =>
      JSON.parse((await cli(build, [...args, "--json"], options)).stdout),

    async startWorker(build: Build, flags: string[] = [], redisUrl = site.redisUrl) {
      // The memory is given because its default depends on the machine.
      const worker = start(build, ["worker", "--memory", "2GB", ...flags], { MAXCOVER_REDIS_URL: redisUrl });
      onTestFinished(() => worker.kill("SIGKILL"));
      await worker.waitForOutput(/worker ready/);
      return worker;
    },

    async emptyTopic(partitions: number) {
      const topic = uniqueName("events");
      await createTopic(site.kafka, topic, { partitions });
      return topic;
    },

    writeTo: (topic: string, partition: number, values: string[]) =>
      site.publisher.send(
        topic,
        values.map((value) => ({ value, partition })),
      ),
  };
}

export type MixedSite = Awaited<ReturnType<typeof newMixedSite>>;

/** A command that waits gives up by itself, so that a failure shows its output. */
export const WAIT = ["--timeout", "90s"];
