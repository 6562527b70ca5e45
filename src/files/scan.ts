// The loops that see every byte of a `sets` file. They take lines without quotes, and agree with `Fields` on those.
import { type FingerprintList, SMALL_INTEGER_DIGITS } from "../sketches/fingerprint.js";
import { SPACE, trimmedEnd, trimmedStart } from "./ascii.js";
import { fieldEnd } from "./fields.js";

const ZERO = 0x30;
const EACH_BYTE = 0x01010101;
const LOW_BITS = 0x7f7f7f7f;
/** Each byte of an accumulator counts up to this. */
const WORDS_PER_SUM = 255;

/** Counts the bytes of `words[first..last)` that, xored with `pattern` and added to `carry`, stay below 128. */
function countInWords(words: Int32Array, first: number, last: number, pattern: number, carry: number): number {
  let others = 0;
  for (let at = first; at < last; ) {
    let sums = 0;
    for (const stop = Math.min(last, at + WORDS_PER_SUM); at < stop; at++) {
      const word = words[at] ^ pattern;
      sums = (sums + (((((word & LOW_BITS) + carry) | word) >>> 7) & EACH_BYTE)) | 0;
    }
    const pairs = (sums & 0xff00ff) + ((sums >>> 8) & 0xff00ff);
    others += (pairs & 0xffff) + (pairs >>> 16);
  }
  return 4 * (last - first) - others;
}

/** The separators in `bytes[start..end)`, which `words` also views. For `SPACE`, control characters count too. */
export function countSeparators(
  bytes: Uint8Array,
  words: Int32Array,
  start: number,
  end: number,
  separator: number,
): number {
  const pattern = separator === SPACE ? 0 : separator;
  const highest = separator === SPACE ? SPACE : 0;
  const wordsStart = Math.min(end, (start + 3) & ~3);
  const wordsEnd = Math.max(wordsStart, end & ~3);
  let count = countInWords(words, wordsStart >> 2, wordsEnd >> 2, pattern * EACH_BYTE, (0x7f - highest) * EACH_BYTE);
  for (let at = start; at < wordsStart; at++) if ((bytes[at] ^ pattern) <= highest) count++;
  for (let at = wordsEnd; at < end; at++) if ((bytes[at] ^ pattern) <= highest) count++;
  return count;
}

/** False only if no field is longer than `maxBytes`. Such a field would span one of the windows that are probed. */
export function mayHoldLongField(
  bytes: Uint8Array,
  start: number,
  end: number,
  separator: number,
  maxBytes: number,
): boolean {
  const window = maxBytes >> 1;
  for (let at = start; at + window <= end; at += window) {
    if (fieldEnd(bytes, at, at + window, separator) === at + window) return true;
  }
  return false;
}

/** Adds the field at `start`, unless it is empty, and returns where it ends. */
function addAnyField(list: FingerprintList, bytes: Uint8Array, start: number, end: number, separator: number): number {
  const stop = fieldEnd(bytes, start, end, separator);
  const first = trimmedStart(bytes, start, stop);
  if (first < stop) list.addText(bytes, first, trimmedEnd(bytes, first, stop));
  return stop;
}

/** Adds the fields of `bytes[start..end)` to a list that has room for them. `bytes[end]` must be no digit. */
export function addFields(
  list: FingerprintList,
  bytes: Uint8Array,
  start: number,
  end: number,
  separator: number,
): void {
  for (let at = start; at < end; at++) {
    const first = at;
    let value = 0;
    let byte = bytes[at];
    while ((byte - ZERO) >>> 0 <= 9) {
      value = (Math.imul(value, 10) + byte - ZERO) | 0;
      byte = bytes[++at];
    }
    const digits = at - first;
    const isCanonical = digits > 1 ? digits <= SMALL_INTEGER_DIGITS && bytes[first] !== ZERO : digits === 1;
    if (isCanonical && (byte === separator || at === end)) list.addSmallInteger(value);
    else at = addAnyField(list, bytes, first, end, separator);
  }
}
