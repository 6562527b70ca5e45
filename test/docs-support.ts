import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
const FENCED_BLOCK = /^```(\w*)\n(.*?)^```$/gms;

export const read = (page: string) => readFileSync(join(ROOT, page), "utf8");

/** The Markdown files under a folder, as paths from the root. */
export function pagesIn(folder: string) {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(".md")).map((name) => join(folder, name));
}

export function blocksOf(markdown: string) {
  return [...markdown.matchAll(FENCED_BLOCK)].map(([, language, text]) => ({ language, text }));
}

export const withoutBlocks = (markdown: string) => markdown.replace(FENCED_BLOCK, "");

export function sectionOf(markdown: string, heading: string) {
  const section = markdown.split(/^## /m).find((text) => text.startsWith(`${heading}\n`));
  if (section === undefined) throw new Error(`There is no section "${heading}".`);
  return section;
}
