// Parses the cells of a row as ops, costs and weights.
import { BadEvent } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import { smallIntegerOf } from "../../sketches/fingerprint.js";
import { MINUS, PLUS } from "../text/ascii.js";
import type { Row } from "./row.js";

const wordsOf = (list: string): Buffer[] => list.split(" ").map((word) => Buffer.from(word));
const [INSERT, DELETE] = wordsOf("insert delete");

/** 1 for a field that is `+`, -1 for `-`, and else 0. */
export function signOf(row: Row, column: number): 1 | -1 | 0 {
  if (row.length(column) !== 1) return 0;
  const byte = row.bytes[row.starts[column]];
  return byte === PLUS ? 1 : byte === MINUS ? -1 : 0;
}

export function opFault(written: string): string {
  return `must be insert, delete, + or -, not ${quoted(written)}`;
}

export function changeOf(row: Row, column: number): 1 | -1 {
  if (row.length(column) === 0 || row.is(column, INSERT)) return 1;
  const change = row.is(column, DELETE) ? -1 : signOf(row, column);
  if (change === 0) throw new BadEvent(`the op ${opFault(row.text(column))}`);
  return change;
}

/** Reads a column of weights, each as the list that an event holds. The list is valid until the next call. */
export class WeightColumn {
  private readonly weights = new Float64Array(1);

  constructor(
    readonly column: number,
    readonly numbers: NumberReader,
  ) {}

  /** `shift` is the number of fields by which the row's columns lie further right. Throws `BadEvent`. */
  read(row: Row, shift: number = 0): Float64Array | undefined {
    const weight = this.numbers.readWeight(row, this.column + shift);
    this.weights[0] = weight ?? 0;
    return weight === undefined ? undefined : this.weights;
  }
}

