import { randomBytes } from "node:crypto";
import {
  accessSync,
  type BigIntStats,
  chmodSync,
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { getSystemErrorMap } from "node:util";
import { messageOf } from "../../model/errors.js";

const STANDARD_INPUT = 0;
const STANDARD_OUTPUT = 1;
/** Errors of a file that may be writable but cannot be replaced, such as a bind mount or one in a read-only folder. */
const IRREPLACEABLE = ["EACCES", "EPERM", "EBUSY", "EROFS", "EXDEV"];

/** Describes a file error without its path. Node's own message would name the temporary file. */
export function causeOf(error: unknown): string {
  const { code, errno } = error as NodeJS.ErrnoException;
  if (code === "ENOENT") return "its folder does not exist, or takes no files";
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? messageOf(error);
}

function statOf(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false });
}

/**
 * Compares inodes, so both symbolic and hard links are detected. False if `other` cannot be examined: its reader will
 * report that.
 */
function isSameFile(file: BigIntStats, other: string | number): boolean {
  try {
    const stats = typeof other === "number" ? fstatSync(other, { bigint: true }) : statOf(other);
    return stats?.dev === file.dev && stats.ino === file.ino;
  } catch {
    return false;
  }
}

/** Follows symbolic links, even to a file that does not exist yet, so that the rename does not replace the link. */
function targetOf(path: string): string {
  if (statOf(path) !== undefined) return realpathSync.native(path);
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  const link = readlinkSync(path);
  return targetOf(isAbsolute(link) ? link : `${dirname(path)}${sep}${link}`);
}

function temporaryBeside(target: string): string {
  return join(realpathSync.native(dirname(target)), `.maxcover-${randomBytes(6).toString("hex")}.tmp`);
}

function liesIn(path: string, folder: string): boolean {
  try {
    const inside = relative(realpathSync.native(folder), realpathSync.native(dirname(path)));
    return statOf(folder)?.isDirectory() === true && inside.split(sep)[0] !== ".." && !isAbsolute(inside);
  } catch {
    return false;
  }
}

/** Throws the reason why the path must not, or cannot, be written. Leaves nothing behind. */
export function checkDestination(path: string, inputPaths: readonly unknown[]): void {
  if (path === "" || path === "-") throw new Error("give the name of a file");
  const file = statOf(path);
  if (file?.isDirectory() || path.endsWith("/") || path.endsWith(sep)) throw new Error("it names a folder");
  if (inputPaths.some((input) => typeof input === "string" && liesIn(path, input)))
    throw new Error("it lies in the folder that this command reads");
  if (file === undefined) {
    // Try a real write: permissions say nothing of a full disk, and always let root pass.
    const probe = temporaryBeside(targetOf(path));
    writeFileSync(probe, "", { flag: "wx" });
    rmSync(probe);
    return;
  }
  if (!file.isCharacterDevice()) {
    if (
      inputPaths.some((input) => typeof input === "string" && isSameFile(file, input === "-" ? STANDARD_INPUT : input))
    ) {
      throw new Error("it is the file that this command reads");
    }
    if (isSameFile(file, STANDARD_OUTPUT)) throw new Error("standard output goes there");
  }
  if (file.isSocket()) throw new Error("it is a socket");
  accessSync(path, constants.W_OK);
}

function replace(target: string, text: string, mode: number | undefined): void {
  const temporary = temporaryBeside(target);
  try {
    writeFileSync(temporary, text, { flag: "wx", mode });
    // The umask may have taken bits away.
    if (mode !== undefined) chmodSync(temporary, mode);
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Writes atomically, by renaming a temporary file. If the file cannot be replaced, it is written in place. */
export function writeWhole(path: string, text: string): void {
  const file = statOf(path);
  if (file === undefined || file.isFile()) {
    try {
      replace(targetOf(path), text, file && Number(file.mode) & 0o777);
      return;
    } catch (error) {
      if (file === undefined || !IRREPLACEABLE.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
  }
  writeFileSync(path, text);
}

/** False for anything but a readable, regular file. */
export function startsWith(path: string, text: string): boolean {
  const start = Buffer.alloc(Buffer.byteLength(text));
  try {
    if (!statOf(path)?.isFile()) return false;
    const descriptor = openSync(path, "r");
    try {
      readSync(descriptor, start);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return false;
  }
  return start.toString() === text;
}
