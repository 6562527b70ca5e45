// `--set-field page` and `--fields set=page` say the same. This file turns either form into the other.
import { MaxcoverError } from "../model/errors.js";
import type { WrittenFields } from "../model/fields.js";
import { quoted } from "../model/text.js";
import type { FormatOptions } from "./format-options.js";

export const ROLES = ["set", "element", "cost", "group", "op", "weight"] as const;
export type Role = (typeof ROLES)[number];
type FieldOptions = Pick<FormatOptions, `${Role}Field` | "fields">;

/** What the fields of a set event are called in a pair. */
const ROLE_OF_FIELD: Readonly<Record<string, Role | undefined>> = { id: "set", elements: "element" };

const roleOf = (field: string): string => (Object.hasOwn(ROLE_OF_FIELD, field) && ROLE_OF_FIELD[field]) || field;

/** All the fields that the options name, as a job's `input.fields`. Throws `invalid-job` if one is named twice. */
export function writtenFieldsOf(options: FieldOptions): WrittenFields {
  const fields = { ...options.fields };
  for (const role of ROLES) {
    const name = options[`${role}Field`];
    if (name === undefined) continue;
    const other = Object.keys(fields).find((field) => roleOf(field) === role);
    if (other === undefined) fields[role] = name;
    else if (fields[other] !== name)
      throw new MaxcoverError("invalid-job", `--${role}-field and --fields ${other}= name different things; give one`);
  }
  return fields;
}

/** The columns that the options name in a table, whose fields take one column each, except for an edge's nodes. */
export function namedColumnsOf(options: FieldOptions): Partial<Record<Role, string>> & { readonly nodes?: string[] } {
  const entries = Object.entries(writtenFieldsOf(options)).map(([field, written]) => {
    const [role, names] = [roleOf(field), [written].flat()];
    if (role === "nodes") return [role, names];
    if (ROLES.includes(role as Role) && names.length === 1) return [role, names[0]];
    const rule = `a table has one column for each of ${ROLES.join(", ")}, or several for nodes`;
    throw new MaxcoverError("invalid-job", `--fields cannot name ${quoted(field)} like that: ${rule}`);
  });
  return Object.fromEntries(entries);
}
