// Finds the files that the arguments of a command stand for: files, globs, folders and zip archives.
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { MaxcoverError } from "../../model/errors.js";
import { MAX_INPUT_FILES } from "../../model/limits.js";
import { printable, quoted } from "../../model/text.js";
import type { FileOptions } from "../format-options.js";
import { charsetNamed } from "../text/decoding.js";
import { Input } from "../text/input.js";

export interface Located {
  readonly inputs: readonly Input[];
  /** The files are those of a folder, or of an archive that holds several. */
  readonly isFolder: boolean;
}

/** What file managers and Spark leave beside the data. */
const CLUTTER =
  /^(\..*|__MACOSX|Thumbs\.db|desktop\.ini|_SUCCESS|_temporary|_(common_)?metadata|_(started|committed)_\d+)$/;
const ZIP_MAGIC = /^504b(0304|0506)/;
const PARQUET_MAGIC = "50415231";

function unreadable(path: string, reason: string): MaxcoverError {
  return new MaxcoverError("unreadable-input", `cannot read ${printable(path)}: ${reason}`);
}

function isFolder(path: string): boolean {
  return path !== "-" && existsSync(path) && statSync(path).isDirectory();
}

function filesIn(folder: string, found: string[] = []): string[] {
  let entries: import("node:fs").Dirent[];
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    throw unreadable(folder, `it cannot be listed (${(error as NodeJS.ErrnoException).code})`);
  }
  for (const entry of entries.filter(({ name }) => !CLUTTER.test(name))) {
    const path = join(folder, entry.name);
    if (entry.name === "_delta_log")
      throw unreadable(folder, "it is a Delta table, whose files include deleted rows; export it as Parquet");
    if (entry.isDirectory()) filesIn(path, found);
    else if (found.push(path) > MAX_INPUT_FILES)
      throw unreadable(folder, `it holds more than ${MAX_INPUT_FILES} files`);
  }
  return found;
}

async function expandGlob(path: string): Promise<string[]> {
  if (!/[*?[{]/.test(path) || existsSync(path)) return [path];
  const { glob } = await import("tinyglobby");
  const pattern = path.replaceAll(sep, "/");
  const paths = await glob(pattern, { expandDirectories: false, absolute: pattern.startsWith("/") });
  if (paths.length === 0) throw unreadable(path, "no file matches it");
  return paths.sort();
}

/** For a path such as `data.zip/ratings.csv`, the archive. Any other path is returned as it is. */
function archiveOf(path: string): string {
  let parent = path;
  while (!existsSync(parent) && dirname(parent) !== parent) parent = dirname(parent);
  return /\.zip$/i.test(parent) && !isFolder(parent) ? parent : path;
}

function magicOf(file: Input): string {
  return file.replayable && file.sizeBytes >= 4 ? file.readAt(0, 4).toString("hex") : "";
}

/** The inputs in one file: itself, its table or sheet, or the files that it archives. */
async function openContainer(path: string, options: FileOptions): Promise<Input[]> {
  const outer = archiveOf(path);
  const file = new Input(outer, options.charset === undefined ? undefined : charsetNamed(options.charset));
  const magic = magicOf(file);
  if (magic === PARQUET_MAGIC) return [(await import("../parquet/input.js")).openParquet(file, options)];
  if (!ZIP_MAGIC.test(magic)) return [outer === path ? file : new Input(path)];
  const entries = await (await import("./zip.js")).openZip(file);
  const has = (name: string): boolean => entries.some(({ label }) => label === name);
  if (has("[Content_Types].xml") || has("xl/workbook.xml"))
    return [await (await import("../xlsx/workbook.js")).openSheet(file, entries, options.sheet)];
  if (has("mimetype") && has("content.xml"))
    throw file.unreadable("it is an OpenDocument file; save it as xlsx or CSV");
  const files = entries.filter(({ label }) => !label.split("/").some((name) => CLUTTER.test(name)));
  const inner = relative(outer, path).replaceAll(sep, "/");
  const chosen = files.filter(({ label }) => inner === "" || label === inner || label.startsWith(`${inner}/`));
  if (chosen.length > 0) return chosen.sort((a, b) => (a.label < b.label ? -1 : 1));
  const names = files.slice(0, 10).map(({ label }) => quoted(label));
  throw file.unreadable(
    files.length === 0 ? "it holds no files" : `it has no ${quoted(inner)}, but ${names.join(", ")}`,
  );
}

/** The inputs of a folder are labelled by their paths within it. */
async function openFolder(folder: string, options: FileOptions, isNew: (path: string) => boolean): Promise<Input[]> {
  const paths = filesIn(folder).sort();
  if (paths.length === 0) throw unreadable(folder, "it is a folder that holds no files");
  const inputs: Input[] = [];
  for (const path of paths.filter(isNew)) {
    const found = await openContainer(path, options);
    const label = relative(folder, path).replaceAll(sep, "/");
    for (const input of found) {
      input.label = found.length === 1 ? label : `${label}/${input.label}`;
      inputs.push(input);
    }
  }
  return inputs;
}

/** Throws `unreadable-input` if a path stands for nothing. A file that is named twice is read once. */
export async function locateInputs(paths: readonly string[], options: FileOptions): Promise<Located> {
  const seen = new Set<string>();
  const isNew = (path: string): boolean => {
    const real = existsSync(path) && statSync(path).isFile() ? realpathSync(path) : path;
    return !seen.has(real) && Boolean(seen.add(real));
  };
  const groups: Input[][] = [];
  for (const given of paths) {
    if (isFolder(given)) groups.push(await openFolder(given, options, isNew));
    else for (const path of (await expandGlob(given)).filter(isNew)) groups.push(await openContainer(path, options));
  }
  const inputs = groups.flat();
  const pipe = inputs.length > 1 ? inputs.find(({ replayable }) => !replayable) : undefined;
  if (pipe !== undefined) throw pipe.unreadable("a pipe cannot be one of several files; give it alone");
  return { inputs, isFolder: groups.length === 1 && (inputs.length > 1 || isFolder(paths[0])) };
}
