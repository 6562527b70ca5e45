/*
 * Parses a condition in SQL's manner, such as `type = 'page' and not distance > 5000`. The result is plain data, which
 * records/condition.ts turns into a test. Nothing in it is ever run as code.
 *
 *   condition  = term { "or" term }
 *   term       = factor { "and" factor }
 *   factor     = "not" factor | "(" condition ")" | subject comparison
 *   comparison = operator literal | "is" ["not"] "null"
 *              | ["not"] ("in" "(" literal { "," literal } ")" | "like" text | "between" literal "and" literal)
 */
import { MaxcoverError } from "./errors.js";
import { MAX_CONDITION_DEPTH, MAX_CONDITION_LENGTH } from "./limits.js";
import { quoted } from "./text.js";

/** The column or path that a comparison is about. */
export interface Subject {
  readonly name: string;
  /** It was in double quotes, so it is one name even if it holds dots or brackets. */
  readonly isQuoted: boolean;
}

/** A `bigint` is a whole number that a double cannot hold exactly. */
export type Literal = string | number | bigint | boolean;
export type Operator = "<" | "<=" | ">" | ">=";

export type Expression =
  | { readonly kind: "and" | "or"; readonly parts: readonly Expression[] }
  | { readonly kind: "not"; readonly part: Expression }
  | { readonly kind: "null"; readonly subject: Subject }
  | { readonly kind: "like"; readonly subject: Subject; readonly pattern: string }
  | { readonly kind: "in"; readonly subject: Subject; readonly literals: readonly Literal[] }
  | { readonly kind: "order"; readonly subject: Subject; readonly operator: Operator; readonly literal: Literal };

