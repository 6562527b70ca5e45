import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import { solve as drive } from "../engine/driver.js";
import type { Mark, Source } from "../engine/source.js";
import { type FileOptions, FORMAT_NAMES, loadWeights, openFile, SEPARATOR_NAMES } from "../files/index.js";
import { MaxcoverError } from "../model/errors.js";
import { EVENT_KINDS } from "../model/events.js";
import { PROBLEM_SCHEMAS } from "../model/job-field-schemas.js";
import { warningFieldsOf } from "../model/notices.js";
import { type Problem, type ProblemFields, parseProblem, withCostField } from "../model/problem.js";
import { type Result, resultOf } from "../model/result.js";
import { validated } from "../model/validation.js";
import { IterableSource } from "./iterable-source.js";
import type { Events, RunOptions, SolveFileOptions, SolveOptions } from "./types.js";

const OBJECT_RULE = "the options must be an object such as {k: 10}";
const text = z.string("must be text").optional();
const flag = z.boolean("must be true or false").optional();

const texts = z.union([z.string(), z.array(z.string())], "must be text, or a list of texts");

const runFields = {
  signal: z.instanceof(AbortSignal, { error: "must be an AbortSignal" }).optional(),
  onProgress: z.custom((value) => typeof value === "function", "must be a function").optional(),
};
const eventOptions = z.strictObject(
  {
    ...PROBLEM_SCHEMAS,
    ...runFields,
    events: z.enum(EVENT_KINDS, `must be one of ${EVENT_KINDS.join(", ")}`).optional(),
  },
  OBJECT_RULE,
);
const fileOptions = z.strictObject(
  {
    ...PROBLEM_SCHEMAS,
    ...runFields,
    format: z.enum(FORMAT_NAMES, `must be one of ${FORMAT_NAMES.join(", ")}`).optional(),
    separator: z.enum(SEPARATOR_NAMES, `must be one of ${SEPARATOR_NAMES.join(", ")}`).optional(),
    charset: text,
    header: flag,
    labelled: flag,
    setField: text,
    elementField: text,
    costField: text,
    groupField: text,
    opField: text,
    sheet: text,
    comments: flag,
    headerRows: z.number("must be a number").optional(),
    fields: z.record(z.string(), texts, 'must be an object such as {set: "page"}').optional(),
    where: text,
    split: z
      .record(
        z.string(),
        z.string("must be text").min(1, "must not be empty"),
        'must be an object such as {genres: "|"}',
      )
      .optional(),
    setColumns: texts.optional(),
    yesIf: text,
    transpose: flag,
    missing: texts.optional(),
    numeric: flag,
    ignoreCase: flag,
    ignoreFields: z.array(z.string("must be text"), "must be a list of names").optional(),
  },
  OBJECT_RULE,
);

function problemFieldsOf(schema: z.ZodType, options: SolveFileOptions): ProblemFields {
  validated(schema, options);
  const written = Object.entries(options).filter(([name]) => Object.hasOwn(PROBLEM_SCHEMAS, name));
  const fields = withCostField(Object.fromEntries(written), options.costField ?? options.fields?.cost);
  const weightField = options.weightField ?? options.fields?.weight;
  return typeof weightField === "string" ? { ...fields, weightField } : fields;
}

/**
 * Yields to the event loop at every mark. Otherwise no timer could fire, not even that of the caller's abort signal.
 */
function sharingEventLoop<Position>(source: Source<Position>): Source<Position> {
  return {
    events: source.events,
    replayable: source.replayable,
    nouns: source.nouns,
    async *read(sink, request): AsyncGenerator<Mark<Position>> {
      for await (const mark of source.read(sink, request)) {
        await nextTurn();
        yield mark;
      }
    },
  };
}

async function run<Position>(
  problem: Problem,
  source: Source<Position>,
  options: RunOptions & FileOptions,
): Promise<Result> {
  const { signal, onProgress } = options;
  const weightTable = await loadWeights(problem, source.events, options);
  const answer = await drive({ problem, weightTable, source: sharingEventLoop(source), signal, onProgress });
  return resultOf({ status: "succeeded", ...answer });
}

/** Solves files, a glob or a folder in this process, as `maxcover solve` does. Rejects with a `MaxcoverError`. */
export async function solveFile(path: string | readonly string[], options: SolveFileOptions): Promise<Result> {
  const paths: unknown[] = [path].flat();
  if (paths.length === 0 || paths.some((each) => typeof each !== "string"))
    throw new MaxcoverError("invalid-job", "the path must be text");
  const fields = problemFieldsOf(fileOptions, options);
  parseProblem(fields, "fail");
  const [setColumns, missing] = [options.setColumns, options.missing].map((given) =>
    given === undefined ? given : [given].flat(),
  );
  const reading = { ...options, setColumns, missing };
  const source = await openFile(path, reading);
  const result = await run(parseProblem(source.withNamesAsRead(fields), "fail"), source, reading);
  return { ...result, ...warningFieldsOf([...source.notices, ...result.notices]) };
}

/** Solves sets, pairs or edges in this process. Rejects with a `MaxcoverError`, or with what the events throw. */
export async function solve(events: Events, options: SolveOptions): Promise<Result> {
  const problem = parseProblem(problemFieldsOf(eventOptions, options), "fail");
  const source = await IterableSource.open(events, options.events, problem.weightField);
  return run(problem, source, options).finally(() => source.close());
}
