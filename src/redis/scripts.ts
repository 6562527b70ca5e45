import { FIRST_RECORD_VERSION, RECORD_VERSION } from "../jobs/saved/version.js";

/*
 * The Lua scripts that change and read a job's keys atomically. Each gets the keys of `scriptKeys`, and returns a list:
 * its outcome, then any values. In the comments below, a value marked `?` may be null. Running a script twice, or late,
 * does no harm.
 *
 * A full Redis refuses a script only if its first write is one that may take memory, such as HSET. So a script that
 * starts with UNLINK or HDEL always runs to its end, which lets a job free its state and save its result.
 *
 * A job has three keys:
 *
 *   record      hash   version
 *                      work, digest            what the submit asks for, and its hash
 *                      partition, offset       where the first submit is on the jobs topic
 *                      cancel                  the partition on which a cancel arrived, perhaps before the submit
 *                      live                    set if the job runs until it is sealed
 *                      seal                    like `cancel`, for a seal
 *                      sealedRange             the whole range of a live job; `range` gives only its start
 *                      epoch                   raised by every claim
 *                      range, crashes          the input's offsets, and how often the solver has crashed
 *                      drafting                the generation of the newest checkpoint that was begun
 *                      generation, chunks      the manifest of the checkpoint
 *                      result                  from when it is saved until it is published
 *                      published               set once the result is on the result topic
 *                      recovered               the result topic's end offsets at a recovery (see recovery-store.ts)
 *   checkpoint  hash   chunk index -> bytes, of the manifest's generation
 *   draft       hash   chunk index -> bytes, of the pending checkpoint, which is being written
 *
 * A job's record may also hold `plan`, the ranges of its shards. A shard has the same three keys, and these fields:
 *
 *   record      hash   version, epoch, crashes, drafting, generation, chunks
 *                      work, round             what to read, and the generation of the job's checkpoint to start from
 *                      ticket                  raised whenever the shard is reopened
 *                      partition, claimed      where its Kafka record first arrived, and whether a worker took it
 *                      progress, result        `result` is only a `ShardOutcome`; the state stays in the checkpoint
 *
 * jobs/saved/ declares the fields that hold JSON. A script that stores one takes its version as the last input.
 */

/** Raises the record's version to that of a JSON value in it. `input` is the Lua expression for that version. */
export function raiseVersion(input: string): string {
  const stored = "tonumber(redis.call('HGET', KEYS[1], 'version'))";
  return `if tonumber(${input}) > (${stored} or ${FIRST_RECORD_VERSION}) then redis.call('HSET', KEYS[1], 'version', ${input}) end`;
}

/** The start of the scripts. Outcome: `newer`, if a later release wrote the record. */
const ANY = `
local record, checkpoint, pending, tries, jobRecord = KEYS[1], KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local function get(field) return redis.call('HGET', record, field) end
if (tonumber(get('version')) or 0) > ${RECORD_VERSION} then return {'newer'} end
`;

/** The start of a script whose first input is an epoch. Outcome: `fenced`, unless that epoch is the newest. */
const OWNER = `${ANY}
if get('epoch') ~= ARGV[1] then return {'fenced'} end
`;

/** Like `OWNER`, but also `fenced` once there is a result, so that a late write leaves nothing behind. */
const SOLVING = `${OWNER}
if get('result') or get('published') then return {'fenced'} end
`;

/** The start of a shard's script that also reads the record of the shard's job. */
const OF_JOB = `${ANY}
local function ofJob(field) return redis.call('HGET', jobRecord, field) end
if (tonumber(ofJob('version')) or 0) > ${RECORD_VERSION} then return {'newer'} end
`;

/** Like `OF_JOB`, with the job's epoch as the first input. Outcome: `fenced`, unless that epoch is the newest. */
const JOB_OWNER = `${OF_JOB}
if ofJob('epoch') ~= ARGV[1] then return {'fenced'} end
`;

/**
 * The start of a script whose first input is a ticket. Outcome: `stale`, if it is outdated or the shard has finished.
 */
const TICKET = `${ANY}
if get('ticket') ~= ARGV[1] or get('result') then return {'stale'} end
`;

const SHARD_STATUS = "return {'ok', unpack(redis.call('HMGET', record, 'ticket', 'claimed', 'progress', 'result'))}";

/**
 * The start of a cancel or seal. Inputs: partition, offset, ms to keep the command if its submit has not come yet.
 * Outcome: `unknown`, if there is no submit or the command precedes it on the same partition.
 */
function control(field: "cancel" | "seal"): string {
  return `${ANY}
if not get('digest') then
  redis.call('HSET', record, 'version', ${FIRST_RECORD_VERSION}, '${field}', ARGV[1])
  redis.call('PEXPIRE', record, ARGV[3])
  return {'unknown'}
end
if get('partition') == ARGV[1] and tonumber(ARGV[2]) < tonumber(get('offset')) then return {'unknown'} end
`;
}

