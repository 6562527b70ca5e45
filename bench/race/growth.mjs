// How `auto`'s time and memory grow with ten times the sets.
import { workloadFile } from "../lib/workloads.mjs";
import { ours } from "./files.mjs";
import { loadSets } from "./reference.mjs";
import { printTable, race } from "./track.mjs";

/** Limits that the input outgrows at both scales, so that the peaks show whether the limit holds. */
const MEMORY_MB = { skewed: 192, wide: 192, clustered: 96 };

export async function raceAtTenTimes(settings) {
  const rows = [];
  for (const workload of settings.workloads.filter((name) => Object.hasOwn(MEMORY_MB, name))) {
    const contenders = [];
    for (const scale of [settings.scale, 10 * settings.scale]) {
      const file = await workloadFile(workload, { scale });
      contenders.push(ours(`${workload} at ${scale}`, file, loadSets(file), ["--memory", `${MEMORY_MB[workload]}MB`]));
    }
    const [small, large] = (await race(contenders, settings)).values();
    const times = [small.seconds, large.seconds, large.seconds / small.seconds].map((figure) => figure.toFixed(2));
    rows.push([
      workload,
      ...times,
      MEMORY_MB[workload],
      small.megabytes?.toFixed(0),
      large.megabytes?.toFixed(0),
      `${small.passes}, ${large.passes}`,
    ]);
  }
  printTable(["workload", "seconds at 1×", "at 10×", "ratio", "limit MB", "peak MB at 1×", "at 10×", "passes"], rows);
}
