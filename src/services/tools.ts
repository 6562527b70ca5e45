import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { basename, delimiter, resolve } from "node:path";
import { MaxcoverError, messageOf } from "../model/errors.js";
import { killWithParent } from "./reaper.js";

const TOOL_TIMEOUT_MS = 15 * 60_000;
const KEPT_OUTPUT_CHARS = 1 << 20;
const SHOWN_LINES = 12;

export type OnProgress = (message: string) => void;

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of the first of these programs that is on the PATH. */
export function findOnPath(...names: string[]): string | undefined {
  const directories = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return names.flatMap((name) => directories.map((directory) => resolve(directory, name))).find(isExecutable);
}

export function lastLines(output: string): string {
  const lines = output.split("\n").filter((line) => line.trim() !== "" && !/^\s+at /.test(line));
  return lines.slice(-SHOWN_LINES).join("\n");
}

/** Runs a program to its end and returns all that it printed. A failure shows the end of that. */
export function runTool(command: string, args: string[], cwd?: string): Promise<string> {
  const child = spawn(command, args, {
    cwd,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...process.env, LC_ALL: "C" },
    timeout: TOOL_TIMEOUT_MS,
    killSignal: "SIGKILL",
  });
  killWithParent(child, "group");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (chunk: string): void => {
      output = (output + chunk).slice(-KEPT_OUTPUT_CHARS);
    });
  }
  return new Promise((succeed, reject): void => {
    const fail = (cause: string): void => reject(new MaxcoverError("unavailable", `${basename(command)} ${cause}`));
    child.on("error", (error): void => fail(`could not be run: ${error.message}`));
    child.on("close", (code, signal): void => {
      if (code === 0) succeed(output);
      else fail(`ended with ${signal ?? `code ${code}`}:\n${lastLines(output)}`);
    });
  });
}

/** Tries each way in turn. If none works, the error gives the advice and then every cause. */
export async function firstThatWorks<T>(advice: string, ways: (() => Promise<T>)[]): Promise<T> {
  const causes: string[] = [];
  for (const way of ways) {
    try {
      return await way();
    } catch (error) {
      causes.push(`- ${messageOf(error)}`);
    }
  }
  throw new MaxcoverError("unavailable", [advice, ...causes].join("\n"));
}