const SPACE = /\s*/y;
const OPERATOR = /<=|>=|<>|!=|==|[=<>]/y;
const NUMBER = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?![\w.-])/iy;
const TEXT = /'((?:[^']|'')*)'/y;
const QUOTED_NAME = /"((?:[^"]|"")*)"|`([^`]*)`/y;
/** A path may hold any character between its square brackets, as in `props["utm source"]`. */
const BARE_NAME = /(?:[^\s=<>!(),'"`[]|\[(?:"(?:[^"\\]|\\.)*"|[^\]"])*\])+/y;
const KEYWORD = /^(and|or|not|in|is|null|like|between)$/i;

const negated = (part: Expression, isNegated: boolean): Expression => (isNegated ? { kind: "not", part } : part);

class Parser {
  private at = 0;

  /** `flag` names the condition in error messages. */
  constructor(
    private readonly text: string,
    private readonly flag: string,
    /** If given, the conditions name no subject of their own, as in `>= 4`. */
    private readonly impliedSubject: Subject | null,
  ) {}

  parse(): Expression {
    if (this.text.length > MAX_CONDITION_LENGTH)
      throw new MaxcoverError("invalid-job", `${this.flag} is longer than ${MAX_CONDITION_LENGTH} characters`);
    const expression = this.joined("or", 0);
    this.take(SPACE);
    if (this.at < this.text.length) throw this.expected('"and", "or" or the end');
    return expression;
  }

  private joined(kind: "and" | "or", depth: number): Expression {
    const parts: Expression[] = [];
    do parts.push(kind === "or" ? this.joined("and", depth) : this.factor(depth));
    while (this.takeWord(kind));
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  private factor(depth: number): Expression {
    if (depth > MAX_CONDITION_DEPTH)
      throw new MaxcoverError("invalid-job", `${this.flag} is nested more than ${MAX_CONDITION_DEPTH} deep`);
    if (this.takeWord("not")) return { kind: "not", part: this.factor(depth + 1) };
    if (!this.takeMark("(")) return this.comparison(this.impliedSubject ?? this.subject());
    const inner = this.joined("or", depth + 1);
    if (!this.takeMark(")")) throw this.expected('")"');
    return inner;
  }

  private subject(): Subject {
    const inQuotes = this.take(QUOTED_NAME);
    if (inQuotes !== null) return { name: inQuotes[2] ?? inQuotes[1].replaceAll('""', '"'), isQuoted: true };
    const start = this.at;
    const name = this.take(BARE_NAME)?.[0];
    if (name !== undefined && !KEYWORD.test(name)) return { name, isQuoted: false };
    this.at = start;
    throw this.expected("a column or a path");
  }

  private comparison(subject: Subject): Expression {
    const operator = this.take(OPERATOR)?.[0];
    if (operator !== undefined) {
      const literal = this.literal();
      if (/^[<>]=?$/.test(operator)) return { kind: "order", subject, operator: operator as Operator, literal };
      return negated({ kind: "in", subject, literals: [literal] }, operator[0] !== "=");
    }
    const isNullTest = this.takeWord("is");
    const isNegated = this.takeWord("not");
    if (!isNullTest) return negated(this.namedComparison(subject), isNegated);
    if (!this.takeWord("null")) throw this.expected('"null"');
    return negated({ kind: "null", subject }, isNegated);
  }

  private namedComparison(subject: Subject): Expression {
    if (this.takeWord("like")) {
      const pattern = this.takeText();
      if (pattern === undefined) throw this.expected("a pattern in single quotes, such as '/docs/%'");
      return { kind: "like", subject, pattern };
    }
    if (this.takeWord("between")) {
      const least: Expression = { kind: "order", subject, operator: ">=", literal: this.literal() };
      if (!this.takeWord("and")) throw this.expected('"and"');
      return { kind: "and", parts: [least, { kind: "order", subject, operator: "<=", literal: this.literal() }] };
    }
    if (!this.takeWord("in")) {
      const advice = this.impliedSubject === null ? "; a name with spaces goes in double quotes" : "";
      throw this.expected("= != < <= > >=, in, like, between or is null", advice);
    }
    if (!this.takeMark("(")) throw this.expected('"("');
    const literals = [this.literal()];
    while (this.takeMark(",")) literals.push(this.literal());
    if (!this.takeMark(")")) throw this.expected('"," or ")"');
    return { kind: "in", subject, literals };
  }

  private literal(): Literal {
    const text = this.takeText();
    if (text !== undefined) return text;
    const digits = this.take(NUMBER)?.[0];
    if (digits !== undefined)
      return /^[+-]?\d+$/.test(digits) && !Number.isSafeInteger(Number(digits)) ? BigInt(digits) : Number(digits);
    if (this.takeWord("true")) return true;
    if (this.takeWord("false")) return false;
    const isNull = /^null\b/i.test(this.text.slice(this.at));
    throw this.expected("a number, or text in single quotes", isNull ? '; write "is null" or "is not null"' : "");
  }

  private takeText(): string | undefined {
    return this.take(TEXT)?.[1].replaceAll("''", "'");
  }

  private takeMark(mark: string): boolean {
    this.take(SPACE);
    const isThere = this.text[this.at] === mark;
    if (isThere) this.at++;
    return isThere;
  }

  private takeWord(word: string): boolean {
    this.take(SPACE);
    const end = this.at + word.length;
    const isThere =
      this.text.slice(this.at, end).toLowerCase() === word && /^[\s=<>!(),'"`]?$/.test(this.text[end] ?? "");
    if (isThere) this.at = end;
    return isThere;
  }

  /** Skips white space, and then steps over `pattern` if it follows. */
  private take(pattern: RegExp): RegExpExecArray | null {
    if (pattern !== SPACE) this.take(SPACE);
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    this.at += match?.[0].length ?? 0;
    return match;
  }

  private expected(what: string, advice: string = ""): MaxcoverError {
    const { text, at } = this;
    const place = at < text.length ? `at character ${at + 1}, not ${quoted(text.slice(at))}` : "at its end";
    return new MaxcoverError("invalid-job", `${this.flag}: expected ${what} ${place}${advice}`);
  }
}

/** Throws `invalid-job`, with a message that starts with `flag`. */
export function parseCondition(text: string, flag: string): Expression {
  return new Parser(text, flag, null).parse();
}

/** Parses a condition on one value that goes unnamed, such as `>= 4` or `in ('a', 'b')`. */
export function parseValueCondition(text: string, flag: string): Expression {
  return new Parser(text, flag, { name: "", isQuoted: true }).parse();
}

export function subjectsOf(expression: Expression): Subject[] {
  if ("parts" in expression) return expression.parts.flatMap(subjectsOf);
  return expression.kind === "not" ? subjectsOf(expression.part) : [expression.subject];
}
