import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS_PAGE, commandsPageOf } from "../scripts/commands-page.mjs";
import { ALGORITHMS } from "../src/algorithms/table.js";
import { createProgram } from "../src/cli/program.js";
import { blocksOf, pagesIn, ROOT, read, sectionOf, withoutBlocks } from "./docs-support.js";
import { runCli } from "./support/cli.js";

const FOLDERS = ["docs", "examples", "deploy", "bench", "schemas"].filter((folder) => existsSync(join(ROOT, folder)));
const PAGES = [...readdirSync(ROOT).filter((name) => name.endsWith(".md")), ...FOLDERS.flatMap(pagesIn)];
const CODE_SPAN = /`([^`]+)`/g;
const FLAG = /(?<![\w-])--[a-z][a-z-]*/g;

function relativeLinksOf(markdown: string) {
  const prose = withoutBlocks(markdown).replace(CODE_SPAN, "code");
  return [...prose.matchAll(/\]\(([^)\s]+)\)/g)].map((link) => link[1]).filter((target) => !/^\w+:/.test(target));
}

/** As GitHub makes them. */
function anchorsOf(markdown: string) {
  const headings = [...withoutBlocks(markdown).matchAll(/^#+ (.*)$/gm)].map((heading) => heading[1].toLowerCase());
  return headings.map((heading) => heading.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-"));
}

function resolves(page: string, link: string) {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : join(dirname(page), path);
  return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(read(target)).includes(anchor));
}

/** Each `maxcover COMMAND ...` in a shell block or a code span, up to the end of that command. */
function commandsOf(markdown: string) {
  const scripts = blocksOf(markdown).filter(({ language }) => language === "sh" || language === "console");
  const spans = [...withoutBlocks(markdown).matchAll(CODE_SPAN)].map((span) => span[1].replaceAll("\n", " "));
  const code = [...scripts.map(({ text }) => text.replaceAll("\\\n", " ")), ...spans].join("\n");
  const unquoted = code.replace(/'[^'\n]*'|"[^"\n]*"| #.*/g, "");
  const calls = unquoted.matchAll(/(?:^|[|;&$]|\buntil|\bnpx) *maxcover ([a-z]+)([^|;&\n]*)/gm);
  return [...calls].map(([, name, rest]) => ({ name, flags: rest.match(FLAG) ?? [] }));
}

test("the checks tell good from bad", () => {
  const links = ["job-commands.md#job-ids", "#paths", "job-commands.md#paths", "nowhere.md"];
  expect(links.map((link) => resolves("docs/reference/field-paths.md", link))).toEqual([true, true, false, false]);
  expect(relativeLinksOf("[`a`](a.md#b) `[b](b.md)` [c](https://example.org)")).toEqual(["a.md#b"]);
  expect(commandsOf("```sh\ncat a | maxcover run - --a 'x|y' \\\n --b | sort --c\n```\n`maxcover dev`")).toEqual([
    { name: "run", flags: ["--a", "--b"] },
    { name: "dev", flags: [] },
  ]);
});

test("every relative link leads to a file, and every anchor to a heading", () => {
  const links = PAGES.flatMap((page) => relativeLinksOf(read(page)).map((link) => ({ page, link })));
  expect(links.length).toBeGreaterThan(50);
  expect(links.filter(({ page, link }) => !resolves(page, link))).toEqual([]);
});

test.each([
  ["Documentation", "docs"],
  ["Examples", "examples"],
])("the README's table under %s lists every page of %s", (heading, folder) => {
  expect(relativeLinksOf(sectionOf(read("README.md"), heading)).sort()).toEqual(pagesIn(folder).sort());
});

test("every command and flag that the pages use exists", async () => {
  const commands = PAGES.flatMap((page) => commandsOf(read(page)).map((command) => ({ page, ...command })));
  expect(commands.length).toBeGreaterThan(30);
  for (const name of new Set(commands.map((command) => command.name))) {
    const { stdout } = await runCli([name, "--help"]);
    expect(stdout).toContain(`Usage: maxcover ${name} `);
    const known: string[] = stdout.match(/(?<=^ {2}(?:-\w, )?)--[a-z-]+/gm) ?? [];
    const used = commands.filter((command) => command.name === name);
    const unknown = used.flatMap(({ page, flags }) =>
      flags.filter((flag) => !known.includes(flag)).map((flag) => `${page}: ${name} ${flag}`),
    );
    expect.soft(unknown).toEqual([]);
  }
});

test("the command reference is what `npm run docs` would write", async () => {
  expect(read(COMMANDS_PAGE)).toBe(commandsPageOf(await createProgram()));
});

test("the paper's map gives each algorithm the theorem that its file opens with", () => {
  const map = read("docs/internals/paper.md").matchAll(/^\| (Theorem \d+) \|.*\| `([a-z-]+)` \|.*\((\S+)\) \|$/gm);
  const rows = [...map].map(([, source, name, link]) => ({ source, name, file: join("docs/internals", link) }));
  for (const { source, file } of rows) expect(read(file)).toContain(`/*\n * ${source} (`);
  const fromPaper = ALGORITHMS.filter(({ source }) => source.startsWith("Theorem"));
  const labels = (list: { name: string; source: string }[]) => list.map(({ name, source }) => `${name}: ${source}`);
  expect(labels(rows).sort()).toEqual(labels(fromPaper).sort());
});

test("no page installs the name from the public registry", () => {
  const byName = /\b(?:npm (?:i|install|add)|yarn add|pnpm add)(?: -\S+)* maxcover(?![\w./-])/;
  expect("npm install -g maxcover@1").toMatch(byName);
  expect(PAGES.filter((page) => byName.test(read(page)))).toEqual([]);
});
