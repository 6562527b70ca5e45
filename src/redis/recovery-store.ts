import { Cluster, type Redis } from "ioredis";
import { RECORD_FORMAT } from "../jobs/saved/format.js";
import { openJobField } from "../jobs/saved/records.js";
import { FIRST_RECORD_VERSION, RECORD_VERSION } from "../jobs/saved/version.js";
import { messageOf } from "../model/errors.js";
import type { RedisConnection } from "./connection.js";
import { scoreOf } from "./job-store.js";
import { escapeId, jobKeys, openKey, unescapeId } from "./keys.js";
import { raiseVersion } from "./scripts.js";

/*
 * The marker is a hash that says whether Redis's data can be trusted. Its field `servers` holds the `run_id`s of the
 * Redis processes whose data was last compared with Kafka. A flush removes it. A restart or failover, which may bring
 * back older data, changes the `run_id`s. The field `begun` is set when a comparison starts, so FINISH does nothing if
 * Redis was flushed during the comparison.
 */
const FINISH = `
if not redis.call('HGET', KEYS[1], 'begun') then return 0 end
redis.call('HSET', KEYS[1], 'servers', ARGV[1])
return 1`;

/**
 * The start of a script over a job's keys. It returns if the result is published, or a later release wrote the record.
 */
const UNLESS_SETTLED = `
local function get(field) return redis.call('HGET', KEYS[1], field) end
if get('published') or (tonumber(get('version')) or 0) > ${RECORD_VERSION} then return 0 end
`;

/** Inputs: digest, ms to keep the record. */
const CLOSE = `${UNLESS_SETTLED}
redis.call('UNLINK', unpack(KEYS))
redis.call('HSET', KEYS[1], 'version', ${FIRST_RECORD_VERSION}, 'digest', ARGV[1], 'published', 1)
return redis.call('PEXPIRE', KEYS[1], ARGV[2])`;

/**
 * Inputs: the end offsets of the result topic, the time in ms, version. A job that has lost its range gets a new one,
 * so owners from before the loss must be fenced. Its epoch is set to the time, which is above any count of claims.
 */
const NOTE_RECOVERED = `${UNLESS_SETTLED}
if not get('digest') then return 0 end
if not get('range') and (tonumber(get('epoch')) or 0) < tonumber(ARGV[2]) then
  redis.call('HSET', KEYS[1], 'epoch', ARGV[2])
end
${raiseVersion("ARGV[3]")}
return redis.call('HSET', KEYS[1], 'recovered', ARGV[1])`;

export interface PublicationState {
  readonly isPublished: boolean;
  /** By partition of the result topic, an offset before which the job has no result. Null if it was not recovered. */
  readonly unansweredUpTo: readonly number[] | null;
}

export interface OpenRecord {
  readonly id: string;
  readonly digest: string;
  readonly partition: number;
  readonly cancelled: boolean;
  readonly sealed: boolean;
}

/** Empty where INFO is forbidden. */
async function infoFieldOf(server: Redis, section: string, name: string): Promise<string> {
  try {
    return new RegExp(`^${name}:(\\w+)`, "m").exec(await server.info(section))?.[1] ?? "";
  } catch (error) {
    if (/^(NOPERM|ERR unknown command)/.test(messageOf(error))) return "";
    throw error;
  }
}

/** The Redis operations of `Recovery` and `OpenJobAudit`: noticing lost data, and writing back what Kafka knows. */
export class RecoveryStore {
  private readonly markerKey: string;

  constructor(private readonly redis: RedisConnection) {
    this.markerKey = `${redis.keyPrefix}:marker`;
  }

  async isTrusted(): Promise<boolean> {
    const marked = this.redis.send((client) => client.hget(this.markerKey, "servers"));
    const [then, now] = await Promise.all([marked, this.servers()]);
    return then === now;
  }

  /** Makes all workers compare the store with Kafka before they go on. */
  async distrust(): Promise<void> {
    await this.redis.send((client) => client.del(this.markerKey));
  }

  /** True if Redis has evicted any key since it started, or does not say. */
  async mayHaveEvicted(): Promise<boolean> {
    return (await this.infoFields("stats", "evicted_keys")).some((count) => count !== "0");
  }

  /** The ids of all jobs and shards in a partition's open list. */
  async listed(partition: number): Promise<string[]> {
    const key = openKey(this.redis.keyPrefix, partition);
    return (await this.redis.send((client) => client.zrange(key, 0, "-1"))).map(unescapeId);
  }

  /** `settled`: the job's result is published, or a later release wrote its record. */
  async openRecordOf(id: string): Promise<OpenRecord | "settled" | "missing"> {
    const [record] = jobKeys(this.redis.keyPrefix, id);
    const [version, published, digest, partition, cancel, seal] = await this.redis.send((client) =>
      client.hmget(record, "version", "published", "digest", "partition", "cancel", "seal"),
    );
    if (published !== null || Number(version) > RECORD_VERSION) return "settled";
    if (digest === null) return "missing";
    return { id, digest, partition: Number(partition), cancelled: cancel !== null, sealed: seal !== null };
  }

  /**
   * Adds the job to its open list if it is missing, and returns true if so. If the job has just ended, its owner
   * removes it again.
   */
  async relist({ id, partition, cancelled, sealed }: OpenRecord): Promise<boolean> {
    const [key, member] = [openKey(this.redis.keyPrefix, partition), escapeId(id)];
    if ((await this.redis.send((client) => client.zscore(key, member))) !== null) return false;
    await this.redis.send((client) => client.zadd(key, "LT", scoreOf(cancelled, sealed), member));
    return true;
  }

  /** Marks the start of a comparison with Kafka. Returns the `run_id`s to pass to `finish`. */
  async begin(): Promise<string> {
    const servers = await this.servers();
    await this.redis.send((client) => client.hset(this.markerKey, "begun", 1));
    return servers;
  }

  async finish(servers: string): Promise<void> {
    await this.redis.send((client) => client.eval(FINISH, 1, this.markerKey, servers));
  }

  /** Replaces an unpublished record with one that says the job's result is on the result topic. */
  close(id: string, digest: string, keepMs: number): Promise<void> {
    return this.run(CLOSE, id, digest, keepMs);
  }

  noteRecovered(id: string, unansweredUpTo: readonly number[]): Promise<void> {
    const [text, version] = RECORD_FORMAT.write("recovered", unansweredUpTo);
    return this.run(NOTE_RECOVERED, id, text, Date.now(), version);
  }

  async publicationStateOf(id: string): Promise<PublicationState> {
    const [record] = jobKeys(this.redis.keyPrefix, id);
    const [published, recovered] = await this.redis.send((client) => client.hmget(record, "published", "recovered"));
    const unansweredUpTo = recovered === null ? null : openJobField("recovered", id, recovered);
    return { isPublished: published !== null, unansweredUpTo };
  }

  /** The `run_id`s of the primaries. Where INFO is forbidden they are empty, so only a lost marker is noticed. */
  private async servers(): Promise<string> {
    return (await this.infoFields("server", "run_id")).sort().join();
  }

  /** One field of INFO, from each primary. */
  private infoFields(section: string, name: string): Promise<string[]> {
    return this.redis.send((client) => {
      const servers = client instanceof Cluster ? client.nodes("master") : [client];
      return Promise.all(servers.map((server) => infoFieldOf(server, section, name)));
    });
  }

  private async run(script: string, id: string, ...inputs: (string | number)[]): Promise<void> {
    const keys = jobKeys(this.redis.keyPrefix, id);
    await this.redis.send((client) => client.eval(script, keys.length, ...keys, ...inputs));
  }
}
