import type { SolverContext } from "../algorithms/solver.js";
import { EventPacker, type PackedMessage } from "../codecs/events/event-packer.js";
import { Intake } from "../engine/intake.js";
import type { FileSource } from "../files/index.js";
import type { KafkaClient } from "../kafka/connection/client.js";
import { Publisher } from "../kafka/write/publisher.js";
import { MaxcoverError } from "../model/errors.js";
import type { EventKind, SinkWithText } from "../model/events.js";
import type { Encoding } from "../model/job.js";
import type { Notice } from "../model/notices.js";
import { isWeighted, type Problem } from "../model/problem.js";
import type { EventCounts } from "../model/result.js";

/** The `Intake` is used only to validate and count events, so it gets a solver that does nothing. */
const NO_SOLVER = {};

export interface SendRequest {
  readonly topic: string;
  readonly events: EventKind;
  readonly encoding: Encoding;
  /** Decides which events are bad and what happens at one, exactly as when solving. */
  readonly problem: Problem;
  readonly weightTable?: SolverContext["weightTable"];
  /** Aborts the sending, even while it waits for input from a pipe. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number | null, events: EventCounts) => void;
}

/** What the brokers have acknowledged. */
export interface Sent {
  readonly events: number;
  readonly messages: number;
  readonly bytes: number;
}

/**
 * Sends a file's events to a topic, in the file's order. At most two chunks of the file are in memory: the one being
 * sent and the one being read.
 */
export class FileSender {
  sent: Sent = { events: 0, messages: 0, bytes: 0 };
  private readonly intake: Intake;
  private readonly packer: EventPacker;
  private readonly publisher: Publisher;
  private packed: PackedMessage[] = [];
  /** Pairs and edges that the intake counted as read, and the packer then refused. */
  private refusedByPacker = 0;
  private sending: Promise<void> = Promise.resolve();

  constructor(
    kafka: KafkaClient,
    private readonly request: SendRequest,
  ) {
    this.intake = new Intake(request, NO_SOLVER);
    this.packer = new EventPacker(
      request.encoding,
      (message) => this.packed.push(message),
      request.events,
      isWeighted(request.problem),
    );
    // A set that is sent twice only raises the event count, so idempotence is optional for sets. Membership updates
    // need it: an insert that is sent twice is not undone by one delete.
    this.publisher = new Publisher(kafka, { idempotent: request.events !== "sets" || "if-offered" });
  }

  get skipped(): number {
    return this.intake.counts.rejected;
  }

  get filtered(): number {
    return this.intake.counts.filtered ?? 0;
  }

  /** Null if no event was skipped. */
  get skippedNotice(): Notice | null {
    return this.intake.skippedNotice;
  }

  /** Call once. If reading the file fails, all events before the failure are sent before the error is thrown. */
  async send(source: FileSource): Promise<void> {
    const { signal } = this.request;
    try {
      const sendingAll = this.readAll(source).finally(async () => {
        await this.startSending();
        await this.sending;
      });
      await (signal === undefined ? sendingAll : Promise.race([sendingAll, rejectOnAbort(signal)]));
    } finally {
      await this.publisher.close();
    }
  }

  private async readAll(source: FileSource): Promise<void> {
    const { intake, packer } = this;
    const { problem, signal, onProgress } = this.request;
    const sink: SinkWithText = {
      set: (event) => {
        intake.set(event);
        packer.set(event, intake.lastWeights);
      },
      update: (event) => {
        intake.update(event);
        // Stays counted if the packer throws.
        this.refusedByPacker++;
        packer.update(event, intake.lastWeights);
        this.refusedByPacker--;
      },
      reject: (place, reason) => intake.reject(place, reason),
      filter: () => intake.filter(),
    };
    for await (const { fraction } of source.read(sink, { from: null, pass: 1, seed: problem.seed })) {
      signal?.throwIfAborted();
      onProgress?.(fraction, intake.counts);
      await this.startSending();
    }
    intake.close();
    if (intake.counts.read > 0 || this.skipped === 0) return;
    const cause = `no event is readable (${this.skipped} rejected); the first is ${intake.firstRejection}`;
    throw new MaxcoverError("bad-event", cause);
  }

  /** Starts sending what has been packed. Waits for the previous send first, for order and for backpressure. */
  private async startSending(): Promise<void> {
    await this.sending;
    this.packer.flush();
    this.sending = this.sendMessages(this.packed, this.intake.counts.read - this.refusedByPacker);
    this.sending.catch(() => {}); // Thrown where it is next awaited.
    this.packed = [];
  }

  private async sendMessages(messages: readonly PackedMessage[], eventsSoFar: number): Promise<void> {
    await this.publisher.send(this.request.topic, messages);
    const bytes = messages.reduce((sum, { value }) => sum + value.length, this.sent.bytes);
    this.sent = { events: eventsSoFar, messages: this.sent.messages + messages.length, bytes };
  }
}

function rejectOnAbort(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject): void => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
  });
}
