import type { Highs, InitOptions, ModelData } from "highs";

export interface HighsTask {
  /** To be maximised. With `integrality` it is a MIP. */
  readonly model: ModelData;
  /** A feasible value for each column of a MIP. */
  readonly warmStart?: Float64Array;
  /** In simplex iterations, never in time, so that the outcome can be repeated. */
  readonly iterationLimit: number;
  /** How far the heap of HiGHS may grow. */
  readonly limitBytes: number;
}

export interface HighsOutcome {
  /** False if it stopped at the iteration limit. */
  readonly isComplete: boolean;
  readonly columnValues: Float64Array;
  readonly rowDuals: Float64Array;
  /** What HiGHS proved of a MIP's optimum, in floating point. */
  readonly dualBound: number;
}

export type HighsReply = { readonly outcome: HighsOutcome } | { readonly isOutOfMemory: true };

/**
 * The body of the thread. It is started from its own source text, which works the same from TypeScript, from dist/
 * and within another thread; so it must use nothing else of this module.
 */
export async function highsThread(load: NodeJS.Require): Promise<void> {
  const { parentPort, workerData } = load("node:worker_threads");
  const { model: data, warmStart, iterationLimit, limitBytes }: HighsTask = workerData.task;
  const loadHighs: (options: InitOptions) => Promise<Highs> = load(workerData.highsPath);

  // Node's resource limits leave out WebAssembly memory, and HiGHS has no limit of its own.
  const memory = Reflect.get(globalThis, "WebAssembly").Memory.prototype;
  const { grow } = memory;
  let grownBytes = 0;
  memory.grow = function growWithinLimit(pages: number): number {
    grownBytes += pages * 65_536;
    if (grownBytes > limitBytes) {
      parentPort.postMessage({ isOutOfMemory: true });
      process.exit();
    }
    return grow.call(this, pages);
  };

  const highs = await loadHighs({ wasmModule: workerData.wasmModule, print: () => {}, printErr: () => {} });
  const { callbackType, modelStatus, objectiveSense } = highs.constants;
  const model = highs.createModel();
  model.options.set({ output_flag: false });
  model.passModel({ ...data, sense: objectiveSense.maximize });
  const isMip = data.integrality !== undefined;
  if (isMip) {
    model.options.set({
      // Coverage is whole, so a gap below 1 is no gap.
      mip_rel_gap: 0,
      mip_abs_gap: 0.9,
      // The start is good already, and plain branching proves more for the same work than these do.
      mip_heuristic_run_rins: false,
      mip_heuristic_run_rens: false,
      mip_heuristic_run_root_reduced_cost: false,
      mip_heuristic_run_feasibility_jump: false,
      mip_allow_restart: false,
      mip_allow_cut_separation_at_nodes: false,
      mip_pscost_minreliable: 0,
    });
  } else model.options.set({ solver: "simplex", presolve: "off", simplex_iteration_limit: iterationLimit });
  if (warmStart !== undefined) model.setSolution({ colValue: warmStart });
  const { modelStatus: status } = model.run({
    [callbackType.mipInterrupt](event): undefined {
      if (Number(event.data.mip_total_lp_iterations) > iterationLimit) event.interrupt();
    },
  });
  const isComplete = status === modelStatus.optimal;
  if (!isComplete && status !== modelStatus.iterationLimit && status !== modelStatus.interrupted) {
    throw new Error(`model status ${status}`);
  }
  const { colValue, rowDual } = model.getSolution();
  const dualBound = isMip ? Number(model.info.get("mip_dual_bound")) : Number.POSITIVE_INFINITY;
  parentPort.postMessage({ outcome: { isComplete, columnValues: colValue, rowDuals: rowDual, dualBound } });
}
