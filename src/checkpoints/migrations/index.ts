import type { State } from "../state.js";
import { fromVersion1 } from "./from-version-1.js";
import { fromVersion2 } from "./from-version-2.js";

/** Converts a checkpoint to the next version. It may reuse the typed arrays, and must not read the job's input. */
type Migration = (checkpoint: State) => State;

/** Entry i converts version i + 1 to i + 2, up to `CHECKPOINT_VERSION`. Never change a step once it is released. */
export const MIGRATIONS: readonly Migration[] = [fromVersion1, fromVersion2];

/** Brings a checkpoint that was written in `version` up to the current one. */
export function migrate(checkpoint: State, version: number): State {
  return MIGRATIONS.slice(version - 1).reduce((older, step) => step(older), checkpoint);
}
