import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { BLOCK_BYTES } from "../../src/files/text/input.js";
import { CHUNK_BYTES, LineTooLong, lineChunks } from "../../src/files/text/line-chunks.js";
import { read } from "./support.js";

const CLEAN = "whole milk,café\ntea\nbread,😀,42\n";
const SETS = [
  ["1", ["whole milk", "café"]],
  ["2", ["tea"]],
  ["3", ["bread", "😀", "42"]],
];
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each<[string, string | Uint8Array]>([
  ["nothing unusual", CLEAN],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["a byte-order mark before a comment", `\ufeff# note\n${CLEAN}`],
  ["byte-order marks from joined files", `\ufeff${CLEAN.replace("tea", "\ufefftea")}`],
  ["UTF-16LE", utf16(`\ufeff${CLEAN}`)],
  ["UTF-16BE", utf16(`\ufeff${CLEAN}`).swap16()],
  ["UTF-16LE without a mark", utf16(CLEAN)],
  ["UTF-16BE without a mark", utf16(CLEAN).swap16()],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["no final line end", CLEAN.trimEnd()],
  ["a DOS end-of-file mark", `${CLEAN}\u001a`],
  ["blank and empty rows", CLEAN.replaceAll("\n", '\n \n,,\n"",""\n')],
  ["padding", CLEAN.replaceAll(",", " ,\u00a0").replaceAll("\n", " ,,\n ")],
  ["quotes", CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ["semicolons", CLEAN.replaceAll(",", ";")],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["a Markdown fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ["a comment in a legacy code page", Buffer.concat([Buffer.from("# é\n", "latin1"), Buffer.from(CLEAN)])],
  ["gzip", gzipSync(CLEAN)],
  ["gzip in two members", Buffer.concat([gzipSync(CLEAN.slice(0, 3)), gzipSync(CLEAN.slice(3))])],
  ["gzipped UTF-16", gzipSync(utf16(`\ufeff${CLEAN}`))],
])("a file with %s gives the clean file's sets", async (_, content) => {
  expect(await read(content, {})).toMatchObject({ sets: SETS, rejected: [] });
});

test.each<[string, Uint8Array]>([
  ["gzip data is cut short", gzipSync(CLEAN).subarray(0, -4)],
  ["gzip data is damaged", gzipSync(CLEAN).fill(0xff, 10, 14)],
  ["UTF-16 text is damaged or cut short", utf16(`\ufeff${CLEAN}`).subarray(0, -1)],
  ["packed twice", gzipSync(gzipSync(CLEAN))],
  ["zip archive or a spreadsheet, which is read from its end", gzipSync(Buffer.from("504b03041400", "hex"))],
  ["zstd data is damaged", Buffer.from("28b52ffd0458", "hex")],
  ["only gzip, zstd and zip are unpacked", Buffer.from("fd377a585a000004", "hex")],
  ["UTF-32", Buffer.from("fffe000031000000", "hex")],
  ["binary data", Buffer.from("7f454c4602010100000000000000", "hex")],
])("a file is refused with: %s", async (cause, content) => {
  await expect(read(content)).rejects.toMatchObject({
    code: "unreadable-input",
    message: expect.stringContaining(cause),
  });
});

test("a line in an unknown character set is rejected alone, and keeps its number", async () => {
  const { sets, rejected } = await read(Buffer.from("a\n\xec\xee\xeb\xee\xea\xee\nb\n", "latin1"));
  expect(sets.map(([id]) => id)).toEqual(["1", "3"]);
  expect(rejected).toEqual([expect.stringMatching(/^line 2: the text is not UTF-8; .* --charset/)]);
});

test.each([BLOCK_BYTES, CHUNK_BYTES])("a CRLF that straddles byte %i is one line end", async (border) => {
  const { rejected } = await read(`${"#".repeat(border - 1)}\r\n"open\r\n`);
  expect(rejected).toEqual(["line 2: a quote is not closed on its line"]);
});

test("a line may be longer than the buffer, in any encoding", async () => {
  const elements = Array.from({ length: 12_000 }, (_, index) => `${"😀".repeat(50)}${index}`);
  const text = `a\n${elements.join(" ")}\nb`;
  for (const content of [text, gzipSync(utf16(`\ufeff${text}`))]) {
    const { sets } = await read(content);
    expect(sets.map(([, list]) => list.join(" ")).join("\n") === text).toBe(true);
  }
});

test("a line without an end is refused at the limit", async () => {
  async function* endless() {
    for (;;) yield Buffer.alloc(BLOCK_BYTES, "a");
  }
  await expect(lineChunks(endless(), 4 * CHUNK_BYTES).next()).rejects.toBeInstanceOf(LineTooLong);
});
