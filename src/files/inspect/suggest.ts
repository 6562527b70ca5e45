// Guesses the flags that a table or a file of records needs. The guess is only ever shown, never acted on.
import { listHintOf } from "../checks/lists.js";
import { type ColumnKind, columnKindOf, isIndexName, isWeightName } from "../detect/column-kind.js";
import type { ColumnProfile, Profile } from "./profile.js";

interface Column extends ColumnProfile {
  readonly kind: ColumnKind;
  readonly distinct: readonly string[];
}

const SET_NAME =
  /page|url|path|product|item|sku|test|movie|film|title|genre|tag|site|store|channel|artist|track|song|set\b|flavou?r|topic|name/i;
const ELEMENT_NAME =
  /user|customer|member|visitor|respondent|person|client|session|account|device|line|element|gene|cover|destination/i;
const NODE_NAME = /^(source|target|src|dst|from|to)([\s_]?(node)?[\s_]?(id)?)$/i;
const MEASURE_NAME = /date|time|price|cost|amount|rating|score|count$|quantity|distance/i;
const MEASURE = /^(-?\d*[.,]\d+|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{2,4}.*|\d\d?:\d\d.*)$/;
const MAX_IGNORED = 5;
const MAX_EDGE_FIELDS = 4;

const inList = (name: string): string => (/[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);

/** The largest group of columns whose names start alike, as those of one question do, and that start. */
function largestQuestion(columns: readonly Column[]): string | undefined {
  const sizes = new Map<string, number>();
  for (const { name } of columns) {
    const stem = /^(.+ - |.+\[|.+[_.])/.exec(name)?.[1];
    if (stem !== undefined) sizes.set(stem, (sizes.get(stem) ?? 0) + 1);
  }
  const [stem, size = 0] = [...sizes].toSorted((a, b) => b[1] - a[1])[0] ?? [];
  return size > 1 ? stem : undefined;
}

function matrixFlags(columns: readonly Column[]): string[] | undefined {
  const named = columns.filter(({ name }) => !isIndexName(name) && !isWeightName(name));
  const ofKinds = (...kinds: ColumnKind[]): Column[] => named.filter(({ kind }) => kinds.includes(kind));
  const isTicked = ({ values }: Column): boolean => values.includes("");
  const [ticks, ratings] = [[...ofKinds("truth"), ...ofKinds("label").filter(isTicked)], ofKinds("rating")];
  const marks = ratings.length > ticks.length ? ofKinds("rating", "truth") : ticks;
  if (marks.length < 2 || (marks.length < 4 && 2 * marks.length <= named.length - ofKinds("key").length))
    return undefined;
  const others = named.filter((column) => !marks.includes(column) && column.kind !== "blank");
  const question = others.length > MAX_IGNORED ? largestQuestion(marks) : undefined;
  const chosen = marks.filter(({ name }) => name.startsWith(question ?? ""));
  const highest = Math.max(...ratings.flatMap(({ distinct }) => distinct.map(Number).filter(Number.isFinite)));
  const rule =
    ratings.length > ticks.length
      ? `>= ${Math.max(2, highest - 1)}`
      : chosen.some(({ kind }) => kind === "label")
        ? "nonblank"
        : undefined;
  const weight = columns.find(({ name }) => isWeightName(name));
  const choice =
    question === undefined
      ? ["--ignore-fields", others.map(({ name }) => inList(name)).join(",")]
      : ["--set-columns", `${question}*`];
  return [
    "--format",
    "matrix",
    ...(others.length > 0 ? choice : []),
    ...(rule ? ["--yes-if", rule] : []),
    ...(weight ? ["--weight-field", weight.name] : []),
  ];
}

function pairFlags(columns: readonly Column[]): string[] | undefined {
  const named = columns.filter(({ name, kind }) => !isIndexName(name) && kind !== "blank");
  const isMeasure = ({ name, kind, distinct }: Column): boolean =>
    MEASURE_NAME.test(name) ||
    isWeightName(name) ||
    kind === "truth" ||
    (!ELEMENT_NAME.test(name) && distinct.every((value) => MEASURE.test(value)));
  const ids = named.filter((column) => !isMeasure(column));
  const splitOf = ({ name, distinct, isList }: Column): string[] => {
    const hint = isList ? undefined : listHintOf(distinct);
    return hint === undefined ? [] : ["--split", `${name}=${hint.separator}`];
  };
  const answers = ids.find((column) => splitOf(column).length > 0);
  if (answers !== undefined && /^timestamp$/i.test(columns[0].name))
    return ["--set-field", answers.name, ...splitOf(answers)];
  const candidates = (ids.length >= 2 ? ids : named).toSorted((a, b) => b.distinct.length - a.distinct.length);
  if (candidates.length < 2) return undefined;
  const byName = (pattern: RegExp, other?: Column): Column | undefined =>
    candidates.find((column) => column !== other && pattern.test(column.name));
  const namedElement = byName(ELEMENT_NAME);
  const namedSet = candidates
    .toReversed()
    .find((column) => column !== namedElement && SET_NAME.test(column.name) && column.distinct.length > 1);
  const element =
    namedElement ??
    candidates.find((column) => column !== namedSet && (column.isList || column === answers)) ??
    candidates.find((column) => column !== namedSet);
  const set = namedSet ?? candidates.find((column) => column !== element);
  if (set === undefined || element === undefined) return undefined;
  return ["--set-field", set.name, "--element-field", element.name, ...splitOf(set), ...splitOf(element)];
}

function headerlessFlags(columns: readonly Column[]): string[] {
  const [first, second, ...rest] = columns;
  if (second === undefined) return ["--format", "sets"];
  const hasIds = first.kind === "key";
  if (
    rest.length > 0 &&
    [second, ...rest].every(({ kind }) => kind === "truth" || kind === "blank") &&
    (hasIds || first.kind === "truth")
  )
    return ["--format", "matrix", "--no-header", "--transpose"];
  const isNumbers = ({ distinct }: Column): boolean => distinct.every((value) => /^\d+$/.test(value));
  const hasSharedNodes =
    first.distinct.some((value) => second.distinct.includes(value)) || (isNumbers(first) && isNumbers(second));
  if (/^[+-]$/.test(first.values[0]) || (columns.length <= MAX_EDGE_FIELDS && hasSharedNodes))
    return ["--format", "edges"];
  if (rest.length === 0 || (!hasIds && columns.length <= MAX_EDGE_FIELDS)) {
    const guessed = pairFlags([first, second]) ?? [];
    return ["--no-header", ...(guessed.length > 4 ? guessed : ["--set-field", "1", "--element-field", "2"])];
  }
  return hasIds && !isNumbers(first) ? ["--labelled"] : ["--format", "sets"];
}

export function suggestFlags({ columns, kind }: Profile): string[] {
  const described = columns.map((column): Column => {
    const distinct = [...new Set(column.values)].filter(Boolean);
    return { ...column, kind: columnKindOf(column.name, column.values), distinct };
  });
  if (kind === "table without header") return headerlessFlags(described);
  const nodes = described.filter(({ name }) => NODE_NAME.test(name));
  if (nodes.length === 2) return ["--fields", nodes.map(({ name }) => `nodes=${name}`).join(",")];
  return (
    (kind === "table" ? matrixFlags(described) : undefined) ??
    pairFlags(described) ??
    (kind === "table" ? ["--format", "sets"] : [])
  );
}
