import { isIP } from "node:net";
import { Cluster, Redis, type RedisOptions } from "ioredis";
import type { TlsSettings } from "../model/tls.js";

/** The connection settings beyond the URL. */
export interface RedisAccess {
  readonly username?: string;
  readonly password?: string;
  readonly tls?: TlsSettings;
  /** Further sentinels or cluster nodes, each as `host:port`. */
  readonly moreNodes?: readonly string[];
  readonly cluster?: boolean;
  /** If set, the URL and `moreNodes` are the addresses of sentinels. */
  readonly sentinel?: { readonly master: string; readonly username?: string; readonly password?: string };
}

export interface RedisSettings extends RedisAccess {
  readonly url: string;
  /** The prefix of every key. */
  readonly keyPrefix: string;
}

export type RedisClient = Redis | Cluster;

export interface NodeAddress {
  readonly host: string;
  readonly port: number;
}

type ServerOptions = Omit<RedisOptions, "tls" | "replyMapping"> & { readonly tls?: TlsSettings };

export const TIMEOUT_MS = 15_000;
const CONNECT_TIMEOUT_MS = 5_000;
const MAX_RECONNECT_DELAY_MS = 2_000;
/** A primary that hangs sends no redirects, so its successor is found only by refreshing the slot map. */
const SLOTS_REFRESH_MS = 30_000;
const REDIS_PORT = 6379;
const SENTINEL_PORT = 26_379;

function reconnectDelayMs(tries: number): number {
  return Math.min(tries * 100, MAX_RECONNECT_DELAY_MS);
}

export function nodesOf({ url, moreNodes = [], sentinel }: RedisSettings): NodeAddress[] {
  return [url, ...moreNodes.map((node) => `redis://${node}`)].map((each) => {
    const { hostname, port } = new URL(each);
    return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port) || (sentinel ? SENTINEL_PORT : REDIS_PORT) };
  });
}

/** The ioredis options for a server that holds data, as opposed to a sentinel. */
export function serverOptions({ url, username, password, tls }: RedisSettings): ServerOptions {
  const parsed = new URL(url);
  return {
    username: username ?? decodeURIComponent(parsed.username),
    password: password ?? decodeURIComponent(parsed.password),
    db: Number(parsed.pathname.slice(1)),
    tls: tls ?? (parsed.protocol === "rediss:" ? {} : undefined),
    lazyConnect: true,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: CONNECT_TIMEOUT_MS,
    commandTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
  };
}

/** Hosted services route by the TLS server name (SNI), which Node sends only if told to. */
export function clientOfNode(node: NodeAddress, options: ServerOptions): Redis {
  const tls = options.tls && { ...options.tls, servername: isIP(node.host) ? undefined : node.host };
  return new Redis({ ...options, ...node, tls });
}

/** Not yet connected. Once it is, it reconnects for ever, and its commands fail at once while it is down. */
export function createClient(settings: RedisSettings): RedisClient {
  const nodes = nodesOf(settings);
  const server = serverOptions(settings);
  if (settings.cluster) {
    return new Cluster(nodes, {
      lazyConnect: true,
      enableOfflineQueue: false,
      clusterRetryStrategy: reconnectDelayMs,
      slotsRefreshTimeout: CONNECT_TIMEOUT_MS,
      slotsRefreshInterval: SLOTS_REFRESH_MS,
      // Certificates are checked against host names, which ioredis would otherwise replace with IP addresses.
      dnsLookup: (host, done): void => done(null, host),
      redisOptions: server,
    });
  }
  const options: ServerOptions = {
    ...server,
    enableOfflineQueue: false,
    retryStrategy: reconnectDelayMs,
    // After a failover the old primary answers, but takes no writes.
    reconnectOnError: (error: Error): boolean => error.message.includes("READONLY"),
  };
  if (settings.sentinel === undefined) return clientOfNode(nodes[0], options);
  return new Redis({
    ...options,
    sentinels: nodes,
    name: settings.sentinel.master,
    sentinelUsername: settings.sentinel.username,
    sentinelPassword: settings.sentinel.password,
    sentinelTLS: server.tls,
    enableTLSForSentinelMode: server.tls !== undefined,
    sentinelRetryStrategy: reconnectDelayMs,
    sentinelReconnectStrategy: reconnectDelayMs,
    sentinelCommandTimeout: CONNECT_TIMEOUT_MS,
    // Else writes would go to the old primary, and be lost, until it learns that it was replaced.
    failoverDetector: true,
  });
}
