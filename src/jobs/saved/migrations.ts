import type { ShapeName } from "./shapes.js";

/**
 * Converts stored values to `version` from the one before it. It needs a step for each shape that changes, and that
 * includes the shapes that contain a changed one: a job lies in `work` and `shardWork`, and a range in `range`, `plan`
 * and `shardWork`. Those shapes are never written in an earlier version again.
 *
 * Positions are stored in checkpoints, so changing `position` or `range` also needs a migration of checkpoints.
 */
export interface Migration {
  readonly version: number;
  readonly steps: { readonly [Name in ShapeName]?: (older: unknown) => unknown };
}

/**
 * In rising order of version. A version that only adds something optional needs no entry. Never change an entry once it
 * is released.
 */
export const MIGRATIONS: readonly Migration[] = [];
