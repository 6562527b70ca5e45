// Warnings about the ids and elements that were read: lists, marks for no value, and one value in several forms.
import { quoted } from "../../model/text.js";
import type { Lead } from "../file-source.js";
import type { FileOptions, LayoutName } from "../format-options.js";
import { shellWord } from "../inspect/shell.js";
import { NO_VALUE, plainNumberOf } from "../values.js";
import { type ListHint, listHintOf } from "./lists.js";
import type { Sample } from "./sample.js";

/** In these, the reader makes the ids and elements, so they have only one form. */
const MADE_VALUES: readonly LayoutName[] = ["matrix", "lcov", "mtx", "orlib-scp", "orlib-rail"];
const SEPARATOR_OF_MARK: Readonly<Record<string, string | undefined>> = {
  "|": "pipe",
  ";": "semicolon",
  ",": "comma",
  tab: "tab",
  space: "space",
};
/** Words as people type them. Ids in base 62, which may differ only in case, seldom look like this. */
const TYPED_WORDS = /^(?:(?:\p{Lu}+|\p{Lu}?\p{Ll}+)(?!\p{L})|\P{L})+$/u;
const MAX_WORDS_LENGTH = 200;

function listAdvice(
  { format, plan, input }: Lead,
  role: "set" | "element",
  { separator }: ListHint,
  { labelled }: FileOptions,
): string {
  const place = plan.uses?.[role] ?? plan.uses?.[`${role}s`];
  if (format === "pairs" || format.startsWith("json")) {
    const name = place ?? (plan.events === "sets" ? "elements" : role);
    return `Give --split ${shellWord(`${name}=${separator}`)} if it is one.`;
  }
  const name = SEPARATOR_OF_MARK[separator];
  const asTable = `--format pairs --no-header --set-field 1 --element-field 2 --split ${shellWord(`2=${separator}`)}`;
  const choices = [
    name !== undefined && input.container === null && `give --separator ${name} if that separates all fields`,
    format !== "files" &&
      `give ${asTable} if each line is an id and a list${labelled ? ", in place of --labelled" : ""}`,
    format === "files" && "give --set-field and --element-field if the files are tables",
  ];
  return `${choices.filter(Boolean).join("; ").replace(/^g/, "G")}.`;
}

/** Two values that have the same form under `formOf`. */
function twinsIn(
  values: Iterable<string>,
  formOf: (value: string) => string | undefined,
): [string, string] | undefined {
  const byForm = new Map<string, string>();
  for (const value of values) {
    const form = formOf(value);
    if (form === undefined) continue;
    const twin = byForm.get(form);
    if (twin !== undefined) return [twin, value];
    byForm.set(form, value);
  }
  return undefined;
}

function warnOfForms({ input }: Lead, values: readonly string[]): void {
  const warn = (twins: [string, string] | undefined, difference: string, flag: string): void => {
    const message =
      twins &&
      `${twins.map(quoted).join(" and ")} differ only in ${difference}, but count as two. Give ${flag} if they are one.`;
    if (message) input.warn("values-differ-in-form", message, flag);
  };
  const isWords = (value: string): boolean =>
    value.length <= MAX_WORDS_LENGTH && /\p{L}{2}/u.test(value) && TYPED_WORDS.test(value);
  const hasCapitals = values.some((value) => value !== value.toLowerCase());
  const hasOtherForms = values.some((value) => /^[+0-]\d|^-?\d*[.,e]/i.test(value) && plainNumberOf(value) !== value);
  if (hasCapitals)
    warn(
      twinsIn(values, (value) => (isWords(value) ? value.toLowerCase() : undefined)),
      "case",
      "--ignore-case",
    );
  if (hasOtherForms) warn(twinsIn(values, plainNumberOf), "the form of the number", "--numeric");
  // NA is also the code of Namibia and of North America.
  const isCodes = values.length > 1 && values.every((value) => /^[A-Z]{2}$|^(EMEA|APAC|LATAM)$/.test(value));
  const missing = isCodes ? undefined : values.find((value) => NO_VALUE.test(value));
  if (missing === undefined) return;
  const message = `${quoted(missing)} is read as a value like any other. Give --missing ${shellWord(missing)} if it means that there is none.`;
  input.warn("missing-read-as-value", message);
}

export function warnOfValues(sample: Sample, lead: Lead, options: FileOptions): void {
  const { format, plan, input } = lead;
  if (MADE_VALUES.includes(format)) return;
  // A whole set's id stands only once, and is kept as it is written.
  const roles = [
    ["element", sample.elements] as const,
    ...(plan.events === "pairs" ? [["set", sample.ids] as const] : []),
  ];
  for (const [role, all] of roles) {
    const values = [...new Set(all)];
    if (values.every((value) => /^[1-9]\d*$|^0$/.test(value))) continue;
    warnOfForms(lead, values);
    // Where events have lists of their own, the values within them are not lists again.
    const isInLists =
      role === "element" &&
      format !== "files" &&
      2 * sample.lists.filter(({ length }) => length > 1).length > sample.lists.length;
    const hint = plan.listed?.[role] || (isInLists && plan.events !== "sets") ? undefined : listHintOf(values);
    if (hint === undefined || (isInLists && (format.startsWith("json") || /^[/ ]|space/.test(hint.separator))))
      continue;
    const message = `${quoted(hint.example)} looks like a list, but is read as one ${plan.events === "edges" ? "node" : role}. ${listAdvice(lead, role, hint, options)}`;
    input.warn("list-read-as-value", message, role);
  }
}
