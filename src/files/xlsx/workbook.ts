// Finds the sheets of an xlsx workbook (ECMA-376), and chooses one.
import { posix } from "node:path";
import { MaxcoverError } from "../../model/errors.js";
import { quoted } from "../../model/text.js";
import type { Input } from "../text/input.js";
import { readDateStyles } from "./dates.js";
import { SheetInput } from "./sheet.js";
import { SharedStrings } from "./strings.js";
import { readXml, visitXml, withoutEntities } from "./xml.js";

const MAX_PARTS = 10_000;
const LISTED_SHEETS = 20;

interface Relation {
  readonly id: string;
  /** The last word of its type, such as "worksheet". */
  readonly type: string;
  readonly part: Input;
}

interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  readonly part: Input;
}

/** The parts that the part at `path` refers to. The empty path stands for the whole file. */
async function relationsOf(path: string, parts: ReadonlyMap<string, Input>): Promise<Relation[]> {
  const folder = posix.dirname(`/${path}`);
  const partAt = (target: string): Input | undefined => parts.get(posix.resolve(folder, target).slice(1).toLowerCase());
  const relations: Relation[] = [];
  await readXml(partAt(`_rels/${posix.basename(path)}.rels`), {
    open(name, attributes): void {
      if (name !== "Relationship" || relations.length >= MAX_PARTS) return;
      const { Id: id = "", Type: type = "", Target: target = "" } = attributes();
      const part = partAt(withoutEntities(target));
      if (part !== undefined) relations.push({ id, type: posix.basename(type), part });
    },
  });
  return relations;
}

async function hasValues({ part }: Sheet): Promise<boolean> {
  let isFound = false;
  const open = (name: string): void => {
    isFound ||= name === "v" || name === "is";
  };
  for await (const _ of visitXml(part, { open })) if (isFound) break;
  return isFound;
}

const listSheets = (sheets: readonly Sheet[]): string =>
  sheets
    .slice(0, LISTED_SHEETS)
    .map(({ name }) => quoted(name))
    .join(", ");

function sheetNamed(sheets: readonly Sheet[], wanted: string): Sheet {
  const sheet =
    sheets.find(({ name }) => name === wanted) ??
    sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ??
    sheets[Number(wanted) - 1];
  if (sheet !== undefined) return sheet;
  throw new MaxcoverError(
    "invalid-job",
    `--sheet: no sheet is named ${quoted(wanted)}; there are ${listSheets(sheets)}`,
  );
}

/** Opens the sheet of that name or number. Without one, it is the first that is visible and not empty. */
export async function openSheet(file: Input, entries: readonly Input[], wanted: string | undefined): Promise<Input> {
  const parts = new Map(entries.map((entry) => [entry.label.toLowerCase(), entry]));
  const main =
    (await relationsOf("", parts)).find(({ type }) => type === "officeDocument")?.part ?? parts.get("xl/workbook.xml");
  if (main?.label.endsWith(".bin")) throw file.unreadable("it is an xlsb spreadsheet; save it as xlsx or CSV");
  const relations = await relationsOf(main?.label ?? "", parts);
  const sheets: Sheet[] = [];
  let countsFrom1904 = false;
  await readXml(main, {
    open(tag, attributes): void {
      if (tag === "workbookPr") countsFrom1904 = /^(1|true)$/.test(attributes().date1904 ?? "");
      if (tag !== "sheet") return;
      const { name = "", state = "visible", ...rest } = attributes();
      const reference = Object.entries(rest).find(([key]) => key.endsWith(":id"))?.[1];
      const part = relations.find(({ id, type }) => id === reference && type === "worksheet")?.part;
      if (part !== undefined) sheets.push({ name: withoutEntities(name), isHidden: state !== "visible", part });
      if (sheets.length > MAX_PARTS) throw file.unreadable(`it has more than ${MAX_PARTS} sheets`);
    },
  });
  if (sheets.length === 0)
    throw file.unreadable("it is an Office file without a worksheet; save its data as xlsx or CSV");
  const filled: Sheet[] = [];
  for (const sheet of wanted === undefined ? sheets : [])
    if (!sheet.isHidden && (await hasValues(sheet))) filled.push(sheet);
  const [sheet = sheets[0], ...others] = wanted === undefined ? filled : [sheetNamed(sheets, wanted)];
  const partOf = (wantedType: string): Input | undefined => relations.find(({ type }) => type === wantedType)?.part;
  const strings = await SharedStrings.read(partOf("sharedStrings"));
  const dateStyles = await readDateStyles(partOf("styles"));
  const input = new SheetInput(file, sheet.name, sheet.part, { strings, dateStyles, countsFrom1904 });
  if (others.length > 0) {
    const message = `Only the sheet ${quoted(sheet.name)} is read, and not ${listSheets(others)}. Choose one with --sheet.`;
    input.warn("layout-doubtful", message, "sheet");
  }
  return input;
}
