import { decodeProgress, decodeWait, type RefusedCommand, WAIT_HEADER } from "../codecs/control/progress.js";
import { decodeResult } from "../codecs/control/results.js";
import { DIGEST_HEADER, digestOf } from "../jobs/digest.js";
import type { KafkaClient } from "../kafka/connection/client.js";
import { TopicReader, type TopicRecord } from "../kafka/read/topic-reader.js";
import { topicNames } from "../kafka/topic-names.js";
import { MaxcoverError } from "../model/errors.js";
import type { Job } from "../model/job.js";
import { isSameWait, NOT_TAKEN, type Progress, type Wait } from "../model/progress.js";
import type { PublishedAnswer, Result } from "../model/result.js";
import { quoted } from "../model/text.js";
import { SubmitRace } from "./submit-race.js";

export interface JobStatus {
  readonly jobId: string;
  /** `submitted`: no worker has reported on it. `queued`: it waits its turn in a worker. */
  readonly status: "unknown" | "submitted" | "queued" | "running" | Result["status"];
  /** The latest report, while it runs. */
  readonly progress: Progress | null;
  /** What holds the job up, if anything does. */
  readonly waiting: Wait | null;
  /** The latest answer of a live job that has no result yet. */
  readonly interim: PublishedAnswer | null;
  readonly error: Result["error"];
  /** Why a worker last refused a command with this job id. */
  readonly refused: RefusedCommand["error"] | null;
}

export interface WaitOptions {
  /** Ends the wait, with the signal's reason, but not the job. */
  readonly signal?: AbortSignal;
  /** Pass 0 means that the job is queued. */
  readonly onProgress?: (progress: Progress) => void;
  /** Called with what holds the job up whenever that changes, and with null when the job goes on. */
  readonly onWait?: (wait: Wait | null) => void;
}

/** Reads the jobs, progress and results topics to track the status and result of one job id. */
export class JobWatch {
  result: Result | null = null;
  private progress: Progress | null = null;
  private wait: Wait | null = NOT_TAKEN;
  private interim: PublishedAnswer | null = null;
  private refused: RefusedCommand["error"] | null = null;
  /** Whether the result, or else the latest progress record, carries the digest of the watched job. */
  private isReportedAsOurs = false;
  private readonly digest: string | null;
  private readonly submitRace: SubmitRace;
  private readonly readers: Readonly<Record<"jobs" | "results" | "progress", TopicReader>>;

  /** With `job`, the watch throws "job-id-in-use" rather than return the result of a different job with this id. */
  constructor(
    kafka: KafkaClient,
    private readonly jobId: string,
    job: Job | null = null,
  ) {
    const topics = topicNames(kafka.settings.topicPrefix);
    this.digest = job && digestOf(job);
    this.submitRace = new SubmitRace(jobId, job);
    this.readers = {
      // Not filtered by key, because users' own producers may send commands without one.
      jobs: new TopicReader(kafka, topics.jobs),
      results: new TopicReader(kafka, topics.results, jobId),
      progress: new TopicReader(kafka, topics.progress, jobId),
    };
  }

  get status(): JobStatus {
    const { jobId, result, progress, interim, refused } = this;
    const unknown: JobStatus = {
      jobId,
      status: "unknown",
      progress: null,
      waiting: null,
      interim: null,
      error: null,
      refused,
    };
    if (result !== null) return { ...unknown, status: result.status, error: result.error };
    const known = { ...unknown, waiting: this.wait };
    if (interim !== null) return { ...known, status: "running", progress: progress?.pass ? progress : null, interim };
    if (progress === null) return this.submitRace.any ? { ...known, status: "submitted" } : unknown;
    return progress.pass === 0 ? { ...known, status: "queued" } : { ...known, status: "running", progress };
  }

  /** Used instead of `catchUp` for a random id, which no earlier record mentions and nobody else can take first. */
  async skipHistory(): Promise<void> {
    await Promise.all([this.readers.results.skipToEnd(), this.readers.progress.skipToEnd()]);
  }

