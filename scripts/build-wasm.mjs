// Assembles the WebAssembly text in src/ into dist/, beside the code that loads it.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import loadWabt from "wabt";

const wabt = await loadWabt();
const inRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
for (const name of readdirSync(inRoot("src"), { recursive: true }).filter((path) => path.endsWith(".wat"))) {
  const module = wabt.parseWat(name, readFileSync(inRoot(`src/${name}`), "utf8"));
  module.validate();
  const target = inRoot(`dist/${name.replace(/\.wat$/, ".wasm")}`);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, module.toBinary({}).buffer);
}
