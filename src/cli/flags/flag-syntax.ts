// Reads the text of a flag as the value of a job's field. The field's own check comes afterwards.
import { InvalidArgumentError } from "commander";
import { splitFields } from "../../files/table/fields.js";
import { BadEvent, MaxcoverError } from "../../model/errors.js";
import type { Syntax } from "../../model/field-types.js";
import type { WrittenFields } from "../../model/fields.js";
import type { WrittenRangeEnd } from "../../model/range-end.js";
import { quoted } from "../../model/text.js";

export interface FlagReader {
  /** The flag may be given several times, and `read` then gets a list. */
  readonly isRepeatable?: true;
  /** `given` is what commander parsed, and is never undefined. Returns undefined if the field is to be left out. */
  readonly read: (given: never, flag: string) => unknown;
}

/** Stricter than `Number`, which reads "" as 0 and "0x10" as 16. */
export function numberOf(text: string): number {
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : Number.NaN;
}

/** For commander: collects the values of a flag that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** For commander: refuses a second, different value of a flag, which would otherwise replace the first unnoticed. */
export function once(flag: string): (value: string, earlier: string | undefined) => string {
  return (value, earlier) => {
    if (earlier === undefined || earlier === value) return value;
    throw new InvalidArgumentError(
      `${flag} is given twice; give it once${flag === "--where" ? ", with and or or" : ""}.`,
    );
  };
}

export function listOf(values: readonly string[], flag: string): string[] {
  try {
    return values.flatMap((value) => splitFields(value, ","));
  } catch (error) {
    throw error instanceof BadEvent ? new MaxcoverError("invalid-job", `${flag}: ${error.message}`) : error;
  }
}

function limitsOf(values: readonly string[], flag: string): Record<string, number> {
  const limits = new Map<string, number>();
  for (const entry of listOf(values, flag)) {
    const [, group, limit] = /^(.*\S)\s*=\s*(\d+)$/s.exec(entry) ?? [];
    if (group === undefined) {
      throw new MaxcoverError("invalid-job", `${flag} must look like a=8,b=6, and ${quoted(entry)} does not`);
    }
    if (limits.has(group)) throw new MaxcoverError("invalid-job", `${flag} names ${quoted(group)} twice`);
    limits.set(group, Number(limit));
  }
  return Object.fromEntries(limits);
}

/** Reads epoch milliseconds or offsets. Other text is passed on for the job's validation. */
function rangeEndOf(text: string): WrittenRangeEnd {
  if (/^\d+$/.test(text)) return Number(text);
  const items = text.replace(/["\s{}]/g, "").split(",");
  const pairs = items.map((item) => (text.startsWith("{") ? /^(\d+):(\d+)$/ : /^(\d+)=(\d+)$/).exec(item));
  if (!pairs.every((pair) => pair !== null)) return text;
  return Object.fromEntries(pairs.map(([, partition, offset]) => [partition, Number(offset)]));
}

/** A name that is given again gets a list of paths: `nodes=from,nodes=to`. */
export function pathsOf(texts: readonly string[], flag: string): WrittenFields {
  const fields = new Map<string, string | string[]>();
  for (const item of texts.flatMap((text) => text.match(/(?:"(?:[^"\\]|\\.)*"|[^,])+/g) ?? [text])) {
    const [, name, path] = /^\s*(\w+)\s*=(.*)$/s.exec(item) ?? [];
    if (name === undefined) {
      throw new MaxcoverError("invalid-job", `${flag} takes name=path, as in nodes=from,nodes=to, not ${quoted(item)}`);
    }
    const earlier = fields.get(name);
    fields.set(name, earlier === undefined ? path.trim() : [earlier, path.trim()].flat());
  }
  return Object.fromEntries(fields);
}

export const FLAG_READERS: Readonly<Record<Syntax, FlagReader>> = {
  text: { read: (text: string) => text },
  number: { read: numberOf },
  flag: { read: () => true },
  // Commander gives true when the --no- flag is absent.
  "no-flag": { read: (isOn: boolean) => (isOn ? undefined : false) },
  ids: { isRepeatable: true, read: listOf },
  limits: { isRepeatable: true, read: limitsOf },
  "range-end": { read: rangeEndOf },
  paths: { isRepeatable: true, read: pathsOf },
};
