import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { stack } from "./client/support.js";
import { CLI_PATH } from "./support/cli.js";
import { kcatPath } from "./support/kcat.js";
import { startProcess } from "./support/process.js";
import { temporaryDirectory } from "./support/temporary.js";

const README_URL = new URL("../README.md", import.meta.url);
const README = readFileSync(README_URL, "utf8");
// The commands run exactly as written, so this file alone uses the default topic prefix.
const { env, startWorker } = stack("maxcover");

beforeAll(async () => void (await startWorker()));

function blocksOf(heading: string, language: string) {
  const section = README.split(/^## /m).find((text) => text.startsWith(`${heading}\n`)) ?? "";
  const blocks = [...section.matchAll(/^```(\w+)\n(.*?)^```$/gms)].filter((block) => block[1] === language);
  expect(blocks).not.toEqual([]);
  return blocks.map((block) => block[2]).join("");
}

async function shell(script: string, variables: Record<string, string>) {
  const options = { cwd: await temporaryDirectory(), env: variables };
  const { code, stdout, stderr } = await startProcess("sh", ["-ec", script], options).exited;
  expect(code, stderr).toBe(0);
  return stdout;
}

test("a file and then a topic give the table that is shown", async () => {
  const commands = blocksOf("Solve a file", "sh") + blocksOf("Solve a topic", "sh");
  const stdout = await shell(`maxcover() { "$NODE" "$CLI" "$@"; }\n${commands}`, {
    ...env,
    NODE: process.execPath,
    CLI: CLI_PATH,
  });
  const table = blocksOf("Solve a file", "text");
  expect(stdout.split(/^Sent 3 events.*\n/m)).toEqual([table, table]);
});

test("a job sent and read with kcat alone gives the result that is shown", async () => {
  const commands = blocksOf("With kcat alone", "sh");
  const stdout = await shell(commands, { ...env, PATH: `${dirname(await kcatPath())}:${process.env.PATH}` });
  expect(JSON.parse(stdout)).toMatchObject(JSON.parse(blocksOf("With kcat alone", "json")));
});

test("every link leads to a file", () => {
  const targets = [...README.matchAll(/\]\(([^):]+)\)/g)].map((link) => link[1]);
  expect(targets).toContain("docs/jobs.md");
  expect(targets.filter((target) => !existsSync(new URL(target, README_URL)))).toEqual([]);
});
