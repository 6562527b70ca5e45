import { rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cached } from "../../../src/dev/cache.js";
import { runTool } from "../../../src/dev/tools.js";
import { encodeCommand } from "../../../src/jobs/command-codec.js";
import type { CommandFields } from "../../../src/jobs/parse-command.js";
import { CLI_PATH } from "../../support/cli.js";
import { publishedSchema } from "./published-schema.js";

const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));

export interface Build {
  readonly cliPath: string;
  /** The command line sends commands only as JSON, so this stands for a program that sends them as Avro. */
  avroCommand(command: object): Buffer;
}

export interface ReleasedBuild extends Build {
  readonly directory: string;
}

export const TODAY: Build = {
  cliPath: CLI_PATH,
  avroCommand: (command) => encodeCommand(command as CommandFields, "avro"),
};

async function checkInHistory(commit: string) {
  await runTool("git", ["cat-file", "-e", `${commit}^{commit}`], REPOSITORY).catch((cause: unknown) => {
    const advice = "In a shallow clone, run `git fetch --unshallow`.";
    throw new Error(`The released commit ${commit} is not in this repository's history. ${advice}`, { cause });
  });
}

/** Builds a commit with the dependencies of its own lock file, once for each machine. */
export async function buildRelease(commit: string): Promise<ReleasedBuild> {
  // Checked even if the build is cached, so that a clone does not pass on one machine and fail on the next.
  await checkInHistory(commit);
  const directory = await cached(`release-${commit}`, async (partial) => {
    const archive = join(partial, "source.tar");
    await runTool("git", ["archive", "--output", archive, commit], REPOSITORY);
    await runTool("tar", ["-xf", archive], partial);
    await rm(archive);
    await runTool("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"], partial);
    await runTool("npm", ["run", "build"], partial);
  });
  return {
    directory,
    cliPath: join(directory, "dist", "cli", "main.js"),
    avroCommand: publishedSchema(directory, "command").encode,
  };
}
