// Streams the XML of one part of a spreadsheet. Entities that a document defines are never expanded.
import { Parser } from "saxen";
import { formatBytes } from "../../model/bytes.js";
import { MB } from "../../model/limits.js";
import { printable } from "../../model/text.js";
import { textBlocks } from "../text/decoding.js";
import type { Input } from "../text/input.js";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without their namespace prefix. */
export interface XmlVisitor {
  open(name: string, attributes: () => Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** A cell holds at most 32,767 characters, so no real tag or text comes near this. */
const MAX_TOKEN_BYTES = 1 * MB;
const MAX_DEPTH = 100;
const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** saxen's own decoder breaks characters above U+FFFF, such as emoji. */
export function withoutEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(\d{1,7})|#x([\da-fA-F]{1,6})|(amp|lt|gt|quot|apos));/g, (_, decimal, hex, name) =>
    name
      ? ENTITIES[name]
      : String.fromCodePoint(Math.min(0x10ffff, decimal ? Number(decimal) : Number.parseInt(hex, 16))),
  );
}

/** Visits the part's XML, and yields after each block of it. */
export async function* visitXml(part: Input, visitor: XmlVisitor): AsyncGenerator<void> {
  const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
  const decoder = new TextDecoder();
  const parser = new Parser();
  let [pendingBytes, depth] = [0, 0];
  parser.on("openTag", (name, attributes) => {
    pendingBytes = 0;
    if (++depth > MAX_DEPTH) throw part.unreadable(`its XML is nested more than ${MAX_DEPTH} deep`);
    visitor.open(localName(name), attributes);
  });
  parser.on("closeTag", (name) => {
    depth--;
    visitor.close?.(localName(name));
  });
  parser.on("text", (text) => visitor.text?.(withoutEntities(text)));
  parser.on("cdata", (text) => visitor.text?.(text));
  parser.on("error", (error) => {
    throw part.unreadable(`its XML is damaged (${printable(error.message.slice(0, 100))})`, error);
  });
  for await (const block of textBlocks(part)) {
    pendingBytes += block.length;
    if (pendingBytes > MAX_TOKEN_BYTES)
      throw part.unreadable(`a cell or tag is longer than ${formatBytes(MAX_TOKEN_BYTES)}`);
    parser.write(decoder.decode(block, { stream: true }));
    yield;
  }
  parser.end();
}

export async function readXml(part: Input | undefined, visitor: XmlVisitor): Promise<void> {
  if (part !== undefined) for await (const _ of visitXml(part, visitor));
}
