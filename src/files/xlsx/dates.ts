// A spreadsheet stores a date as a number of days. Only the style of its cell shows that it is one.
import type { Input } from "../text/input.js";
import { readXml, withoutEntities } from "./xml.js";

const MS_PER_DAY = 86_400_000;
/** The numbers of 1 January 1970 in the two systems of counting days, which start in 1900 and in 1904. */
const EPOCH_DAY = { from1900: 25_569, from1904: 24_107 };
const LAST_DAY = 2_958_465;
/** A workbook may have 65,490 styles. */
const MAX_STYLES = 100_000;

/** The built-in formats of dates and times, including those of East Asia. */
const isBuiltInDate = (id: number): boolean =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);

function isDateCode(code: string): boolean {
  return /[dmyhs]/i.test(code.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ""));
}

/** For each style, whether it shows a date or a time. */
export async function readDateStyles(part: Input | undefined): Promise<boolean[]> {
  const customFormats = new Map<number, boolean>();
  const styles: boolean[] = [];
  let isInCellStyles = false;
  await readXml(part, {
    open(name, attributes): void {
      if (name === "cellXfs") isInCellStyles = true;
      if ((name !== "numFmt" && name !== "xf") || styles.length + customFormats.size > MAX_STYLES) return;
      const { numFmtId, formatCode = "" } = attributes();
      const id = Number(numFmtId);
      if (name === "numFmt") customFormats.set(id, isDateCode(withoutEntities(formatCode)));
      else if (isInCellStyles) styles.push(customFormats.get(id) ?? isBuiltInDate(id));
    },
    close(name): void {
      if (name === "cellXfs") isInCellStyles = false;
    },
  });
  return styles;
}

/** A time in the form of ISO 8601 that SQL uses, without the parts that are zero. Such texts sort by time. */
export function dateTextOf(days: number, countsFrom1904: boolean): string {
  if (!(days >= 0 && days <= LAST_DAY)) return String(days);
  const epochDay = countsFrom1904 ? EPOCH_DAY.from1904 : EPOCH_DAY.from1900;
  const [day, time] = new Date(Math.round((days - epochDay) * MS_PER_DAY)).toISOString().slice(0, -1).split("T");
  const clock = time.replace(/\.000$/, "");
  return days < 1 ? clock : clock === "00:00:00" ? day : `${day} ${clock}`;
}
