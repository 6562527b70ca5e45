// Decides where a JSON document has its records, and which fields follow from that.
import type { EventKind } from "../../model/events.js";
import { EACH, type Path, parsePath, type WrittenFields } from "../../model/fields.js";
import { quoted } from "../../model/text.js";
import type { Lines } from "../text/lines.js";
import { type Outline, outlineOf, previewOf, type ValueShape } from "./outline.js";
import type { Nesting } from "./splitter.js";

export interface JsonLayout {
  /** Null if each line is a record. */
  readonly nesting: Nesting | null;
  /** `$key` is a record's name in the outer object, or its number from 1 if it is a list in a list. */
  readonly hasKeys: boolean;
  /** Each record is a bare list. */
  readonly isLists: boolean;
}

export const ONE_ON_EACH_LINE: JsonLayout = { nesting: null, hasKeys: false, isLists: false };

/** The kind of event that an object with these members is, if it is one of maxcover's own. */
export function eventKindOf(members: ReadonlyMap<string, ValueShape>): EventKind | undefined {
  if (members.has("id") && members.has("elements")) return "sets";
  return members.has("set") ? "pairs" : members.has("nodes") ? "edges" : undefined;
}

export function pathsIn(fields: WrittenFields): Path[] {
  return Object.values(fields)
    .flat()
    .flatMap((text) => parsePath(text, "the fields"));
}

/** Whether the object is one record, and not a collection whose members are. */
export function isOneRecord(members: ReadonlyMap<string, ValueShape>, fields: WrittenFields): boolean {
  const paths = pathsIn(fields);
  if (paths.some(({ root }) => root === "key") || sharedArrayOf(paths) !== undefined) return false;
  const isEvent = members.get("id") === "scalar" || members.get("set") === "scalar" || members.get("nodes") === "list";
  // The id of a very large set may come after the preview.
  const isStartOfSet = members.size === 1 && members.get("elements") === "list";
  return isEvent || isStartOfSet || paths.some(({ steps: [first] }) => members.has(String(first)));
}

/** The array that all paths lead through, as `links` in `links[].source` and `links[].target`. */
function sharedArrayOf(paths: readonly Path[]): string | undefined {
  const name = paths[0]?.steps[0];
  const isShared =
    paths.length > 1 && paths.every(({ root, steps }) => root === "value" && steps[0] === name && steps[1] === EACH);
  return isShared && typeof name === "string" ? name : undefined;
}

/** pandas saves a table as one list or object for each column, or as the columns' names and a list of rows. */
function refuseColumns(
  head: Lines,
  { members, end }: Outline,
  { set = "set", element = "element" }: WrittenFields,
): void {
  const columns = [set, element].filter((name) => /^(list|object)$/.test(members.get(String(name)) ?? ""));
  // The second column of a large table starts after the preview.
  const isByColumn = columns.length === 2 || (end < 0 && columns.length === 1 && members.size === 1);
  if (!isByColumn && !(members.get("columns") === "list" && (members.has("data") || members.has("index")))) return;
  throw head.input.unreadable(
    'it holds a table column by column, or without names in its rows; save it as records, as with to_json(orient="records"), or as CSV',
  );
}

export function documentLayoutOf(head: Lines, fields: WrittenFields): JsonLayout {
  const text = previewOf(head);
  const layout = (depth: Nesting["depth"], hasKeys: boolean, isLists: boolean, member?: string): JsonLayout => ({
    nesting: { depth, member },
    hasKeys,
    isLists,
  });
  if (/^\[\s*[{\]]/.test(text)) return layout(1, false, false);
  if (text.startsWith("[")) return layout(/^\[\s*\[/.test(text) ? 1 : 0, true, true);
  if (!text.startsWith("{")) return layout(0, false, false);
  const { members, end } = outlineOf(text);
  const paths = pathsIn(fields);
  const hasMore = end >= 0 && text.slice(end).trim() !== "";
  if (!hasMore) refuseColumns(head, { members, end }, fields);
  const shapes = [...members.values()];
  const wrappers = [...members.keys()].filter(
    (name) => members.get(name) === "records" || members.get(name) === "lists",
  );
  // An envelope may have an id of its own, as in {"id": 7, "items": [{…}]}.
  const isEnvelope =
    !hasMore &&
    wrappers.length > 0 &&
    !paths.some(({ steps }) => members.has(String(steps[0]))) &&
    eventKindOf(members) !== "sets";
  if (isOneRecord(members, fields) && !isEnvelope) return layout(0, false, false);
  const shared = sharedArrayOf(paths);
  if (shared !== undefined) return layout(2, false, false, shared);
  if (wrappers.length === 0 || paths.some(({ root }) => root === "key"))
    return layout(1, true, shapes.includes("list") && !shapes.includes("object"));
  const isLists = members.get(wrappers[0]) === "lists";
  if (wrappers.length === 1) return layout(2, isLists, isLists, wrappers[0]);
  const example = `${wrappers.at(-1)}[].name`;
  throw head.input.unreadable(
    `its format is unclear: ${wrappers.slice(0, 5).map(quoted).join(", ")} all hold records; start the paths of --set-field and ` +
      `--element-field with one of them, as in ${quoted(example)}, or give --set-field '$key' if each is a set`,
  );
}
