import { cp, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { stack } from "./client/support.js";
import { blocksOf, pagesIn, ROOT, read, sectionOf } from "./docs-support.js";
import { CLI_PATH } from "./support/cli.js";
import { kcatPath } from "./support/kcat.js";
import { startProcess } from "./support/process.js";
import { temporaryDirectory } from "./support/temporary.js";

const END_OF_BLOCK = "=== end of block ===";
// The commands run exactly as written, so this file alone uses the default topic prefix.
const { env, startWorker } = stack("maxcover");
Object.assign(env, { MAXCOVER_INTERIM_INTERVAL: "200ms" });

beforeAll(async () => void (await startWorker()));

function inSection(page: string, heading: string, language: string) {
  const blocks = blocksOf(sectionOf(read(page), heading)).filter((block) => block.language === language);
  expect(blocks).not.toEqual([]);
  return blocks.map(({ text }) => text).join("");
}

const inReadme = (heading: string, language: string) => inSection("README.md", heading, language);

async function shell(script: string, cwd: string) {
  const PATH = [dirname(await kcatPath()), dirname(process.execPath), process.env.PATH].join(":");
  const args = ["-o", "pipefail", "-ec", `maxcover() { node "$CLI" "$@"; }\n${script}`];
  const { code, stdout, stderr } = await startProcess("bash", args, { cwd, env: { ...env, PATH, CLI: CLI_PATH } })
    .exited;
  expect(code, `${stdout}${stderr}`).toBe(0);
  return stdout;
}

test("a file and then a topic give the table that is shown", async () => {
  const commands = inReadme("Solve a file", "sh") + inReadme("Solve a topic", "sh");
  const stdout = await shell(commands, await temporaryDirectory());
  const table = inReadme("Solve a file", "text");
  const ofTopic = table.replace(/^Read .*/, 'Read topic "blogs": 3 events, 0 filtered, 0 skipped.');
  expect(stdout.split(/^Sent 3 events.*\n/m)).toEqual([table, ofTopic]);
});

test("a job sent and read with kcat alone gives the result that is shown", async () => {
  const inGuide = (language: string) => inSection("docs/guides/any-client.md", "With kcat", language);
  const stdout = await shell(inGuide("sh"), await temporaryDirectory());
  expect(JSON.parse(stdout)).toMatchObject(JSON.parse(inGuide("json")));
});

/** The shell blocks that are followed by their output. */
function transcriptOf(page: string) {
  return blocksOf(read(page)).flatMap(({ language, text }, index, blocks) => {
    const next = blocks[index + 1];
    return language === "sh" && next?.language === "text" ? [{ commands: text, output: next.text }] : [];
  });
}

const GUIDES = ["docs/getting-started.md", "docs/concepts.md", ...pagesIn("docs/guides")];

test.each(GUIDES.filter((page) => transcriptOf(page).length > 0))("the output shown in %s is real", async (page) => {
  const steps = transcriptOf(page);
  const script = steps.map(({ commands }) => commands).join(`echo '${END_OF_BLOCK}'\n`);
  const stdout = await shell(script, await temporaryDirectory());
  expect(stdout.split(`${END_OF_BLOCK}\n`)).toEqual(steps.map(({ output }) => output));
});

test.each(pagesIn("examples"))("each block of commands in %s prints what is shown below it", async (page) => {
  const copy = await temporaryDirectory();
  await cp(join(ROOT, "examples"), join(copy, "examples"), { recursive: true });
  const folder = join(copy, dirname(page));
  const blocks = blocksOf(read(page));
  expect(blocks.map(({ language }) => language).join(" ")).toMatch(/^sh text( sh text)*$/);
  const textsOf = (language: string) => blocks.filter((block) => block.language === language).map(({ text }) => text);

  const script = textsOf("sh").join(`echo '${END_OF_BLOCK}'\n`);
  expect((await shell(script, folder)).split(`${END_OF_BLOCK}\n`)).toEqual(textsOf("text"));
  for (const [, report] of script.matchAll(/--report (\S+)/g)) {
    expect(await readFile(join(folder, report), "utf8")).toContain("<svg");
  }
});
