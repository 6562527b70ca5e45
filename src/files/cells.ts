// What the fields of a row mean, read from their bytes.
import { BadEvent } from "../model/errors.js";
import { quoted } from "../model/text.js";
import { smallIntegerOf } from "../sketches/fingerprint.js";
import { MINUS, PLUS, ZERO } from "./ascii.js";
import type { Row } from "./row.js";

const wordsOf = (list: string): Buffer[] => list.split(" ").map((word) => Buffer.from(word));
const [INSERT, DELETE] = wordsOf("insert delete");
const YES = wordsOf("true yes y t x 1.0 1,0 1.00 1,00 ✓ ✔");
const NO = wordsOf("false no n f - 0.0 0,0 0.00 0,00");

/** 1 for a field that is `+`, -1 for `-`, and else 0. */
export function signOf(row: Row, column: number): 1 | -1 | 0 {
  if (row.length(column) !== 1) return 0;
  const byte = row.bytes[row.starts[column]];
  return byte === PLUS ? 1 : byte === MINUS ? -1 : 0;
}

export function changeOf(row: Row, column: number): 1 | -1 {
  if (row.length(column) === 0 || row.is(column, INSERT)) return 1;
  const change = row.is(column, DELETE) ? -1 : signOf(row, column);
  if (change === 0) throw new BadEvent(`the op must be insert, delete, + or -, not ${quoted(row.text(column))}`);
  return change;
}

/** Undefined for a field that is neither a yes nor a no. */
export function truthOf(row: Row, column: number): boolean | undefined {
  const length = row.length(column);
  if (length === 0) return false;
  const digit = row.bytes[row.starts[column]] - ZERO;
  if (length === 1 && (digit === 0 || digit === 1)) return digit === 1;
  for (const word of YES) if (row.is(column, word)) return true;
  for (const word of NO) if (row.is(column, word)) return false;
  return undefined;
}

const MAX_COST_LENGTH = 400;
const DECIMAL = /^\+?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const MAY_BE_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Reads costs with a decimal point or comma, and refuses those that may have a thousands separator instead. */
export class CostReader {
  constructor(
    /** The decimal mark that the file is known to use, if any. */
    private readonly mark: string | undefined,
  ) {}

  /** Only tables with semicolons are likely to come from places where 1.234 is a thousand and more. */
  static for(samples: readonly string[], separator: string): CostReader {
    const clear = samples.find(
      (text) =>
        text.length <= MAX_COST_LENGTH && DECIMAL.test(text) && /[.,]/.test(text) && !MAY_BE_THOUSANDS.test(text),
    );
    return new CostReader(clear?.match(/[.,]/)?.[0] ?? (separator === "semicolon" ? undefined : "."));
  }

  read(row: Row, column: number): number | undefined {
    if (row.length(column) === 0) return undefined;
    const whole = smallIntegerOf(row.bytes, row.starts[column], row.ends[column]);
    if (whole >= 0) return whole;
    const text = row.text(column);
    const cost = text.length <= MAX_COST_LENGTH && DECIMAL.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
    if (!Number.isFinite(cost)) {
      throw new BadEvent(`the cost must be a plain finite number, 0 or more, not ${quoted(text)}`);
    }
    if (MAY_BE_THOUSANDS.test(text) && text.at(-4) !== this.mark) {
      throw new BadEvent(
        `the cost ${quoted(text)} can be read in two ways; write ${text.replace(/[.,]/, "")} or ${text}0`,
      );
    }
    return cost;
  }
}
