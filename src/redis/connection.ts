import { Redis } from "ioredis";
import { Fenced } from "../engine/job-store.js";
import { MaxcoverError, messageOf } from "../model/errors.js";
import { quoted } from "../model/text.js";
import type { TlsSettings } from "../model/tls.js";
import { jobKeys } from "./keys.js";
import { SCRIPTS, type ScriptName } from "./scripts.js";

/** What a URL cannot say. */
export interface RedisAccess {
  readonly username?: string;
  readonly password?: string;
  readonly tls?: TlsSettings;
  /** Further sentinels or cluster nodes, each as `host:port`. */
  readonly moreNodes?: readonly string[];
  readonly cluster?: boolean;
  /** Makes the addresses those of sentinels. */
  readonly sentinel?: { readonly master: string; readonly username?: string; readonly password?: string };
}

export interface RedisSettings extends RedisAccess {
  readonly url: string;
  /** Starts every key. */
  readonly keyPrefix: string;
}

export type ScriptInput = string | number | Uint8Array;

export interface ScriptReply {
  readonly outcome: string;
  readonly values: readonly (Buffer | null)[];
}

type ScriptCalls = Record<`${ScriptName}ScriptBuffer`, (...inputs: ScriptInput[]) => Promise<[Buffer, ...Buffer[]]>>;

const TIMEOUT_MS = 15_000;
const MAX_RECONNECT_DELAY_MS = 2_000;
const REFUSED_LOGIN = /WRONGPASS|NOAUTH|invalid password|without any password|DB index/i;

/** ioredis sends a Buffer as it is, but any other byte array as text. */
function sendable(input: ScriptInput): ScriptInput {
  return input instanceof Uint8Array ? Buffer.from(input.buffer, input.byteOffset, input.byteLength) : input;
}

/** A connection that reconnects for ever, and whose commands fail at once while it is down. Callers do the retrying. */
export class RedisConnection {
  readonly keyPrefix: string;
  private readonly client: Redis;
  private readonly host: string;
  private lastFault: string | null = null;

  constructor({ url, keyPrefix }: RedisSettings) {
    this.keyPrefix = keyPrefix;
    this.host = new URL(url).host;
    this.client = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
      retryStrategy: (tries: number): number => Math.min(tries * 100, MAX_RECONNECT_DELAY_MS),
      // After a failover the old primary answers, but takes no writes.
      reconnectOnError: (error: Error): boolean => error.message.includes("READONLY"),
    });
    this.client.on("error", (error: Error) => {
      this.lastFault = error.message;
    });
    for (const [name, lua] of Object.entries(SCRIPTS)) {
      this.client.defineCommand(`${name}Script`, { lua, numberOfKeys: 3 });
    }
  }

  /** Throws "invalid-setting" if Redis refuses the login. After any failure it keeps trying until it is closed. */
  async connect(): Promise<void> {
    await this.client.connect().catch((error: unknown) => {
      this.lastFault ??= messageOf(error);
    });
    if (this.lastFault === null) return;
    const code = REFUSED_LOGIN.test(this.lastFault) ? "invalid-setting" : "unavailable";
    throw new MaxcoverError(code, `cannot connect to Redis at ${this.host}: ${this.lastFault}`);
  }

  /** Whatever goes wrong is Redis's state and not the job's fault, be it a lost link, a full memory or a restart. */
  async send<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    try {
      return await command(this.client);
    } catch (error) {
      const fault = this.client.status === "ready" ? messageOf(error) : (this.lastFault ?? "not connected");
      // No `cause`: an error of ioredis carries its command's arguments, which may be a password.
      throw new MaxcoverError("unavailable", `Redis at ${this.host}: ${fault}`);
    }
  }

  async runScript(name: ScriptName, id: string, ...inputs: ScriptInput[]): Promise<ScriptReply> {
    const [first, ...values] = await this.send((client) =>
      (client as unknown as ScriptCalls)[`${name}ScriptBuffer`](
        ...jobKeys(this.keyPrefix, id),
        ...inputs.map(sendable),
      ),
    );
    const outcome = first.toString();
    if (outcome === "fenced") throw new Fenced(`job ${quoted(id)} has another owner`);
    if (outcome === "newer") {
      throw new MaxcoverError("newer-format", `the record of job ${quoted(id)} was written by a newer release`);
    }
    return { outcome, values };
  }

  close(): void {
    this.client.disconnect();
  }
}
