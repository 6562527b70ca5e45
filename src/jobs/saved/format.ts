import type { z } from "zod";
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { MIGRATIONS, type Migration } from "./migrations.js";
import { declareShapes, type Saved, type ShapeName, type Since, sinceFor } from "./shapes.js";
import { FIRST_RECORD_VERSION, parseVersioned, RECORD_VERSION, stringifyVersioned } from "./version.js";

type Shapes = Readonly<Record<ShapeName, z.ZodType>>;

/** What `RecordFormat` gives for a value that no release can have written. */
export const DAMAGED = Symbol("damaged");

/** Writes and opens the JSON values of job and shard records. */
export class RecordFormat {
  /** By version, from the first to the newest. */
  private readonly shapes = new Map<number, Shapes>();

  constructor(
    private readonly newestVersion: number,
    declare: (since: Since) => Shapes,
    private readonly migrations: readonly Migration[],
  ) {
    for (let version = FIRST_RECORD_VERSION; version <= newestVersion; version++) {
      this.shapes.set(version, declare(sinceFor(version)));
    }
  }

  /** The shapes in which a value may be written, by rising version. */
  writableShapes(name: ShapeName): [version: number, shape: z.ZodType][] {
    const oldest = this.migrations.findLast(({ steps }) => name in steps)?.version ?? FIRST_RECORD_VERSION;
    return [...this.shapes].filter(([version]) => version >= oldest).map(([version, all]) => [version, all[name]]);
  }

  /** The text to store, in the lowest version that can express the value. Its record needs at least that version. */
  write<Name extends ShapeName>(name: Name, value: Saved<Name>): [text: string, version: number] {
    // The shapes describe JSON, in which an undefined field is absent and NaN is null.
    const json: unknown = JSON.parse(JSON.stringify(value));
    let fault = "";
    for (const [version, shape] of this.writableShapes(name)) {
      const { data, error } = shape.safeParse(json);
      if (error === undefined) return [stringifyVersioned({ version, value: data }), version];
      fault = `${[name, ...error.issues[0].path].join(".")}: ${error.issues[0].message}`;
    }
    throw new Error(`a value does not have its saved shape at ${fault}`);
  }

  /**
   * Opens a value of any released version, in the current shape. Null if nothing is stored. Throws `newer-format`, with
   * `subject` as the thing that was written.
   */
  open<Name extends ShapeName>(
    name: Name,
    text: Buffer | string | null,
    subject: string,
  ): Saved<Name> | null | typeof DAMAGED {
    if (text === null) return null;
    const stored = parseVersioned(text.toString());
    if (stored === null) return DAMAGED;
    if (stored.version > this.newestVersion) throw newerFormat(subject);
    let { value } = stored;
    try {
      for (const { version, steps } of this.migrations) {
        const step = steps[name];
        if (step !== undefined && version > stored.version) value = step(value);
      }
    } catch {
      // A step expects the older shape, so it fails only on a value that lacks it.
      return DAMAGED;
    }
    return this.check(name, value, subject);
  }

  /**
   * Checks a value against the current shape. Throws `newer-format` if it holds a field or name that this release does
   * not know, whatever version it claims: running a job without one of its options would give a wrong answer.
   */
  check<Name extends ShapeName>(name: Name, value: unknown, subject: string): Saved<Name> | typeof DAMAGED {
    const shape = (this.shapes.get(this.newestVersion) as Shapes)[name];
    const { data, error } = shape.safeParse(value);
    if (error === undefined) return data as Saved<Name>;
    const [unknown] = error.issues.flatMap((issue) => unknownPathsOf(issue, value));
    if (unknown === undefined) return DAMAGED;
    throw newerFormat(subject, `: this one does not know its ${quoted(unknown)}`);
  }
}

/** The fields that an issue shows to be unknown, or to hold an unknown choice. None if it shows only damage. */
function unknownPathsOf(issue: z.core.$ZodIssue, whole: unknown): string[] {
  if (issue.code === "unrecognized_keys") return issue.keys.map((key) => [...issue.path, key].join("."));
  if (issue.code !== "invalid_value" && issue.code !== "invalid_union") return [];
  const found = issue.path.reduce((value, key) => (value as Record<PropertyKey, unknown>)[key], whole);
  return typeof found === "string" || typeof found === "boolean" ? [issue.path.join(".")] : [];
}

function newerFormat(subject: string, detail = ""): MaxcoverError {
  return new MaxcoverError("newer-format", `${subject} was written by a newer release${detail}`);
}

export const RECORD_FORMAT: RecordFormat = new RecordFormat(RECORD_VERSION, declareShapes, MIGRATIONS);
