import { z } from "zod";
import { PROBLEM_CHECKS, type ProblemFields } from "./problem-fields.js";

type Schemas = {
  readonly [Name in keyof ProblemFields]-?: z.ZodOptional<z.ZodCustom<ProblemFields[Name], ProblemFields[Name]>>;
};

/** The checks of a problem's fields, to be part of a larger schema. */
export const problemFields = Object.fromEntries(
  Object.entries(PROBLEM_CHECKS).map(([name, check]) => {
    const schema = z.custom().superRefine((value, context) => {
      const fault = value == null ? null : check(value);
      if (fault !== null)
        context.addIssue({ code: "custom", message: fault.message, path: [fault.index ?? []].flat() });
    });
    return [name, schema.optional()];
  }),
) as Schemas;
