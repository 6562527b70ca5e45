// The library's public types. None comes from a zod schema, so that users' compilers do not need the types of zod,
// kafkajs or Node.
import type { FileOptions } from "../files/format-options.js";
import type { INPUT_FIELDS, Options, PROBLEM_FIELDS } from "../model/job-fields.js";
import type { Progress, Wait } from "../model/progress.js";
import type { Result } from "../model/result.js";
import type { TlsSettings } from "../model/tls.js";

/** An id or an element. A number must be whole, and is the same as its digits. */
type Name = string | number | bigint;

interface Weighted {
  /** One for each element. It counts only if `weightField` names it, which may also name any other member. */
  readonly weight?: number | Iterable<number>;
}

export interface SetEvent extends Weighted {
  readonly id: Name;
  readonly elements: Iterable<Name> & object;
  readonly cost?: number;
  readonly group?: string;
  /** More parts of this set follow. */
  readonly more?: boolean;
}

export type PairEvent = Weighted & {
  readonly set: Name;
  readonly op?: "insert" | "delete";
  readonly cost?: number;
  readonly group?: string;
} & ({ readonly element: Name } | { readonly elements: Iterable<Name> & object });

export interface EdgeEvent extends Weighted {
  readonly nodes: Iterable<Name> & object;
  readonly op?: "insert" | "delete";
}

export type CoverageEvent = SetEvent | PairEvent | EdgeEvent;

type EventSequence = Iterable<CoverageEvent> | AsyncIterable<CoverageEvent>;

/**
 * A collection, or a function that returns the same events on each call. An iterator or stream allows only one pass.
 */
export type Events = EventSequence | (() => EventSequence | Promise<EventSequence>);

/** Give exactly one of `k`, `budget`, `groupLimits` and `target`. */
export interface ProblemOptions extends Options<typeof PROBLEM_FIELDS> {}

export interface RunOptions {
  /** Makes the call reject with the signal's reason. It does not cancel a submitted job. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface WaitOptions extends RunOptions {
  /** Called with what holds the job up whenever that changes, and with null when the job goes on. */
  readonly onWait?: (wait: Wait | null) => void;
}

export interface SolveOptions extends ProblemOptions, RunOptions {
  /** By default, the kind of the first event. */
  readonly events?: "sets" | "pairs" | "edges";
}

/** The options that take one text as well as a list. */
type Listed = "setColumns" | "missing";

export interface SolveFileOptions extends ProblemOptions, RunOptions, Omit<FileOptions, "paths" | Listed> {
  /** In a `matrix`, only the columns that match one of these patterns are sets. */
  readonly setColumns?: string | readonly string[];
  /** Texts that stand for no value, such as "NA". */
  readonly missing?: string | readonly string[];
}

export interface Job extends ProblemOptions {
  /** Random by default. */
  readonly jobId?: string;
  readonly input: Options<typeof INPUT_FIELDS> & { readonly topic: string };
}

export interface Connection {
  /** Each is `host:port`. */
  readonly brokers: readonly string[];
  readonly topicPrefix?: string;
  /** True uses TLS with Node's default certificate authorities. */
  readonly tls?: boolean | TlsSettings;
  readonly sasl?: {
    readonly mechanism: "plain" | "scram-sha-256" | "scram-sha-512";
    readonly username: string;
    readonly password: string;
  };
}

export interface SubmittedJob {
  readonly jobId: string;
  /** Resolves for a failed or cancelled job too, so look at `status`. */
  result(options?: WaitOptions): Promise<Result>;
  /** Fixes the end of a live job's input. */
  seal(): Promise<void>;
  cancel(): Promise<void>;
}
