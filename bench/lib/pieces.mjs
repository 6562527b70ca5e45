import { fingerprintEdge } from "../../dist/sketches/edge-fingerprint.js";
import { FingerprintList } from "../../dist/sketches/fingerprint.js";
import { seededRandom } from "./random.mjs";

const MARKS_PER_PASS = 8;
/** One piece in so many is deleted again, after all the inserts. */
const DELETE_EVERY = 4;
const isDeleted = (index) => index % DELETE_EVERY === 0;

/** Distinct pairs [set, element] or edges [node, node]. The higher `skew` is above 1, the more the low ids get. */
export function drawPieces(events, { owners, count, skew }) {
  const random = seededRandom(1);
  const drawBelow = (limit) => Math.trunc(limit * random() ** skew);
  const pieces = new Map();
  while (pieces.size < count) {
    const piece = [drawBelow(owners), drawBelow(events === "edges" ? owners : count / 4)];
    if (events === "edges") piece.sort((a, b) => a - b);
    if (events === "pairs" || piece[0] !== piece[1]) pieces.set(piece.join(), piece);
  }
  return [...pieces.values()];
}

/** What is present after the deletes, as whole sets whose ids are their indexes. */
export function setsOfPieces(events, pieces, owners) {
  const sets = Array.from({ length: owners }, () => ({ elements: [] }));
  for (const [index, [first, second]] of pieces.entries()) {
    if (isDeleted(index)) continue;
    if (events === "pairs") sets[first].elements.push(second);
    else for (const node of [first, second]) sets[node].elements.push(index);
  }
  return sets;
}

export function sourceOfPieces(events, pieces) {
  const stream = [...pieces, ...pieces.filter((_, index) => isDeleted(index))];
  const eventsPerMark = Math.ceil(stream.length / MARKS_PER_PASS);
  return {
    events,
    replayable: true,
    async *read(sink, { from, seed }) {
      const [owners, elements] = [new FingerprintList(seed), new FingerprintList(seed)];
      for (let read = from ?? 0; read < stream.length; ) {
        const piece = stream[read];
        owners.reset(2);
        elements.reset(1);
        owners.addSmallInteger(piece[0]);
        (events === "edges" ? owners : elements).addSmallInteger(piece[1]);
        if (events === "edges") fingerprintEdge(owners, elements);
        sink.piece({ change: read++ < pieces.length ? 1 : -1, owners, elements, ownerId: (at) => String(piece[at]) });
        if (read % eventsPerMark === 0 || read === stream.length)
          yield { position: read, fraction: read / stream.length };
      }
    },
  };
}