  async catchUp(): Promise<void> {
    for await (const record of this.readers.progress.catchUp()) this.takeProgress(record);
    for await (const record of this.readers.results.catchUp()) this.takeResult(record);
    await this.checkClaims();
  }

  /**
   * Throws "job-id-in-use" if a different job has the id, or may get it. A worker's report settles that, so the jobs
   * topic is read only while there is none.
   */
  async checkClaims(): Promise<void> {
    if (!this.isReported) for await (const record of this.readers.jobs.catchUp()) this.submitRace.add(record);
    if (this.digest === null || (this.isReported ? this.isReportedAsOurs : this.submitRace.oursIsFirst)) return;
    throw new MaxcoverError("job-id-in-use", `a different job has the id ${quoted(this.jobId)}; choose a new id`);
  }

  private get isReported(): boolean {
    return (this.result ?? this.progress ?? this.interim) !== null;
  }

  async waitForResult(options: WaitOptions = {}): Promise<Result> {
    if (this.result === null) await this.follow(options);
    if (this.result === null) throw options.signal?.reason;
    await this.checkClaims();
    return this.result;
  }

  private async follow({ signal, ...listeners }: WaitOptions): Promise<void> {
    if (signal?.aborted) return;
    if (this.progress !== null) listeners.onProgress?.(this.progress);
    if (this.wait !== null) listeners.onWait?.(this.wait);
    const done = new AbortController();
    const stop = (): void => done.abort();
    signal?.addEventListener("abort", stop);
    const followers = [this.followResults(done.signal), this.followProgress(done.signal, listeners)];
    const outcomes = await Promise.allSettled(followers.map((follower) => follower.finally(stop)));
    signal?.removeEventListener("abort", stop);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  private async followResults(signal: AbortSignal): Promise<void> {
    for await (const record of this.readers.results.follow(signal)) {
      this.takeResult(record);
      if (this.result !== null) return;
    }
  }

  private async followProgress(signal: AbortSignal, { onProgress, onWait }: WaitOptions): Promise<void> {
    for await (const record of this.readers.progress.follow(signal)) {
      const before = this.wait;
      const news = this.takeProgress(record);
      if (!isSameWait(before, this.wait)) onWait?.(this.wait);
      if (news === null) continue;
      if (!("code" in news)) onProgress?.(news);
      else if (this.hasOurDigest(record)) throw new MaxcoverError(news.code, news.message);
    }
  }

  /** Whether the record's digest header names the watched job. */
  private hasOurDigest({ headers }: TopicRecord): boolean {
    return headers.some(({ name, value }) => name === DIGEST_HEADER && value?.toString() === this.digest);
  }

  private takeResult(record: TopicRecord): void {
    this.result = record.value && decodeResult(record.value);
    if (this.result !== null) this.isReportedAsOurs = this.hasOurDigest(record);
  }

  private takeProgress(message: TopicRecord): Progress | RefusedCommand["error"] | null {
    if (message.value === null) return null;
    const record = decodeProgress(message.value);
    if (record.type === "refused") {
      this.refused = record.error;
      return this.refused;
    }
    const header = message.headers.find(({ name }) => name === WAIT_HEADER)?.value;
    const wait = header ? decodeWait(header) : null;
    if (wait?.on === "worker") {
      // A worker could not record a submit with this id. Ignore that if a worker has already reported on the job.
      if (!this.isReported) this.wait = wait;
      return null;
    }
    if (this.result === null) this.isReportedAsOurs = this.hasOurDigest(message);
    if (record.type === "progress" || !this.isReported) this.wait = wait;
    if (record.type === "interim") {
      this.interim = record.answer;
      return null;
    }
    const { pass, phase, fraction, events } = record;
    this.progress = { pass, phase, fraction, events };
    return this.progress;
  }
}
