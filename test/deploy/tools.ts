import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseAllDocuments } from "yaml";
import { type ProcessOptions, startProcess } from "../support/process.js";
import { temporaryDirectory } from "../support/temporary.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CHART = join(ROOT, "deploy/helm/maxcover");

/** Runs a program that must succeed, and gives its standard output. */
export async function run(command: string, args: string[], options?: ProcessOptions) {
  const { code, stdout, stderr } = await startProcess(command, args, options).exited;
  if (code !== 0) throw new Error(`${command} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export async function temporaryFile(name: string, text: string) {
  const path = join(await temporaryDirectory(), name);
  await writeFile(path, text);
  return path;
}

export function valuesFile(preset: string) {
  return join(CHART, "ci", `${preset}-values.yaml`);
}

/** Renders the chart with one of the files in its ci/, and further values on top. */
export async function render(preset: string, values = {}) {
  const overrides = await temporaryFile("values.json", JSON.stringify(values));
  const text = await run("helm", ["template", "test", CHART, "-f", valuesFile(preset), "-f", overrides]);
  const resources = parseAllDocuments(text).map((document) => document.toJS());
  const byKind = Object.fromEntries(resources.map((resource) => [resource.kind, resource]));
  const pod = byKind.Deployment.spec.template.spec;
  const [container] = pod.containers;
  const env: Record<string, string> = Object.fromEntries(container.env.map(({ name, value }) => [name, value]));
  return { text, byKind, pod, container, env };
}
