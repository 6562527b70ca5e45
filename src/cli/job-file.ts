import { createReadStream } from "node:fs";
import { decodeCommand } from "../codecs/commands.js";
import { formatBytes } from "../model/bytes.js";
import { MaxcoverError, messageOf } from "../model/errors.js";
import { MB } from "../model/limits.js";
import { printable } from "../model/text.js";

const MAX_JOB_FILE_BYTES = 16 * MB;

async function readBounded(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    length += chunk.length;
    if (length > MAX_JOB_FILE_BYTES) throw new Error(`it is larger than ${formatBytes(MAX_JOB_FILE_BYTES)}`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Windows PowerShell saves text as UTF-16. */
function toUtf8(bytes: Buffer): Buffer {
  return bytes[0] === 0xff && bytes[1] === 0xfe ? Buffer.from(bytes.toString("utf16le")) : bytes;
}

/** The unchecked fields of the job in a file, or on standard input for "-". */
export async function readJobFile(path: string): Promise<Record<string, unknown>> {
  try {
    const fields = decodeCommand(toUtf8(await readBounded(path)));
    if (typeof fields === "object" && fields !== null && !Array.isArray(fields)) return { ...fields };
    throw new Error("it must be one JSON object");
  } catch (error) {
    const name = path === "-" ? "standard input" : printable(path);
    const cause = printable(messageOf(error));
    throw new MaxcoverError("invalid-job", `cannot read a job from ${name}: ${cause}`, { cause: error });
  }
}
