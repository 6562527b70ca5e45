import { MaxcoverError } from "./errors.js";
import { EVENT_KINDS, type EventKind } from "./events.js";
import { MAX_FIELD_PATHS, MAX_NESTING, MAX_PATH_LENGTH } from "./limits.js";
import { quoted } from "./text.js";

/*
 * Parses a job's `input.fields`, which says where each field of an event lies in the user's own messages. For example,
 * {"set": "user.id", "elements": "items[].sku"}.
 */

export const FIELD_NAMES = {
  sets: ["id", "elements", "cost", "group", "more", "weight"],
  pairs: ["set", "element", "elements", "op", "cost", "group", "weight"],
  edges: ["nodes", "op", "weight"],
} as const;
export type FieldName = (typeof FIELD_NAMES)[EventKind][number];

/** For each mapped field, the paths that its values come from. Only `LIST_FIELDS` may have more than one path. */
export type Fields = { readonly [Name in FieldName]?: readonly string[] };
/** `input.fields` as users write it, before `parseFields` checks it. */
export type WrittenFields = Readonly<Record<string, string | readonly string[]>>;

export const LIST_FIELDS: readonly FieldName[] = ["element", "elements", "nodes"];

/** The path step written `[]`, which selects every item of an array. */
export const EACH = -1;

export interface Path {
  readonly root: "value" | "key" | "headers";
  /** Property names, array indexes and `EACH`. A path into the headers has one step, the header's name. */
  readonly steps: readonly (string | number)[];
}

const ROOT = /\$(value|key|headers)(?=$|[.[|])/y;
const STEP = /\.([^.[\]|]+)|\[(\d{0,9})\]|\[("(?:[^"\\]|\\.)*")\]/y;
const FIRST_NAME = /[^.[\]|$][^.[\]|]*/y;
const HEADER_NAME = /\.([^[\]|]+)/y;

const FIELDS_PLACE = '"input.fields"';

function badPath(text: string, cause: string, place: string = FIELDS_PLACE): MaxcoverError {
  return new MaxcoverError("invalid-job", `the path ${quoted(text)} in ${place} ${cause}`);
}

function stepOf([, name, index, literal]: RegExpExecArray, refuse: (cause: string) => Error): string | number {
  if (literal === undefined) return name ?? (index === "" ? EACH : Number(index));
  try {
    return JSON.parse(literal);
  } catch {
    throw refuse("has a quoted name that is not a JSON string");
  }
}

/**
 * Parses a path into its alternatives: `after.id|before.id` has two, and most have one. Throws `invalid-job`, and says
 * that the path is in `place`.
 */
export function parsePath(text: string, place?: string): Path[] {
  const refuse = (cause: string): Error => badPath(text, cause, place);
  if (text.length > MAX_PATH_LENGTH) throw refuse(`is longer than ${MAX_PATH_LENGTH} characters`);
  const paths: Path[] = [];
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    at += match?.[0].length ?? 0;
    return match;
  };
  do {
    const start = at;
    const root = take(ROOT)?.[1] as Path["root"] | undefined;
    const first = root === undefined ? take(FIRST_NAME)?.[0] : root === "headers" ? take(HEADER_NAME)?.[1] : undefined;
    const steps: (string | number)[] = first === undefined ? [] : [first];
    for (let step = take(STEP); step !== null; step = take(STEP)) steps.push(stepOf(step, refuse));
    if (at === start || (at < text.length && text[at] !== "|")) {
      const examples = 'page.url, items[].sku, tags[0], ["a.b"], $key or $headers.name';
      throw refuse(`cannot be read at character ${at + 1}; write it like ${examples}`);
    }
    if (root === "headers" && (steps.length !== 1 || typeof steps[0] !== "string")) {
      throw refuse("must name one header, as in $headers.name");
    }
    if (steps.length >= MAX_NESTING) throw refuse(`has ${MAX_NESTING} steps or more`);
    paths.push({ root: root ?? "value", steps });
  } while (at++ < text.length);
  return paths;
}

function checkedPaths(name: FieldName, written: unknown): string[] {
  const isList = LIST_FIELDS.includes(name);
  const texts: unknown[] = isList && Array.isArray(written) ? written : [written];
  if (texts.length === 0 || !texts.every((text) => typeof text === "string")) {
    throw new MaxcoverError(
      "invalid-job",
      `"input.fields.${name}" must be a path${isList ? " or a list of paths" : ""}`,
    );
  }
  for (const text of isList || name === "weight" || name === "set" ? [] : texts) {
    if (parsePath(text).some(({ steps }) => steps.includes(EACH))) {
      throw badPath(text, `gives many values, but "${name}" takes one`);
    }
  }
  return texts;
}

/**
 * Checks the fields and puts them in the order of `FIELD_NAMES`, so that equal jobs stringify equally. Returns null if
 * nothing is mapped. Throws `invalid-job`.
 */
export function parseFields(written: WrittenFields | null | undefined, kind: EventKind): Fields | null {
  const given = Object.keys(written ?? {});
  if (written == null || given.length === 0) return null;
  const names: readonly FieldName[] = FIELD_NAMES[kind];
  const unknown = given.find((name) => !names.includes(name as FieldName));
  if (unknown !== undefined) {
    const known = `"input.events" is ${kind}, whose fields are ${names.join(", ")}`;
    const fitting = EVENT_KINDS.find((other) =>
      given.every((name) => FIELD_NAMES[other].some((field) => field === name)),
    );
    const remedy = fitting === undefined ? "" : `; set it to ${fitting} (--events ${fitting})`;
    throw new MaxcoverError("invalid-job", `"input.fields" names ${quoted(unknown)}, but ${known}${remedy}`);
  }
  if (given.includes("element") && given.includes("elements")) {
    throw new MaxcoverError("invalid-job", '"input.fields" takes "element" or "elements", not both');
  }
  const entries = names.filter((name) => given.includes(name)).map((name) => [name, checkedPaths(name, written[name])]);
  const texts = entries.flatMap(([, paths]) => paths);
  if (texts.length > MAX_FIELD_PATHS || texts.flatMap((text) => parsePath(text)).length > MAX_FIELD_PATHS) {
    throw new MaxcoverError("invalid-job", `"input.fields" has more than ${MAX_FIELD_PATHS} paths`);
  }
  return Object.fromEntries(entries);
}
