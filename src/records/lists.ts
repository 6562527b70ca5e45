// Splits a cell or a string that holds a list, as `--split` asks.
import { BadEvent } from "../model/errors.js";

/** Returns the items without padding, and leaves out empty ones. May throw `BadEvent`, worded to follow a label. */
export type Splitter = (text: string) => string[];

/** Matches a list as Python, JSON, R or PostgreSQL prints it, and captures what lies between its brackets. */
export const BRACKETED_LIST = /^(?:\[(.*)\]|c?\((.*)\)|\{(.*)\}|set\(\)|character\(0\))$/s;

/** These are hard to type, or easier to read, as words. */
const NAMED_SEPARATORS: ReadonlyMap<string, string> = new Map(
  Object.entries({ comma: ",", semicolon: ";", pipe: "|", space: " ", tab: "\t", "\\t": "\t", "\\n": "\n" }),
);
const NO_VALUE = /^(None|null|NULL|nan|NaN|NA)$/;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5})|(.))/gs;
const ESCAPED: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r", b: "\b", f: "\f" };
const GAP = /[\s,]*/y;

function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  const plain = text.replace(ESCAPE, (_, byte, unit, point, other) =>
    other === undefined ? String.fromCodePoint(Number.parseInt(byte ?? unit ?? point, 16)) : (ESCAPED[other] ?? other),
  );
  return plain.normalize("NFC");
}

function closingQuoteOf(text: string, opening: number): number {
  for (let at = opening + 1; at < text.length; at += text[at] === "\\" ? 2 : 1)
    if (text[at] === text[opening]) return at;
  throw new BadEvent("is a list in which a quote is not closed");
}

function bareItem(text: string): string {
  if (text === "..." || text === "…") throw new BadEvent('is a list that was shortened with "...", so items are lost');
  if (/^[[({]/.test(text)) throw new BadEvent("is a list of lists or objects, not of values");
  return NO_VALUE.test(text) ? "" : text;
}

/** Text without brackets is a list of one item. */
function splitBracketed(text: string): string[] {
  const match = BRACKETED_LIST.exec(text.trim());
  if (match === null && /^[[{]/.test(text)) throw new BadEvent("is a list that is not closed");
  if (match === null) return [text];
  const inner = match[1] ?? match[2] ?? match[3] ?? "";
  // NumPy prints no commas: [1 2 3].
  if (/^[\d\s.e+-]*$/.test(inner)) return inner.split(/\s+/).map(bareItem);
  const items: string[] = [];
  for (let at = 0; ; ) {
    GAP.lastIndex = at;
    at += GAP.exec(inner)?.[0].length ?? 0;
    if (at >= inner.length) return items;
    const isQuoted = inner[at] === "'" || inner[at] === '"';
    const end = isQuoted ? closingQuoteOf(inner, at) : (inner.indexOf(",", at) + 1 || inner.length + 1) - 1;
    items.push(isQuoted ? unescaped(inner.slice(at + 1, end)) : bareItem(inner.slice(at, end).trim()));
    at = isQuoted ? end + 1 : end;
    if (inner[at] === ":") throw new BadEvent("is an object, not a list of values");
  }
}

/** `separator` is any text, a name such as "space", or "list" for a list in brackets. */
export function splitterOf(separator: string): Splitter {
  const mark = NAMED_SEPARATORS.get(separator) ?? separator;
  const split = separator === "list" ? splitBracketed : (text: string): string[] => text.split(mark);
  return (text) =>
    split(text)
      .map((item) => item.trim())
      .filter((item) => item !== "");
}
