import { z } from "zod";
import { INPUT_FIELDS, type JobFieldTable, PROBLEM_FIELDS, type Written } from "./job-fields.js";

type Schemas<Table extends JobFieldTable> = {
  readonly [Name in keyof Table]-?: Table[Name] extends { readonly isRequired: true }
    ? z.ZodCustom<NonNullable<Written<Table>[Name]>, NonNullable<Written<Table>[Name]>>
    : z.ZodOptional<z.ZodCustom<Written<Table>[Name], Written<Table>[Name]>>;
};

/** A table's checks as zod schemas by field name, to be spread into a larger object schema. */
function schemasOf<Table extends JobFieldTable>(table: Table): Schemas<Table> {
  const schemas = Object.entries(table).map(([name, { type, isRequired }]) => {
    const schema = z.custom().superRefine((value, context) => {
      const fault = value == null && !isRequired ? null : type.check(value);
      if (fault !== null)
        context.addIssue({ code: "custom", message: fault.message, path: [fault.index ?? []].flat() });
    });
    return [name, isRequired ? schema : schema.optional()];
  });
  return Object.fromEntries(schemas);
}

export const PROBLEM_SCHEMAS: Schemas<typeof PROBLEM_FIELDS> = schemasOf(PROBLEM_FIELDS);
export const INPUT_SCHEMAS: Schemas<typeof INPUT_FIELDS> = schemasOf(INPUT_FIELDS);
