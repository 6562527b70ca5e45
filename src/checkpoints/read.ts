import { damaged, decodeCheckpoint, type OnCopied, versionOf } from "./container.js";
import { migrate } from "./migrations/index.js";
import type { SavedCheckpoint } from "./shapes/run.js";

/**
 * Opens a checkpoint of any released version, in the shape of the current one. Throws `newer-format` or
 * `damaged-checkpoint`.
 */
export async function readCheckpoint(buffers: readonly Uint8Array[], onCopied?: OnCopied): Promise<SavedCheckpoint> {
  const version = versionOf(buffers);
  const state = migrate(decodeCheckpoint(buffers, onCopied), version);
  // Imported lazily, because the shapes need zod. Solving a file reads no checkpoint, and loading zod would be a third
  // of its start-up time.
  const { checkpoint } = await import("./shapes/run.js");
  const issue = checkpoint.safeParse(state).error?.issues[0];
  if (issue !== undefined) throw damaged(`${issue.path.join(".") || "its state"} does not have the saved shape`);
  return state as SavedCheckpoint;
}
