// Warnings about the shape of what was read, which show that the file has another layout than it was taken to have.
import { quoted } from "../../model/text.js";
import type { Lead } from "../file-source.js";
import type { FileOptions } from "../format-options.js";
import { truthOfText } from "../table/truth.js";
import type { Sample } from "./sample.js";

const MIN_SETS = 3;
/** Among fewer pairs, it is no wonder if no set comes twice. */
const MIN_PAIRS = 10;
/** The values of a scale from 0 to 10. */
const MAX_RATINGS = 11;
const MIN_WORDS_OF_PROSE = 4;

interface Subject {
  readonly sample: Sample;
  readonly lead: Lead;
  readonly options: FileOptions;
  readonly fileCount: number;
}

/** Returns the warning, if it applies. */
type Check = (subject: Subject) => string | undefined;

const shareOf = <Item>(items: readonly Item[], test: (item: Item) => boolean): number =>
  items.filter(test).length / items.length;

/** Rows of yes and no, or of ratings, have a few values over and over. */
const cellsReadAsElements: Check = ({ sample: { lists, elements }, lead, options }) => {
  const distinct = [...new Set(elements)];
  if (lists.length < 2 || distinct.length > MAX_RATINGS + lists[0].length + lists.length) return undefined;
  const isCell = (value: string): boolean => truthOfText(value) !== undefined || /^(\d|10)(\.0+)?$/.test(value);
  const hasRepeats = (list: string[]): boolean => new Set(list.filter(isCell)).size < list.filter(isCell).length;
  const isEven = shareOf(lists, ({ length }) => length === lists[lists.length - 1].length) >= 0.9;
  const isMatrix = isEven && shareOf(lists, hasRepeats) >= 0.5 && shareOf(elements, isCell) >= 0.5;
  const isBits =
    lead.plan.events === "edges" && lists.length > MIN_SETS && distinct.every((value) => /^[01]$/.test(value));
  if (!isMatrix && !isBits) return undefined;
  const values = distinct.filter(isCell).slice(0, 3).map(quoted).join(", ");
  return (
    `The lines repeat a few values (${values}) like the cells of a matrix, but those are read as the ${lead.plan.events === "edges" ? "nodes" : "elements"}. ` +
    `Give --format matrix${options.labelled ? " in place of --labelled" : ""}, with --transpose if the rows are the things to pick, ` +
    "and --no-header if the columns have no names."
  );
};

const linesReadAsElements: Check = ({ sample: { lists, elements }, lead, options, fileCount }) => {
  const words = elements.reduce((sum, element) => sum + element.split(" ").length, 0) / elements.length;
  const singles = shareOf(lists, ({ length }) => length <= 1);
  const isProse =
    options.separator === undefined &&
    words >= MIN_WORDS_OF_PROSE &&
    shareOf(elements, (element) => /\.$/.test(element)) >= 0.2;
  if (lists.length < MIN_SETS || (singles < 0.9 && !isProse && !(singles >= 2 / 3 && words >= 2))) return undefined;
  const start = singles >= 2 / 3 ? "Most sets have at most one element" : "The elements look like sentences";
  const example = elements.length > 0 ? `, such as ${quoted(elements[0])}` : "";
  const choices = [
    words > 1 && lead.plan.separator !== "space" && "--separator space if spaces separate the elements",
    fileCount > 1 && "--format files if each file is one set",
    options.labelled &&
      elements.length > 0 &&
      "--format pairs --no-header in place of --labelled if each line is a set and one of its elements",
  ].filter(Boolean);
  return `${start}${example}. Give ${choices.join(", or ") || "--separator or --format if the file has another layout"}.`;
};

/** A first field that is different on every line, and unlike the others, is a label or a count. */
const labelsReadAsElements: Check = ({ sample: { lists, elements }, options }) => {
  const filled = lists.filter(({ length }) => length > 1);
  if (options.labelled || filled.length < 2 || filled.length < 0.5 * lists.length) return undefined;
  const [firsts, rest] = [filled.map(([first]) => first), filled.flatMap((list) => list.slice(1))];
  if (
    filled.length >= MIN_SETS &&
    new Set(firsts).size > 1 &&
    filled.every((list) => list[0] === String(list.length - 1))
  )
    return "Each line starts with the number of its other fields, which is read as an element. Remove that count from the file.";
  const counts = new Map<string, number>();
  for (const element of elements) counts.set(element, (counts.get(element) ?? 0) + 1);
  const isNumber = (value: string): boolean => /^\d+$/.test(value);
  const isRowNumbers =
    filled.length >= MIN_PAIRS &&
    Number(firsts[0]) <= 1 &&
    firsts.every((first, at) => first === String(Number(firsts[0]) + at));
  const isUnique = firsts.every((first) => counts.get(first) === 1);
  const recurring = shareOf(rest, (element) => counts.get(element) !== 1);
  const isUnlike =
    (!firsts.some(isNumber) && rest.every(isNumber)) || (recurring >= 0.5 && recurring * filled.length >= 2);
  if (!(isUnique && isUnlike) && !(isRowNumbers && !rest.some(isNumber))) return undefined;
  return `The first field of each line, such as ${quoted(firsts[0])}, looks like an id, but is read as an element. Give --labelled if it is one.`;
};

const pairsOfWrongColumns: Check = ({ sample: { ids, elements, isWhole }, lead: { plan } }) => {
  const distinct = [...new Set(elements)];
  const { set = "set", element = "element" } = plan.uses ?? {};
  const isAnswers =
    distinct.length === 2 &&
    truthOfText(distinct[0]) === !truthOfText(distinct[1]) &&
    truthOfText(distinct[1]) !== undefined;
  if (isAnswers && elements.length > MIN_SETS && new Set(ids).size >= MIN_SETS)
    return `The elements in ${quoted(element)} are only ${distinct.map(quoted).join(" and ")}. Name another column with --element-field, or give --format matrix.`;
  if (!isWhole || ids.length < MIN_PAIRS || ids.length !== elements.length || new Set(ids).size < ids.length)
    return undefined;
  return `No set in ${quoted(set)} comes twice, so each has one element. Check --set-field and --element-field, or give --split if a cell holds a list.`;
};

const CHECKS: Partial<Record<Lead["format"], readonly Check[]>> = {
  sets: [cellsReadAsElements, linesReadAsElements, labelsReadAsElements],
  edges: [cellsReadAsElements],
  hyperedges: [cellsReadAsElements],
  pairs: [pairsOfWrongColumns],
};

/** Gives at most one warning, since they are explanations of the same oddness. */
export function warnOfShape(sample: Sample, lead: Lead, options: FileOptions, fileCount: number): void {
  const message = CHECKS[lead.format]?.map((check) => check({ sample, lead, options, fileCount })).find(Boolean);
  if (message !== undefined) lead.input.warn("layout-doubtful", message, "shape");
}
