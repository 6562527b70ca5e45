// Writes the values of a page as the text that a CSV export would have. The library's own conversions are not used,
// because they round decimals and times, which would make different ids the same.
import { isUtf8 } from "node:buffer";
import type { DecodedArray, SchemaElement } from "hyparquet";
import { parseFloat16 } from "hyparquet/src/convert.js";

/** Value i is the UTF-8 at `bytes[starts[i]..ends[i])`. */
export interface Texts {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Strings in Parquet's plain encoding: each follows its length, which takes four bytes. */
export interface PlainStrings {
  readonly bytes: Buffer;
  readonly count: number;
}

type Stored = number | bigint | boolean | Uint8Array;

const NANOS_PER_SECOND = 1_000_000_000n;
const NANOS_PER_DAY = 86_400n * NANOS_PER_SECOND;
const NANOS_PER_UNIT: Readonly<Record<string, bigint>> = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const MAX_DECIMAL_SCALE = 400;
const ZERO = 0x30;

const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Such as "2025-03-01 10:00:00.5", in UTC and without the parts that are zero. Such texts sort by time. */
function timeText(nanos: bigint): string {
  const fraction = ((nanos % NANOS_PER_SECOND) + NANOS_PER_SECOND) % NANOS_PER_SECOND;
  const date = new Date(1000 * Number((nanos - fraction) / NANOS_PER_SECOND));
  if (Number.isNaN(date.getTime())) return String(nanos);
  const seconds = date.toISOString().slice(0, -5).replace("T", " ");
  return fraction === 0n
    ? seconds.replace(" 00:00:00", "")
    : `${seconds}.${String(fraction).padStart(9, "0").replace(/0+$/, "")}`;
}

function decimalText(value: Stored, scale: number): string {
  if (!(scale >= 0 && scale <= MAX_DECIMAL_SCALE)) throw new Error(`a decimal has the scale ${scale}`);
  const isBytes = value instanceof Uint8Array;
  const unscaled = isBytes
    ? BigInt.asIntN(8 * value.length, BigInt(`0x0${bufferOf(value).toString("hex")}`))
    : BigInt(value);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, "");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, digits.length - scale)}${fraction && "."}${fraction}`;
}

/** pandas writes NaN for no value. */
const doubleText = (value: number | undefined): string =>
  value === undefined || Number.isNaN(value) ? "" : String(value);

/** The shortest text that gives the same 32-bit float, such as 0.1. */
function floatText(value: number): string {
  for (let digits = 6; digits < 9 && !Number.isInteger(value); digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return doubleText(value);
}

function binaryText(bytes: Buffer): string {
  return isUtf8(bytes) && bytes.every((byte) => byte >= 0x20) ? bytes.toString() : `0x${bytes.toString("hex")}`;
}

/** Null if the values are plain integers or text. */
function writerOf({ type, converted_type, logical_type, scale }: SchemaElement): ((value: never) => string) | null {
  const kind = logical_type?.type ?? converted_type ?? "";
  if (kind === "DECIMAL")
    return (value: Stored) => decimalText(value, logical_type?.type === "DECIMAL" ? logical_type.scale : (scale ?? 0));
  if (kind === "DATE") return (days: number) => timeText(BigInt(days) * NANOS_PER_DAY);
  if (kind.startsWith("TIME")) {
    const unit = NANOS_PER_UNIT[logical_type && "unit" in logical_type ? logical_type.unit : kind.slice(-6)];
    if (kind.startsWith("TIMESTAMP")) return (count: bigint) => timeText(count * unit);
    return (count: number | bigint) => timeText(BigInt(count) * unit).slice(11) || "00:00:00";
  }
  if (type === "INT96")
    return (value: bigint) =>
      timeText(((value >> 64n) - JULIAN_DAY_OF_1970) * NANOS_PER_DAY + BigInt.asUintN(64, value));
  if (kind.startsWith("UINT") || (logical_type?.type === "INTEGER" && !logical_type.isSigned))
    return (value: number | bigint) => String(BigInt.asUintN(type === "INT64" ? 64 : 32, BigInt(value)));
  if (kind === "UUID")
    return (bytes: Uint8Array) =>
      bufferOf(bytes)
        .toString("hex")
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  if (kind === "FLOAT16") return (bytes: Uint8Array) => doubleText(parseFloat16(bytes));
  if (type === "FLOAT") return floatText;
  if (type === "DOUBLE") return doubleText;
  if (type === "BOOLEAN") return String;
  if (type === "INT32" || type === "INT64" || /^(STRING|UTF8|ENUM|JSON)$/.test(kind)) return null;
  return (bytes: Uint8Array) => binaryText(bufferOf(bytes));
}

/** Whether the stored values are the column's text, or its numbers, as they are. */
export function isStoredPlainly(element: SchemaElement): boolean {
  return element.type === "DOUBLE" || writerOf(element) === null;
}

function textsOf(items: readonly (string | Uint8Array)[]): Texts {
  const [starts, ends] = [new Int32Array(items.length), new Int32Array(items.length)];
  const bytes = Buffer.allocUnsafeSlow(items.reduce((sum, item) => sum + Buffer.byteLength(item), 0));
  for (let index = 0, at = 0; index < items.length; index++) {
    const item = items[index];
    starts[index] = at;
    at += typeof item === "string" ? bytes.write(item, at) : bufferOf(item).copy(bytes, at);
    ends[index] = at;
  }
  return { bytes, starts, ends };
}

/** Ids are often integers, so those below 2^31 are written without a string or a `bigint`. */
function textsOfIntegers(values: Int32Array | BigInt64Array): Texts {
  const stride = values.BYTES_PER_ELEMENT / 4;
  const words = new Int32Array(values.buffer, values.byteOffset, stride * values.length);
  const [starts, ends] = [new Int32Array(values.length), new Int32Array(values.length)];
  const bytes = Buffer.allocUnsafeSlow((stride === 1 ? 11 : 20) * values.length);
  let at = bytes.length;
  for (let index = values.length - 1; index >= 0; index--) {
    ends[index] = at;
    let rest = words[stride * index];
    if (rest < 0 || (stride === 2 && words[2 * index + 1] !== 0)) {
      const text = String(values[index]);
      at -= text.length;
      bytes.write(text, at, "latin1");
    } else {
      do {
        const quotient = (rest / 10) | 0;
        bytes[--at] = ZERO + rest - 10 * quotient;
        rest = quotient;
      } while (rest > 0);
    }
    starts[index] = at;
  }
  return { bytes, starts, ends };
}

/** Points at the strings where they lie. The library would make an object of each, which takes most of its time. */
function textsOfPlain({ bytes, count }: PlainStrings): Texts {
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  for (let index = 0, at = 0; index < count; index++) {
    starts[index] = at + 4;
    at += 4 + bytes.readUInt32LE(at);
    if (at > bytes.length) throw new Error("a string runs past its page");
    ends[index] = at;
  }
  return { bytes, starts, ends };
}

/** The values of a page or of a dictionary, without nulls. */
export class Values {
  readonly count: number;
  private converted: Texts | undefined;

  constructor(
    readonly stored: DecodedArray | PlainStrings,
    private readonly element: SchemaElement,
  ) {
    this.count = "count" in stored ? stored.count : stored.length;
  }

  get texts(): Texts {
    const { stored } = this;
    if (this.converted !== undefined) return this.converted;
    const write = writerOf(this.element);
    const isIntegers = stored instanceof Int32Array || stored instanceof BigInt64Array;
    if ("count" in stored) this.converted = textsOfPlain(stored);
    else if (write === null) this.converted = isIntegers ? textsOfIntegers(stored) : textsOf(stored as Uint8Array[]);
    else this.converted = textsOf(Array.from(stored as ArrayLike<Stored>, (value) => write(value as never)));
    return this.converted;
  }

  /** Only for a column of numbers that `isStoredPlainly`. */
  numberAt(index: number): number {
    return Number((this.stored as DecodedArray)[index]);
  }
}
