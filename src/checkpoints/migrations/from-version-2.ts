// Version 3 keeps pairs in a `PairStore` instead of a log, and `auto` solves them in a different way.
import type { State } from "../state.js";
import { migratedWholeSets } from "./whole-sets-from-version-2.js";

type Fields = { readonly [name: string]: State };

const KEEP_ALL = 2 ** 32;
/** An entry of a log is [set, high lane, low lane, net count]. */
const ENTRY_WORDS = 4;

type Log = { readonly buckets: readonly Int32Array[]; readonly setCutoff: number; readonly hashLimit: number };

/** A record of the store is [high lane, low lane, length of its entries, entries]. This one has one long entry. */
const RECORD_WORDS = 5;

/** Each entry of the log becomes a record of its own. The store merges them when it is opened. */
function storeOf({ buckets, setCutoff, hashLimit }: Log): Fields {
  const forEachEntry = (visit: (bucket: number, words: Int32Array, at: number) => void): void => {
    for (const words of buckets) {
      for (let at = 0; at < words.length; at += ENTRY_WORDS) {
        // A log drops entries lazily, so it may still hold some that are past its limits.
        if (words[at] >= setCutoff || words[at + 2] >>> 0 >= hashLimit) continue;
        visit(((words[at + 1] ^ words[at + 2]) >>> 1) & (buckets.length - 1), words, at);
      }
    }
  };
  const lengths = new Int32Array(buckets.length);
  forEachEntry((bucket) => {
    lengths[bucket] += RECORD_WORDS;
  });
  const records = Array.from(lengths, (length) => new Int32Array(length));
  forEachEntry((bucket, words, at) => {
    lengths[bucket] -= RECORD_WORDS;
    records[bucket].set([words[at + 1], words[at + 2], 2, (words[at] << 3) | 7, words[at + 3]], lengths[bucket]);
  });
  return { buckets: records, tails: [], elementCount: 0, setCount: 0, isUnmerged: true };
}

function packedIds(ids: readonly (string | null)[]): Fields {
  const spans = new Int32Array(2 * ids.length);
  let end = 0;
  ids.forEach((id, number) => {
    spans[2 * number] = id === null ? -1 : end;
    end += Buffer.byteLength(id ?? "");
    spans[2 * number + 1] = end;
  });
  return { text: new Uint8Array(Buffer.from(ids.join(""))), spans };
}

/**
 * - A first pass goes on as a sample pass. If it had given up its pairs, its sample is empty, and the sets' counts alone
 *   rank them for the next pass.
 * - A later pass goes on as a shortlist pass, with its earlier picks as a commitment.
 * - A later pass that sampled the elements has no exact counts to go on with. Only its bound is kept.
 */
function migratedAuto(solver: Fields): Fields {
  const { isFirst, counts, log, ids, hasConflict, uncounted } = solver.collector as Fields;
  const { pickState, cover } = solver.rounds as Fields;
  const { picks, bound, hashLimit } = pickState as Fields;
  const setCutoff = hashLimit === KEEP_ALL ? (log as Log).setCutoff : 0;
  const collector = {
    counts,
    store: storeOf({ ...(log as Log), setCutoff }),
    ids: packedIds((ids as (string | null)[]).slice(0, setCutoff)),
    hashLimit: setCutoff === 0 ? 0 : KEEP_ALL,
    leastSets: isFirst ? null : 1,
    hasConflict,
    uncounted,
  };
  const findings = { best: null, bound, likelyBound: null, universe: null, hasNegative: solver.hasNegative };
  const state = { passes: isFirst ? 0 : 1, collector, findings, waiting: null };
  return setCutoff > 0 && (picks as State[]).length > 0 ? { ...state, commitment: { picks, cover } } : state;
}

function migratedSolver(solver: State): State {
  const fields = solver as Fields | null | undefined;
  if (fields?.shortlist !== undefined) return migratedWholeSets(fields);
  return fields?.collector === undefined ? solver : migratedAuto(fields);
}

function migratedVerifier(verifier: Fields): Fields {
  const migrated = { ...verifier, boundSolver: migratedSolver(verifier.boundSolver) ?? null };
  if (verifier.recount === undefined) return migrated;
  const { union, log } = verifier.recount as { readonly union: State; readonly log: Log };
  return { ...migrated, recount: { union, store: storeOf(log), hashLimit: log.hashLimit } };
}

export function fromVersion2(checkpoint: State): State {
  const run = (checkpoint as Fields).run as Fields;
  const solver = run.stage === "verifying" ? migratedVerifier(run.solver as Fields) : migratedSolver(run.solver);
  return { ...(checkpoint as Fields), run: { ...run, solver } };
}