const MAX_NUMBER_LENGTH = 400;
const DECIMAL = /^\+?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
/** Matches numbers such as 1,234 and 1.234, in which the mark may separate either thousands or decimals. */
const MAY_BE_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;
/** Matches a number with thousands marks, such as 1,234,567 or 1.234,5. Ambiguous if `MAY_BE_THOUSANDS` matches too. */
const GROUPED = /^[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

/** A sign such as $, € or R$, or one of the usual codes and abbreviations. */
const CURRENCY = String.raw`[A-Z]{0,3}\p{Sc}|USD|EUR|GBP|JPY|CNY|INR|CHF|CAD|AUD|BRL|SEK|NOK|DKK|PLN|[Kk]r\.?|zł|Kč|Rs\.?`;
const PRICE = new RegExp(String.raw`^(?:(${CURRENCY})\s*([\d.,].*)|(.*\d)\s*(${CURRENCY}))$`, "u");
/** As East Asian keyboards type them. */
const WIDE_DIGITS = /[０-９．]/g;
/** Where prices are written with these signs before them, a comma marks thousands. */
const CURRENCIES_WITH_COMMAS = /^((US|CA|AU?|NZ|HK)?\$|[£¥￥₹₩])$/;

function splitPrice(text: string): [currency: string | undefined, amount: string] {
  const match = text.length <= MAX_NUMBER_LENGTH ? PRICE.exec(text) : null;
  return match === null ? [undefined, text] : [match[1] ?? match[4], match[2] ?? match[3]];
}

/** The character between the thousands of a number, if there is no doubt of it. */
function thousandsMarkOf(text: string): string | undefined {
  return MAY_BE_THOUSANDS.test(text) ? undefined : GROUPED.exec(text)?.[1];
}

/**
 * Reads costs or weights as spreadsheets write them, such as 1,234.5, 1.234,5 or $12. An ambiguous one such as 1,234 is
 * refused unless the file's decimal or thousands mark settles it.
 */
export class NumberReader {
  constructor(
    /** The marks that the file is known to use, if any. */
    private readonly decimalMark: string | undefined,
    private readonly thousandsMark: string | undefined,
    /** The first that the column has. Amounts in another could not be added to it. */
    private currency: string | undefined,
  ) {}

  /**
   * Infers the marks from the unambiguous numbers among `samples`. The decimal mark defaults to ".", unless "." is the
   * thousands mark, or the table has semicolons or prices in euros or the like. Such tables often come from locales in
   * which 1.234 means 1234.
   */
  static for(cells: readonly string[], separator: string): NumberReader {
    const prices = cells.map((cell) => splitPrice(cell.replace(/^-/, "")));
    const currency = prices.find(([sign]) => sign !== undefined)?.[0];
    const samples = prices.map(([, amount]) => amount);
    const unambiguous = samples.filter((text) => text.length <= MAX_NUMBER_LENGTH && !MAY_BE_THOUSANDS.test(text));
    const thousandsMark = unambiguous.map(thousandsMarkOf).find(Boolean);
    const decimalMark = unambiguous
      .map((text) => text.replaceAll(thousandsMarkOf(text) ?? "", ""))
      .find((text) => DECIMAL.test(text) && /[.,]/.test(text))
      ?.match(/[.,]/)?.[0];
    const isEnglish =
      separator !== "semicolon" && thousandsMark !== "." && CURRENCIES_WITH_COMMAS.test(currency ?? "$");
    const commas = isEnglish && currency !== undefined && decimalMark !== "," ? "," : undefined;
    return new NumberReader(decimalMark ?? (isEnglish ? "." : undefined), thousandsMark ?? commas, currency);
  }

  /** Reads a cell that is not empty. Throws `BadEvent`, whose message continues "the cost". */
  read(row: Row, column: number): number {
    const whole = smallIntegerOf(row.bytes, row.starts[column], row.ends[column]);
    return whole >= 0 ? whole : this.parse(row.text(column));
  }

  /** Like `read`, but the number may be negative. */
  readSigned(row: Row, column: number): number {
    return row.bytes[row.starts[column]] === MINUS ? -this.parse(row.text(column).slice(1)) : this.read(row, column);
  }

  /** Undefined for an empty cell. Throws `BadEvent`. */
  readWeight(row: Row, column: number): number | undefined {
    try {
      return row.length(column) === 0 ? undefined : this.read(row, column);
    } catch (error) {
      throw error instanceof BadEvent ? new BadEvent(`the weight ${error.message}`) : error;
    }
  }

  /** Whether digits with one point between them, such as 1.234, can only be a decimal number. */
  get hasDecimalPoints(): boolean {
    return this.decimalMark === "." && this.thousandsMark !== ".";
  }

  private parse(text: string): number {
    const [currency, amount] = DECIMAL.test(text.slice(0, MAX_NUMBER_LENGTH))
      ? [undefined, text]
      : splitPrice(text.replace(WIDE_DIGITS, (digit) => digit.normalize("NFKC")));
    this.currency ??= currency;
    if (currency !== undefined && currency !== this.currency)
      throw new BadEvent(
        `${quoted(text)} is in another currency than ${quoted(this.currency ?? "")}; convert them to one`,
      );
    const plain = amount.length <= MAX_NUMBER_LENGTH ? this.withoutThousands(amount) : "";
    const value = DECIMAL.test(plain) ? Number(plain.replace(",", ".")) : Number.NaN;
    if (Number.isFinite(value)) return value;
    throw new BadEvent(`must be a plain finite number, 0 or more, not ${quoted(text)}`);
  }

  private withoutThousands(text: string): string {
    if (!MAY_BE_THOUSANDS.test(text)) {
      const mark = thousandsMarkOf(text);
      return mark === undefined ? text : text.replaceAll(mark, "");
    }
    const mark = text[text.length - 4];
    const joined = text.replace(mark, "");
    const isDecimal = mark === this.decimalMark;
    if (isDecimal !== (mark === this.thousandsMark)) return isDecimal ? text : joined;
    throw new BadEvent(`${quoted(text)} can be read in two ways; write ${joined} or ${text}0`);
  }
}
