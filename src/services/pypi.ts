import { findOnPath, runTool } from "./tools.js";

/** Unpacks one wheel, without its dependencies, into a directory. Nothing is compiled and none of its code is run. */
export async function unpackWheel(requirement: string, directory: string): Promise<void> {
  const flags = ["--no-deps", "--only-binary=:all:", "--no-compile", "--no-user", "--no-input", "--target", directory];
  await runTool(findOnPath("python3", "python") ?? "python3", ["-m", "pip", "install", ...flags, requirement]);
}
