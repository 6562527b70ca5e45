/*
 * Turns a parsed condition into a test of the current record or row.
 *
 * As in SQL, a comparison with a missing value is neither true nor false but unknown, and so is its `not`. A record is
 * kept only if the whole condition is true.
 */
import type { Expression, Literal, Operator, Subject } from "../model/condition.js";

/** The values that one column or path has in the current record. A comparison holds if it holds for any of them. */
export interface Operand {
  /** 0 if the value is missing, and more than 1 only for an array. */
  count(): number;
  isNull(): boolean;
  /** Points `bytes`, `start` and `end` at the UTF-8 of one value. */
  load(index: number): void;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  /** The loaded value as a number, or NaN if it is none. */
  number(): number;
}

export interface ConditionRules {
  operandOf(subject: Subject): Operand;
  /** If given, text is compared in the form that this returns, such as lower case. */
  readonly fold?: (text: string) => string;
  /** Called when a value that is compared with a number is none. The comparison is then unknown. */
  readonly onNotNumber?: (subject: Subject, text: string) => void;
}

// In this order, `and` is the minimum of its parts, `or` is the maximum, and `not` is the negative.
const FALSE = -1;
const UNKNOWN = 0;
const TRUE = 1;
type Test = () => number;

/** The sign of the loaded value minus a literal, or NaN if the two cannot be compared. */
type Comparer = () => number;

const HOLDS: Readonly<Record<Operator, (order: number) => boolean>> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};
/** Above this many texts, looking the value up in a set is quicker than comparing it with each. */
const FEW_TEXTS = 8;

export const textOf = ({ bytes, start, end }: Operand): string => bytes.toString("utf8", start, end);

function orderOfBytes(bytes: Buffer, start: number, end: number, other: Buffer): number {
  const shared = Math.min(end - start, other.length);
  for (let at = 0; at < shared; at++) if (bytes[start + at] !== other[at]) return bytes[start + at] - other[at];
  return end - start - other.length;
}

/**
 * SQL's `like`: `%` stands for any text and `_` for one character. Only the latest `%` is ever retried, so the time is
 * at most the product of the two lengths, where a regular expression could take exponential time.
 */
export function isLike(text: readonly string[], pattern: readonly string[], any = "%", one = "_"): boolean {
  let [at, next, retryAt, retryNext] = [0, 0, 0, -1];
  while (at < text.length) {
    if (pattern[next] === any) [retryAt, retryNext] = [at, ++next];
    else if (pattern[next] === one || pattern[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (retryNext < 0) return false;
    else [at, next] = [++retryAt, retryNext];
  }
  while (pattern[next] === any) next++;
  return next === pattern.length;
}

function comparerOf(literal: Literal, subject: Subject, operand: Operand, rules: ConditionRules): Comparer {
  const { fold, onNotNumber } = rules;
  if (typeof literal === "string") {
    const bytes = Buffer.from(fold?.(literal) ?? literal);
    if (fold === undefined) return () => orderOfBytes(operand.bytes, operand.start, operand.end, bytes);
    return () => Buffer.compare(Buffer.from(fold(textOf(operand))), bytes);
  }
  if (typeof literal === "boolean") {
    return () => {
      const match = /^(?:(true|t|yes|y|1)|false|f|no|n|0)$/i.exec(textOf(operand));
      return match === null ? Number.NaN : Number(match[1] !== undefined) - Number(literal);
    };
  }
  const rounded = Number(literal);
  return () => {
    const value = operand.number();
    if (Number.isNaN(value)) onNotNumber?.(subject, textOf(operand));
    if (value !== rounded) return value - rounded;
    // Two ids of 64 bits may differ and yet round to the same double.
    const isLong = typeof literal === "bigint" && /^[+-]?\d{1,400}$/.test(textOf(operand));
    return isLong ? Number(BigInt(textOf(operand)) - literal) : 0;
  };
}

function truthOf(order: number, holds: boolean): number {
  return Number.isNaN(order) ? UNKNOWN : holds ? TRUE : FALSE;
}

function anyOf(tests: readonly Test[]): Test {
  if (tests.length === 1) return tests[0];
  return () => {
    let best = FALSE;
    for (let index = 0; index < tests.length && best < TRUE; index++) best = Math.max(best, tests[index]());
    return best;
  };
}

function allOf(tests: readonly Test[]): Test {
  return () => {
    let worst = TRUE;
    for (let index = 0; index < tests.length && worst > FALSE; index++) worst = Math.min(worst, tests[index]());
    return worst;
  };
}

type Comparison = Extract<Expression, { kind: "like" | "in" | "order" }>;

/** A test of the operand's loaded value. */
function valueTestOf(comparison: Comparison, operand: Operand, rules: ConditionRules): Test {
  const { fold = (text: string): string => text } = rules;
  if (comparison.kind === "like") {
    const pattern = [...fold(comparison.pattern)];
    return () => (isLike([...fold(textOf(operand))], pattern) ? TRUE : FALSE);
  }
  const testOf = (literal: Literal, holds: (order: number) => boolean): Test => {
    const compare = comparerOf(literal, comparison.subject, operand, rules);
    return () => {
      const order = compare();
      return truthOf(order, holds(order));
    };
  };
  if (comparison.kind === "order") return testOf(comparison.literal, HOLDS[comparison.operator]);
  const { literals } = comparison;
  if (literals.length > FEW_TEXTS && literals.every((literal) => typeof literal === "string")) {
    const texts = new Set(literals.map(fold));
    return () => (texts.has(fold(textOf(operand))) ? TRUE : FALSE);
  }
  return anyOf(literals.map((literal) => testOf(literal, (order) => order === 0)));
}

function compile(expression: Expression, rules: ConditionRules): Test {
  if ("parts" in expression)
    return (expression.kind === "or" ? anyOf : allOf)(expression.parts.map((part) => compile(part, rules)));
  if (expression.kind === "not") {
    const part = compile(expression.part, rules);
    return () => 0 - part();
  }
  const operand = rules.operandOf(expression.subject);
  if (expression.kind === "null") return () => (operand.isNull() ? TRUE : FALSE);
  const test = valueTestOf(expression, operand, rules);
  return () => {
    const count = operand.count();
    let best = count === 0 && operand.isNull() ? UNKNOWN : FALSE;
    for (let index = 0; index < count && best < TRUE; index++) {
      operand.load(index);
      best = Math.max(best, test());
    }
    return best;
  };
}

/** Asks `rules` for the operand of each distinct subject once. */
export function compileCondition(expression: Expression, rules: ConditionRules): () => boolean {
  const operands = new Map<string, Operand>();
  const operandOf = (subject: Subject): Operand => {
    const key = `${subject.isQuoted} ${subject.name}`;
    const operand = operands.get(key) ?? rules.operandOf(subject);
    operands.set(key, operand);
    return operand;
  };
  const test = compile(expression, { ...rules, operandOf });
  return () => test() === TRUE;
}
