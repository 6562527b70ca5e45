// Works out, from a job's `input.fields`, where each field of an event lies in a JSON or Avro message.
import { EVENT_SHAPES } from "../codecs/events/event-shapes.js";
import type { EventKind } from "../model/events.js";
import { EACH, FIELD_NAMES, type FieldName, type Fields, LIST_FIELDS, parsePath } from "../model/fields.js";
import { type Nouns, nounIn } from "../model/question.js";
import { quoted } from "../model/text.js";
import type { Dialect, FieldSource, MappingPlan, Strictness } from "./mapping.js";
import { OP_RULE, OP_WORDS } from "./words.js";

const OPTIONAL_FIELDS: readonly FieldName[] = ["op", "cost", "group", "more"];
const MESSAGE_DIALECT: Dialect = { missing: "is null or missing", opWords: OP_WORDS, opFault: () => OP_RULE };

function defaultPaths(kind: EventKind, name: FieldName, fields: Fields | null): string[] {
  if (OPTIONAL_FIELDS.includes(name)) return [];
  if (kind !== "pairs" || name === "set") return [name];
  return name === "element" && fields?.elements === undefined ? ["element|elements"] : [];
}

function sourceOf(kind: EventKind, name: FieldName, text: string, strictness: Strictness): FieldSource {
  const noun = LIST_FIELDS.includes(name) ? EVENT_SHAPES[kind].item : name === "more" ? 'flag "more"' : name;
  const alternatives = parsePath(text);
  const isMany = name === "set" && alternatives.some(({ steps }) => steps.includes(EACH));
  return { name, strictness, label: `the ${noun} at ${quoted(text)}`, alternatives, isMany };
}

/** What the paths call a set and an element. */
export function nounsOf(fields: Fields | null): Partial<Nouns> {
  const { id, set = id, elements, element = elements } = fields ?? {};
  return { setNoun: nounIn(set?.[0]), elementNoun: nounIn(element?.[0]) };
}

export function messagePlanOf(kind: EventKind, fields: Fields | null): MappingPlan {
  const names: readonly FieldName[] = FIELD_NAMES[kind].filter((name) => name !== "weight");
  const isOwnFormat = names.every((name) => fields?.[name] === undefined);
  const required = names.flatMap((name) =>
    (fields?.[name] ?? defaultPaths(kind, name, fields)).map((text) => sourceOf(kind, name, text, "required")),
  );
  // Optional fields are looked up by their default names only if some path already names a member of the value.
  // Otherwise the value need not be an object, or even JSON.
  const readsMembers = required.some(({ alternatives }) =>
    alternatives.some(({ root, steps }) => root === "value" && typeof steps[0] === "string"),
  );
  const unmapped = names
    .filter((name) => readsMembers && OPTIONAL_FIELDS.includes(name) && fields?.[name] === undefined)
    .map((name) => sourceOf(kind, name, name, isOwnFormat ? "optional" : "incidental"));
  // A weight counts only where a job names it. A delete needs none, and an insert may take the job's default.
  const weights = (fields?.weight ?? []).map((text) => sourceOf(kind, "weight", text, "optional"));
  return { kind, sources: [...required, ...unmapped, ...weights], dialect: MESSAGE_DIALECT };
}
