// The table `visits` as CSV, and as Parquet that pyarrow and DuckDB wrote at their default settings.
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { workloadFile } from "../lib/workloads.mjs";
import { K } from "./files.mjs";
import { inBench, maxcover, printTable, race } from "./track.mjs";

const WRITERS = ["pyarrow", "duckdb"];

export async function raceOnParquet(settings) {
  if (!settings.python) return console.log("The race on Parquet needs --python, with pyarrow and duckdb installed.");
  const csv = await workloadFile("visits", { scale: settings.scale });
  const files = [["CSV", csv]];
  for (const writer of WRITERS) {
    const path = `${csv}.${writer}.parquet`;
    if (!existsSync(path)) execFileSync(settings.python, [inBench("race/write_parquet.py"), writer, csv, path]);
    files.push([`Parquet by ${writer}`, path]);
  }
  const contenders = files.map(([name, file]) => ({
    name,
    command: maxcover("solve", file, "--set-field", "page", "--element-field", "user", "-k", K),
    read: (stdout) => ({ result: JSON.parse(stdout), bytes: statSync(file).size }),
  }));
  const runs = [...(await race(contenders, settings)).values()];
  for (const { result } of runs) deepStrictEqual(result, runs[0].result);
  printTable(
    ["file", "MB", "seconds", "time / CSV", "peak MB"],
    runs.map(({ name, bytes, seconds, megabytes }) => [
      name,
      (bytes / 2 ** 20).toFixed(0),
      seconds.toFixed(2),
      (seconds / runs[0].seconds).toFixed(2),
      megabytes?.toFixed(0) ?? "",
    ]),
  );
}