/** Sets a field unless it is set already. Inputs: epoch, range, version. Outcome: `ok` and the stored range. */
function fixOnce(field: "range" | "sealedRange"): string {
  return `${SOLVING}
if redis.call('HSETNX', record, '${field}', ARGV[2]) == 1 then ${raiseVersion("ARGV[3]")} end
return {'ok', get('${field}')}`;
}

export const SCRIPTS = {
  /**
   * Inputs: work, digest, partition, offset, 1 if it is live, version.
   * Outcomes: `open` partition cancelled? sealed?, `ended`, `conflict`.
   */
  submit: `${ANY}
if not get('digest') then
  -- A cancel or seal from the same partition was sent before this submit, so it was not meant for it.
  if get('cancel') == ARGV[3] then redis.call('HDEL', record, 'cancel') end
  if get('seal') == ARGV[3] or ARGV[5] ~= '1' then redis.call('HDEL', record, 'seal') end
  if ARGV[5] == '1' then redis.call('HSET', record, 'live', 1) end
  redis.call('HSET', record, 'version', ARGV[6], 'work', ARGV[1], 'digest', ARGV[2],
    'partition', ARGV[3], 'offset', ARGV[4])
  redis.call('PERSIST', record)
end
if get('digest') ~= ARGV[2] then return {'conflict'} end
if get('published') then return {'ended'} end
return {'open', get('partition'), get('cancel'), get('seal')}`,

  /** Further outcomes: `requested` partition, `ended`. */
  cancel: `${control("cancel")}
if get('result') or get('published') then return {'ended'} end
redis.call('HSET', record, 'cancel', ARGV[1])
return {'requested', get('partition')}`,

  /** Further outcomes: `requested` partition, `ended`, `not-live`. */
  seal: `${control("seal")}
if not get('live') then return {'not-live'} end
if get('result') or get('published') then return {'ended'} end
redis.call('HSET', record, 'seal', ARGV[1])
return {'requested', get('partition')}`,

  /**
   * No inputs.
   * Outcomes: `claimed` epoch work digest range? sealedRange? cancelled? sealed? crashes? result?, `ended`.
   */
  claim: `${ANY}
if not get('digest') or get('published') then return {'ended'} end
redis.call('HINCRBY', record, 'epoch', 1)
return {'claimed', unpack(redis.call('HMGET', record,
  'epoch', 'work', 'digest', 'range', 'sealedRange', 'cancel', 'seal', 'crashes', 'result'))}`,

  /** No inputs. Outcome, whatever the record's version: `ok` digest?. */
  readDigest: "return {'ok', redis.call('HGET', KEYS[1], 'digest')}",

  fixRange: fixOnce("range"),

  fixSealedRange: fixOnce("sealedRange"),

  /** Inputs: epoch, count. Outcome: `ok`. */
  countCrashes: `${SOLVING}
if tonumber(ARGV[2]) > (tonumber(get('crashes')) or 0) then redis.call('HSET', record, 'crashes', ARGV[2]) end
return {'ok'}`,

  /** Inputs: epoch, result. Outcome: `ok` and the stored result, which is the first that was saved. */
  saveResult: `${OWNER}
if get('published') then return {'fenced'} end
redis.call('UNLINK', checkpoint, pending)
redis.call('HDEL', record, 'drafting', 'generation', 'chunks')
redis.call('HSETNX', record, 'result', ARGV[2])
return {'ok', get('result')}`,

  /** Inputs: epoch, ms to keep the record. Outcome: `ok`. */
  markPublished: `${OWNER}
if get('result') then
  redis.call('HDEL', record, 'result', 'work', 'range', 'sealedRange', 'plan')
  redis.call('HSET', record, 'published', 1)
  redis.call('PEXPIRE', record, ARGV[2])
end
return {'ok'}`,

  /** Input: epoch. Outcome: `ok` generation. */
  beginGeneration: `${SOLVING}
redis.call('UNLINK', pending)
redis.call('HINCRBY', record, 'drafting', 1)
return {'ok', get('drafting')}`,

  /** Inputs: epoch, generation, index, bytes. Outcomes: `ok`, `late`. */
  putChunk: `${SOLVING}
if get('drafting') ~= ARGV[2] or get('generation') == ARGV[2] then return {'late'} end
redis.call('HSET', pending, ARGV[3], ARGV[4])
return {'ok'}`,

  /**
   * Inputs: epoch, generation, count of chunks. Outcomes: `ok`, `incomplete`. The first HSET changes nothing. It makes
   * Redis refuse the script if the checkpoint's last chunk has filled it. Otherwise that checkpoint would stay, and
   * block all other jobs.
   */
  switchManifest: `${SOLVING}
if get('generation') == ARGV[2] then return {'ok'} end
if get('drafting') ~= ARGV[2] or redis.call('HLEN', pending) ~= tonumber(ARGV[3]) then return {'incomplete'} end
redis.call('HSET', record, 'drafting', ARGV[2])
redis.call('UNLINK', checkpoint)
redis.call('RENAME', pending, checkpoint)
redis.call('HSET', record, 'generation', ARGV[2], 'chunks', ARGV[3])
return {'ok'}`,

  /** Inputs: epoch, generation. Outcome: `ok`. */
  dropGeneration: `${SOLVING}
if get('drafting') == ARGV[2] then redis.call('UNLINK', pending) end
return {'ok'}`,

  /** Input: epoch. Outcome: `ok` generation? chunks?. */
  readManifest: `${SOLVING}
return {'ok', get('generation'), get('chunks')}`,

  /** Inputs: epoch, generation, index. Outcome: `ok` bytes?. */
  readChunk: `${SOLVING}
return {'ok', get('generation') == ARGV[2] and redis.call('HGET', checkpoint, ARGV[3])}`,

  /** No inputs. Outcome: `ok` generation? chunks?. */
  peekManifest: `${ANY}
return {'ok', get('generation'), get('chunks')}`,

  /** Inputs: generation, index. Outcome: `ok` bytes?. */
  peekChunk: `${ANY}
return {'ok', get('generation') == ARGV[1] and redis.call('HGET', checkpoint, ARGV[2])}`,

  /** Input: epoch. Outcome: `ok` plan?. */
  readPlan: `${OWNER}
return {'ok', get('plan')}`,

  /**
   * Inputs: epoch, plan, the time in ms, version. Outcome: `ok` and the stored plan, which is the first. A split
   * job's generation counter is raised by the time. So if the job's record is lost and created again, leftover shards
   * never match a round of the new record.
   */
  fixPlan: `${SOLVING}
if redis.call('HSETNX', record, 'plan', ARGV[2]) == 1 then
  if ARGV[2] ~= '[]' then redis.call('HINCRBY', record, 'drafting', ARGV[3]) end
  ${raiseVersion("ARGV[4]")}
end
return {'ok', get('plan')}`,

  /**
   * Inputs: the job's epoch, round, work, a ticket whose state is damaged or 0, version.
   * Outcomes: `ok` ticket claimed? progress? result?, `stale`.
   */
  openShard: `${JOB_OWNER}
if ofJob('generation') ~= ARGV[2] then return {'stale'} end
if get('round') ~= ARGV[2] or get('ticket') == ARGV[4] then
  redis.call('UNLINK', checkpoint, pending)
  redis.call('HDEL', record, 'partition', 'claimed', 'progress', 'result', 'crashes', 'generation', 'chunks')
  redis.call('HSET', record, 'version', ARGV[5], 'round', ARGV[2], 'work', ARGV[3])
  redis.call('HINCRBY', record, 'ticket', 1)
  redis.call('HINCRBY', record, 'epoch', 1)
end
${SHARD_STATUS}`,

  /** Input: round. Outcomes: those of `openShard`. */
  shardStatus: `${OF_JOB}
if ofJob('generation') ~= ARGV[1] or get('round') ~= ARGV[1] then return {'stale'} end
${SHARD_STATUS}`,

  /** Input: the job's epoch. Outcome: `ok`. */
  dropShard: `${JOB_OWNER}
redis.call('UNLINK', record, checkpoint, pending, tries)
return {'ok'}`,

  /** Inputs: ticket, partition. Outcome: `ok` and the stored partition, which is the first for this ticket. */
  placeShard: `${TICKET}
redis.call('HSETNX', record, 'partition', ARGV[2])
return {'ok', get('partition')}`,

  /** Input: ticket. Outcome: `ok` epoch work crashes?. */
  claimShard: `${TICKET}
redis.call('HINCRBY', record, 'epoch', 1)
redis.call('HSET', record, 'claimed', 1)
return {'ok', unpack(redis.call('HMGET', record, 'epoch', 'work', 'crashes'))}`,

  /** Inputs: epoch, progress, version. Outcome: `ok`. */
  reportShard: `${OWNER}
if not get('result') then
  redis.call('HSET', record, 'progress', ARGV[2])
  ${raiseVersion("ARGV[3]")}
end
return {'ok'}`,

  /** Inputs: epoch, a `ShardOutcome`, version. Outcome: `ok`. */
  finishShard: `${OWNER}
redis.call('UNLINK', pending)
if redis.call('HSETNX', record, 'result', ARGV[2]) == 1 then ${raiseVersion("ARGV[3]")} end
return {'ok'}`,
} as const;

export type ScriptName = keyof typeof SCRIPTS;
