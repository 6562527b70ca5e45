import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { decodeCommand } from "../../src/codecs/commands.js";
import { decodeProgress } from "../../src/codecs/progress.js";
import { decodeResult } from "../../src/codecs/results.js";
import { parseCommand } from "../../src/model/job.js";
import { CANCEL, INTERIM, PIECES, PROGRESS, REFUSED, RESULT, SEAL, SETS, SUBMIT } from "./examples.js";
import { decodePieces, spelledPiece } from "./piece-support.js";
import { decode, spelled } from "./support.js";

// Topics outlive releases: add samples, and never write these again.
describe.each(["json", "avro"])("saved %s messages of version 1", (encoding) => {
  test.each([
    ["set-event", decode, { events: [spelled(SETS[0])], bad: [] }],
    ["set-batch", decode, { events: SETS.map(spelled), bad: [] }],
    ...Object.entries(PIECES).flatMap(([noun, events]) => [
      [`${noun}-event`, (message) => decodePieces(noun, message), { events: [spelledPiece(events[0])], bad: [] }],
      [`${noun}-batch`, (message) => decodePieces(noun, message), { events: events.map(spelledPiece), bad: [] }],
    ]),
    ["submit", (message) => parseCommand(decodeCommand(message)), parseCommand(SUBMIT)],
    ["cancel", decodeCommand, CANCEL],
    ["seal", decodeCommand, SEAL],
    ["interim", decodeProgress, INTERIM],
    ["result", decodeResult, RESULT],
    ["progress", decodeProgress, PROGRESS],
    ["refused", decodeProgress, REFUSED],
  ])("%s", (name, read, expected) => {
    const message = readFileSync(new URL(`../samples/messages/${name}-v1.${encoding}`, import.meta.url));
    expect(read(message)).toEqual(expected);
  });
});
