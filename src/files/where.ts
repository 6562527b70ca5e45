// What conditions on a file's rows and records have in common.
import type { Expression, Subject } from "../model/condition.js";
import { quoted } from "../model/text.js";
import { compileCondition, type Operand, textOf } from "../records/condition.js";
import type { ValueOptions } from "./format-options.js";
import type { Input } from "./text/input.js";
import { missingTestOf, NO_VALUE } from "./values.js";

/** An operand whose one value counts as null if `isMissing` holds for its text. */
function withMissing(operand: Operand, isMissing: (text: string) => boolean): Operand {
  const standsForNull = (): boolean => {
    if (operand.count() !== 1) return false;
    operand.load(0);
    return isMissing(textOf(operand));
  };
  return {
    count: () => (standsForNull() ? 0 : operand.count()),
    isNull: () => operand.isNull() || standsForNull(),
    load: (index) => operand.load(index),
    number: () => operand.number(),
    get bytes(): Buffer {
      return operand.bytes;
    },
    get start(): number {
      return operand.start;
    },
    get end(): number {
      return operand.end;
    },
  };
}

/** The rule under which a condition compares text as the file's values are compared. */
export function foldOf({ ignoreCase }: ValueOptions): ((text: string) => string) | undefined {
  return ignoreCase ? (text: string): string => text.toLowerCase() : undefined;
}

/** The test of `--where`. It warns of a value that cannot be compared, since its row is then left out. */
export function whereTestOf(
  expression: Expression,
  input: Input,
  options: ValueOptions,
  operandOf: (subject: Subject) => Operand,
): () => boolean {
  const isMissing = missingTestOf(options);
  let hasWarned = false;
  return compileCondition(expression, {
    operandOf: (subject) => (options.missing?.length ? withMissing(operandOf(subject), isMissing) : operandOf(subject)),
    fold: foldOf(options),
    onNotNumber({ name }, text): void {
      if (hasWarned || text === "" || NO_VALUE.test(text)) return;
      hasWarned = true;
      input.warn(
        "condition-doubtful",
        `--where compares ${quoted(name)} with a number, but it has ${quoted(text)}, which is not plainly one. ` +
          "The comparison does not hold for such rows. If it means no value, give it to --missing.",
      );
    },
  });
}
