import { existsSync } from "node:fs";
import { cp, mkdir, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT, run } from "./tools.js";

/** A repository with the work tree's files as they are now, and so with no dist/ that could hide a missing build. */
export async function copyRepository(directory: string) {
  const listed = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  const files = listed.split("\0").filter((file) => file && existsSync(join(ROOT, file)));
  for (const file of files) await cp(join(ROOT, file), join(directory, file));
  const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  const git = (...args: string[]) =>
    run("git", [...settings.flatMap((setting) => ["-c", setting]), ...args], { cwd: directory });
  await git("init");
  await git("add", "--all");
  await git("commit", "--no-verify", "--message", "Copy");
  return `git+${pathToFileURL(directory)}`;
}

export async function pack(repository: string) {
  await symlink(join(ROOT, "node_modules"), join(repository, "node_modules"));
  const printed = await run("npm", ["pack", "--silent"], { cwd: repository });
  return join(repository, printed.trim().split("\n").at(-1) as string);
}

export async function installInEmptyFolder(directory: string, source: string) {
  await mkdir(directory);
  await writeFile(join(directory, "package.json"), '{ "private": true, "type": "module" }');
  await run("npm", ["install", "--omit=dev", "--prefer-offline", "--no-audit", "--no-fund", source], {
    cwd: directory,
  });
}
