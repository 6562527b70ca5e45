// Installs the dependencies if any is missing, then builds. It uses only what Node brings, as nothing else may be there.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function npm(command) {
  // A shell, because npm is a batch file on Windows. Standard output is kept for the command that follows.
  const { status } = spawnSync(`npm ${command}`, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) {
    console.error(`"npm ${command}" failed.`);
    process.exit(status ?? 1);
  }
}

const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const isInstalled = (name) => existsSync(join(root, "node_modules", name, "package.json"));

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error("Installing dependencies.");
  // As `prepare`, this inherits the flags of the npm that is packing or installing us, such as --global.
  npm("ci --include=dev --ignore-scripts --no-audit --no-fund --global=false --dry-run=false");
}
npm("run --silent build");
