// `--missing`, `--numeric` and `--ignore-case`. They act on the events of any format, so no parser has to know them.
import { type EventKind, type SetEventWithText, stringsOf, type UpdateWithText } from "../model/events.js";
import type { FileSink } from "./format.js";
import type { ValueOptions } from "./format-options.js";
import { TextEvents } from "./text-event.js";

/** What R, pandas, databases and spreadsheets write for no value. */
export const NO_VALUE = /^(NA|N\/A|n\/a|#N\/A|<NA>|NaN|nan|NULL|null|#NULL!|\\N)$/;

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*)|,(?!000$)0+)?(?:[eE]([+-]?\d{1,2}))?$/;
const MAX_NUMBER_LENGTH = 100;

/** The shortest form of a number, such as 3 for 03.0, or 100000 for 1e+05. It works on digits, so nothing is rounded. */
export function plainNumberOf(text: string): string {
  const match = text.length > MAX_NUMBER_LENGTH ? null : NUMBER.exec(text);
  if (match === null) return text;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, "") || "0";
  const after = digits.slice(Math.max(0, point)).replace(/0+$/, "");
  const plain = after === "" ? before : `${before}.${after}`;
  return sign === "-" && plain !== "0" ? `-${plain}` : plain;
}

/** Whether a text stands for no value under the options. */
export function missingTestOf({ missing = [], ignoreCase }: ValueOptions): (text: string) => boolean {
  const fold = (text: string): string => (ignoreCase ? text.toLowerCase() : text);
  const texts = new Set(missing.map((text) => fold(text.trim().normalize("NFC"))));
  return (text) => texts.has(fold(text));
}

/** The form in which an id or an element counts. */
export function formOf({ numeric, ignoreCase }: ValueOptions, text: string): string {
  const number = numeric ? plainNumberOf(text) : text;
  return ignoreCase ? number.toLowerCase() : number;
}

export function changesValues({ missing, numeric, ignoreCase }: ValueOptions): boolean {
  return Boolean(missing?.length || numeric || ignoreCase);
}

/** Passes on each event with its values in the form that counts, and without those that are missing. */
export class CleaningSink implements FileSink {
  private readonly events: TextEvents;
  private readonly isMissing: (text: string) => boolean;

  constructor(
    private readonly sink: FileSink,
    private readonly options: ValueOptions,
    private readonly kind: EventKind,
    /** Ids that each stand once in the file, such as labels and headings, need no common form. */
    private readonly keepsIds: boolean,
    seed: number,
  ) {
    this.events = new TextEvents(kind, seed);
    this.isMissing = missingTestOf(options);
  }

  set(event: SetEventWithText): void {
    const { cost, group, more } = event;
    const [names, weights] = this.cleaned(
      stringsOf((visit) => event.visitElements(visit)),
      event.weights,
    );
    this.events.emit(this.sink, event.id(), names, { cost, group, more, weights });
  }

  update(event: UpdateWithText): void {
    const { change, cost, group } = event;
    const isEdge = this.kind === "edges";
    const written = stringsOf((visit) => (isEdge ? event.visitSetIds(visit) : event.visitElements(visit)));
    const [names, weights] = this.cleaned(written, event.weights);
    // An edge that has lost one of its two nodes would turn into a loop.
    if (names.length < Math.min(written.length, isEdge ? 2 : 1)) return;
    const id = isEdge ? "" : event.setId(0);
    const isAsWritten = isEdge || this.keepsIds;
    if (!isAsWritten && this.isMissing(id)) return;
    this.events.emit(this.sink, isAsWritten ? id : formOf(this.options, id), names, { change, cost, group, weights });
  }

  reject(place: string, reason: string): void {
    this.sink.reject(place, reason);
  }

  filter(): void {
    this.sink.filter?.();
  }

  private cleaned(texts: string[], weights: ArrayLike<number> | undefined): [string[], ArrayLike<number> | undefined] {
    const isKept = (_: unknown, at: number): boolean => !this.isMissing(texts[at]);
    const names = texts.filter(isKept).map((text) => formOf(this.options, text));
    const losesWeights = names.length < texts.length && weights?.length === texts.length;
    return [names, losesWeights ? Array.from(weights).filter(isKept) : weights];
  }
}
