import { MIN_MEMORY_BYTES } from "../../model/limits.js";
import type { FinishRequest } from "../../offline/finish.js";
import { roomAfter } from "../constraints/index.js";
import { checkPicksFit } from "../shared/pick-memory.js";
import type { Shortlist } from "../shared/shortlist.js";
import { type Commitment, commitmentOf } from "./commitment.js";
import type { InputStats } from "./input-stats.js";
import type { LargestSet } from "./largest-set.js";
import { mostPasses, SHORTLIST_SHARE, workingBytes } from "./memory-shares.js";
import type { Progress } from "./pick-state.js";
import { type RankedShortlist, rankShortlist } from "./rank-shortlist.js";
import type { Reserve } from "./reserve.js";

/**
 * Where memory would allow greedy on more sets, picks among fewer are accepted only if they fall short of the others by
 * at most this share of the coverage, times ε.
 */
const CLOSE_REGRET_SHARE = 0.2;

/** What a pass hands to `Rounds`. Gains count the sampled elements that no earlier pick covers. */
export interface PassResult {
  readonly shortlist: Shortlist;
  /** For each group, the highest gain per cost among the sets that no longer fit the room that earlier picks left. */
  readonly crowdedOut: Float64Array;
  /** The lowest cost of any set that still fits. */
  readonly leastCost: number;
  readonly inputStats: InputStats;
  /** Null unless the constraint needs it. */
  readonly largest: LargestSet | null;
  /** For input that is read once: a reserve that has only a sample of its sets' elements. */
  readonly sampledReserve: Reserve | null;
}

/** Greedy's picks on a shortlist (`request.start`), and how many of them are good enough to keep. */
export interface Review extends Commitment {
  readonly gathered: PassResult;
  /** The shortlist's sets, in the order in which `request` numbers them. */
  readonly sets: Int32Array;
  readonly request: FinishRequest;
  /** No further pass is possible, or allowed. */
  readonly mustFinish: boolean;
  /** The job must finish, though a set that was left out may be better than some pick. */
  readonly isCutShort: boolean;
  /** The picks end the job, and a longer list could add next to nothing to them. */
  readonly isClose: boolean;
}

/** Runs greedy on a settled shortlist, without keeping any of its picks yet. */
export function reviewOf({ context, pickState, cover }: Progress, gathered: PassResult): Review {
  const { problem, replayable, boundOnly = false } = context;
  const { constraint, epsilon, include, seed } = problem;
  const { shortlist, crowdedOut, leastCost } = gathered;
  const judge = ({ start, rules }: RankedShortlist, density: Float64Array, mustFinish: boolean): Commitment => {
    const { ceiling } = shortlist.plan;
    const leftOut = { density, leastCost };
    return commitmentOf({ ranking: start, rules, leftOut, epsilon, ceiling, covered: cover.size, mustFinish });
  };
  const isClose = ({ start }: RankedShortlist, { regret }: Commitment): boolean =>
    regret <= CLOSE_REGRET_SHARE * epsilon * (cover.size + start.value);
  const acceptsHead = (head: RankedShortlist): boolean => isClose(head, judge(head, head.leftOut, true));

  const memoryBytes = workingBytes(problem, pickState.picks.length);
  const listBytes = Math.max(SHORTLIST_SHARE * memoryBytes, shortlist.store.bytes);
  const limitBytes = Math.max(0, memoryBytes - listBytes - cover.bytes);
  const isGreedy = (problem.finish ?? "greedy") === "greedy";
  const ranked = rankShortlist(
    shortlist,
    roomAfter(constraint, pickState.picks),
    limitBytes,
    isGreedy ? acceptsHead : null,
  );
  const { sets, instance, rules, start, isCloseEnough } = ranked;
  // The verifier's bound solver lists no picks. Its limit is only a part of the job's, which is never below the minimum.
  if (!boundOnly)
    checkPicksFit(pickState.picks.length + start.sets.length, Math.max(MIN_MEMORY_BYTES, problem.memoryBytes));

  const mustFinish = !replayable || boundOnly || pickState.passes >= mostPasses(epsilon);
  const commitment = isCloseEnough ? judge(ranked, ranked.leftOut, true) : judge(ranked, shortlist.leftOut, mustFinish);
  const leftOut = ranked.leftOut.map((density, group) => Math.max(density, crowdedOut[group]));
  const boundRoom = roomAfter(constraint, pickState.picks.slice(0, include.length));
  return {
    ...commitment,
    gathered,
    sets,
    request: { instance, rules, start, boundRoom, leftOut, seed },
    mustFinish,
    isCutShort: mustFinish && !isCloseEnough && commitment.regret > 0,
    isClose: commitment.isFinal && isClose(ranked, commitment),
  };
}
