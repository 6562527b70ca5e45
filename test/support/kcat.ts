import { messageOf } from "../../src/model/errors.js";
import { unpackDebianProgram } from "../../src/services/debian.js";
import { findOnPath } from "../../src/services/tools.js";

/** `kcat` from the PATH, or else unpacked into the cache without root. */
export async function kcatPath(): Promise<string> {
  try {
    return findOnPath("kcat") ?? (await unpackDebianProgram({ name: "kcat", packageName: "kcat", check: ["-V"] }));
  } catch (error) {
    throw new Error(`This test needs kcat: install it with your package manager. ${messageOf(error)}`);
  }
}
