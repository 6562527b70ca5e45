// Sets up the record stage for the records of a JSON file.
import { parseCondition } from "../../model/condition.js";
import { MaxcoverError } from "../../model/errors.js";
import type { EventKind } from "../../model/events.js";
import { EACH, type Fields, type Path, parseFields, parsePath, type WrittenFields } from "../../model/fields.js";
import { quoted } from "../../model/text.js";
import { type JsonDecoder, jsonEventDecoder, stagedJsonDecoder } from "../../records/json-events.js";
import { splitterOf } from "../../records/lists.js";
import type { FieldSource, MappingPlan } from "../../records/mapping.js";
import { messagePlanOf } from "../../records/message-plan.js";
import { PathOperand, pathsOfSubject } from "../../records/path-operand.js";
import { type Condition, RecordStage } from "../../records/stage.js";
import type { FileOptions } from "../format-options.js";
import type { Input } from "../text/input.js";
import { whereTestOf } from "../where.js";
import type { JsonLayout } from "./layout.js";

export interface JsonMapping {
  readonly events: EventKind;
  readonly fields: Fields | null;
}

/** The given fields, with those that the layout implies. `ownKind` is the kind that the first records show, if any. */
export function mappingOf(
  given: WrittenFields,
  { hasKeys, isLists }: JsonLayout,
  ownKind: EventKind | undefined,
): JsonMapping {
  const named = given.nodes ? "edges" : given.set ? "pairs" : given.id ? "sets" : undefined;
  const events = named ?? (hasKeys ? "sets" : (ownKind ?? "sets"));
  const { element, ...others } = given;
  const written: Record<string, string | readonly string[]> =
    events === "sets" && element ? { elements: element, ...others } : { ...given };
  if (hasKeys && events === "sets") written.id ??= "$key";
  if (hasKeys && events !== "edges" && !written.element && !written.elements) {
    if (events === "pairs" && written.set !== "$key") written.element = "$key";
    else if (isLists) written.elements = "$value[]";
  }
  return { events, fields: parseFields(written, events) };
}

/** Decodes the records of one pass over one file. */
export class JsonRecords {
  /** The key of the record that is decoded next. */
  key = "";
  readonly decoder: JsonDecoder;
  /** The paths of the condition that have had no value so far. */
  private readonly unseen = new Map<string, PathOperand>();

  constructor(
    private readonly input: Input,
    private readonly layout: JsonLayout,
    { events, fields }: JsonMapping,
    private readonly options: FileOptions,
    seed: number,
  ) {
    if (fields === null && options.where === undefined && options.split === undefined) {
      this.decoder = jsonEventDecoder(events, seed);
      return;
    }
    const stage = new RecordStage(this.planOf(events, fields), seed, this.conditionOf());
    const root = stage.paths.key;
    const readKey = (): void => {
      root.resetCaptures();
      for (const leaf of root.leaves) leaf.addString(this.key);
      root.markRestMissing(0);
    };
    this.decoder = stagedJsonDecoder(stage, layout.hasKeys ? readKey : undefined);
  }

  /** A misspelt path is missing in every record, which a condition takes without complaint. */
  finish(): void {
    for (const name of this.unseen.keys())
      this.input.warn("condition-doubtful", `No record has a value at ${quoted(name)}, which --where names.`, name);
  }

  /** A path may start at the document, as in `links[].source`, or at the record. */
  private fromRecord(path: Path): Path {
    const [first, second, ...rest] = path.steps;
    return path.root === "value" && first === this.layout.nesting?.member && second === EACH
      ? { ...path, steps: rest }
      : path;
  }

  private planOf(events: EventKind, fields: Fields | null): MappingPlan {
    const plan = messagePlanOf(events, fields);
    const unused = new Map(Object.entries(this.options.split ?? {}));
    const sources = plan.sources.map((source): FieldSource => {
      const written = source.alternatives.map((path) => JSON.stringify(path));
      const maySplit = ["set", "element", "elements", "nodes"].includes(source.name);
      const [name, separator] =
        [...unused].find(([text]) => maySplit && written.includes(JSON.stringify(parsePath(text, "--split")[0]))) ?? [];
      if (name !== undefined) unused.delete(name);
      const split = separator === undefined ? undefined : splitterOf(separator);
      const isMany = source.name === "set" && (fields?.set !== undefined || split !== undefined);
      return { ...source, alternatives: source.alternatives.map((path) => this.fromRecord(path)), isMany, split };
    });
    for (const name of unused.keys())
      throw new MaxcoverError(
        "invalid-job",
        `--split: ${quoted(name)} is neither the path of the sets nor that of the elements`,
      );
    return { ...plan, sources };
  }

  private conditionOf(): Condition | null {
    const { unseen, options } = this;
    if (options.where === undefined) return null;
    const expression = parseCondition(options.where, "--where");
    return (paths) => {
      const holds = whereTestOf(expression, this.input, options, (subject) => {
        const operand = new PathOperand(
          paths,
          pathsOfSubject(subject).map((path) => this.fromRecord(path)),
        );
        unseen.set(subject.name, operand);
        return operand;
      });
      return () => {
        if (unseen.size > 0) for (const [name, operand] of unseen) if (!operand.isNull()) unseen.delete(name);
        return holds();
      };
    };
  }
}
