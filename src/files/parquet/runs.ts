// The fast path of Parquet: pairs go from the pages to fingerprints without becoming rows of text.

import type { PlainColumns } from "../text/input.js";
import type { Codecs } from "./codecs.js";
import type { ParquetFile } from "./file.js";
import { Fingerprinter } from "./fingerprinter.js";
import { ColumnCursor, NULL, PageReader } from "./pages.js";
import { SLOT_PAIRS, SLOT_TEXT_BYTES, type Slot, slotsIn } from "./slots.js";
import { isStoredPlainly, type Texts } from "./values.js";

/** Pairs from rows that follow each other, which lie in a slot until the slot's next turn. */
export interface Run {
  readonly count: number;
  readonly slot: number;
  /** What the ids point into: the slot's text, a new dictionary, or the latest dictionary again. */
  readonly text: "slot" | Uint8Array | "dictionary";
}

/** The rest of a row group, from a row that the fast path cannot take, such as one with a null. */
export interface Rest {
  readonly group: number;
  readonly row: number;
}

/** Plain data, so that another thread can do it. */
export interface RunsTask {
  readonly columns: PlainColumns;
  readonly seed: number;
  /** Holds the slots. */
  readonly memory: SharedArrayBuffer;
}

export function hasFastPath({ columns }: ParquetFile, { set, element, weight }: PlainColumns): boolean {
  const isSingle = (column: number): boolean => columns[column]?.isList === false;
  if (!isSingle(set) || !isSingle(element)) return false;
  if (weight < 0) return true;
  const stored = columns[weight]?.schemaPath.at(-1)?.element;
  return isSingle(weight) && stored !== undefined && stored.type !== "BYTE_ARRAY" && isStoredPlainly(stored);
}

function gatherWeights({ page, at }: ColumnCursor, count: number, into: Float64Array): number {
  for (let pair = 0; pair < count; pair++) {
    const index = page.indexes[at + pair];
    into[pair] = index === NULL ? Number.NaN : page.values.numberAt(index) + 0;
    if (!(into[pair] >= 0 && into[pair] <= Number.MAX_SAFE_INTEGER)) return pair;
  }
  return count;
}

/** Points the slot's ids at the set's text, which is copied there unless it is a dictionary. Returns how many fit. */
function gatherIds({ page, at }: ColumnCursor, { bytes, starts, ends }: Texts, most: number, slot: Slot): number {
  const { idStarts, idEnds } = slot;
  const { indexes, isDictionary } = page;
  const from = isDictionary ? 0 : starts[indexes[at]];
  let count = 0;
  for (; count < most; count++) {
    const index = indexes[at + count];
    idStarts[count] = starts[index] - from;
    idEnds[count] = ends[index] - from;
    if (!isDictionary && idEnds[count] > SLOT_TEXT_BYTES) break;
  }
  if (!isDictionary && count > 0) bytes.copy(slot.text, 0, from, from + idEnds[count - 1]);
  return count;
}

/** A slot is filled again only after the caller has asked for as many more runs as there are slots. */
export function* runsOf(file: ParquetFile, codecs: Codecs, { columns, seed, memory }: RunsTask): Generator<Run | Rest> {
  const [ofSets, ofElements] = [new Fingerprinter(seed), new Fingerprinter(seed)];
  const slots = slotsIn(memory);
  let dictionary: Buffer | null = null;
  let runCount = 0;
  for (const [group, { rowCount, chunks }] of file.groups.entries()) {
    const cursors = [columns.set, columns.element, columns.weight]
      .filter((column) => column >= 0)
      .map((column) => new ColumnCursor(new PageReader(file, file.columns[column], chunks[column], codecs(column))));
    const [set, element, weight] = cursors;
    for (let row = 0; row < rowCount; ) {
      const slot = slots[runCount % slots.length];
      const room = Math.min(SLOT_PAIRS, rowCount - row, ...cursors.map((cursor) => cursor.require()));
      let count = ofElements.gather(element, ofSets.gather(set, room, slot.sets), slot.elements);
      if (weight !== undefined) count = gatherWeights(weight, count, slot.weights);
      if (count === 0) {
        yield { group, row };
        break;
      }
      const { texts } = ofSets;
      count = gatherIds(set, texts, count, slot);
      const text = !set.page.isDictionary ? "slot" : texts.bytes === dictionary ? "dictionary" : texts.bytes;
      if (set.page.isDictionary) dictionary = texts.bytes;
      yield { count, slot: runCount++ % slots.length, text };
      for (const cursor of cursors) cursor.at += count;
      row += count;
    }
  }
}
