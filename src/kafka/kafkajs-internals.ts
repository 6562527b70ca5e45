// Everything that relies on private parts of kafkajs 2.2.4, which is why that version is pinned.
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import kafkajs, { type Kafka, type Message } from "kafkajs";
import { MaxcoverError } from "../model/errors.js";
import type { Address, ApiCall } from "./protocol/wire.js";

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests(this: RequestQueue): void;
}

interface Connection {
  readonly socket?: Socket;
  rejectRequests(error: Error): void;
}

interface Receiver {
  chunks: Buffer[];
  readonly bytesBuffered: number;
  processData(this: Receiver, data: Buffer): void;
}

interface ConnectionPool {
  readonly host: string;
  readonly port: number;
  readonly pool: readonly Connection[];
  getConnectionByRequest(call: { request: { apiKey: number } }): Promise<Connection>;
  send(call: object): Promise<{ answer: unknown }>;
}

interface Broker {
  readonly connectionPool: ConnectionPool;
  readonly versions: Readonly<Record<number, { minVersion: number; maxVersion: number } | undefined>>;
  connect(): Promise<void>;
  disconnect(): Promise<void>;
  produce(request: object): Promise<unknown>;
  initProducerId(request: object): Promise<ProducerIdentity>;
}

export interface ProducerIdentity {
  readonly producerId: string;
  readonly producerEpoch: number;
}

/** What lets a broker recognise a batch that it has already. */
export interface BatchStamp extends ProducerIdentity {
  readonly firstSequence: number;
}

interface Cluster {
  readonly rootLogger: unknown;
  readonly connectionPoolBuilder: { build(address: Address): Promise<ConnectionPool> };
  readonly brokerPool: { createBroker(options: object): Broker };
}

const require = createRequire(import.meta.url);
const Encoder: new () => { writeBuffer(bytes: Buffer): unknown } = require("kafkajs/src/protocol/encoder.js");
const requestQueue: RequestQueue = require("kafkajs/src/network/requestQueue/index.js").prototype;
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
const receiver: Receiver = require("kafkajs/src/network/connection.js").prototype;
const { processData } = receiver;

/** kafkajs keeps the empty rest of each response, and copies the next one in order to join the two. */
export function stopCopyingResponses(): void {
  receiver.processData = function (this: Receiver, data: Buffer): void {
    processData.call(this, data);
    if (this.bytesBuffered === 0) this.chunks = [];
  };
}

/** kafkajs re-arms a 1 ms timer for ever on each connection. A request that must wait arms it again by itself. */
export function stopIdleTimers(): void {
  requestQueue.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) scheduleCheck.call(this);
  };
}

/** The error that kafkajs has for a code of the protocol, with its `type` and whether it is `retriable`. */
export const errorOfCode: (code: number) => Error = require("kafkajs/src/protocol/error.js").createErrorFromCode;

/** The connections to one broker. kafkajs provides sockets, TLS, SASL and time-outs; nothing is retried here. */
export class BrokerLink {
  private connecting: Promise<unknown> = Promise.resolve();
  private failedToConnect = false;
  private closed = false;

  private constructor(private readonly broker: Broker) {}

  /** Connects on first use. */
  static async to(kafka: Kafka, address: Address): Promise<BrokerLink> {
    const key = Object.getOwnPropertySymbols(kafka).find((each) => each.description === "private:Kafka:createCluster");
    if (key === undefined) throw new Error("This version of kafkajs is not the pinned one.");
    const cluster: Cluster = Reflect.get(kafka, key)({ allowAutoTopicCreation: false });
    const connectionPool = await cluster.connectionPoolBuilder.build(address);
    return new BrokerLink(cluster.brokerPool.createBroker({ connectionPool, logger: cluster.rootLogger }));
  }

  /** Sends the first of `calls`, all versions of one request, that the broker understands. */
  async send<Answer>(...calls: readonly ApiCall<Answer>[]): Promise<Answer> {
    await this.connect(calls[0].apiKey);
    const { apiKey, apiName, apiVersion, body, decode } = this.firstSupported(calls);
    const { answer } = await this.broker.connectionPool.send({
      request: { apiKey, apiName, apiVersion, encode: async () => new Encoder().writeBuffer(body) },
      response: { decode: async (payload: Buffer) => decode(payload), parse: async (decoded: unknown) => decoded },
      logResponseError: false,
    });
    return answer as Answer;
  }

  /** Any broker gives out identities for producers without transactions. */
  async newProducerIdentity(): Promise<ProducerIdentity> {
    await this.connect(22);
    const { producerId, producerEpoch } = await this.broker.initProducerId({
      transactionalId: null,
      transactionTimeout: 0,
    });
    return { producerId, producerEpoch };
  }

  /** Appends one record batch, and waits for all in-sync replicas. */
  async produce(
    topic: string,
    partition: number,
    messages: readonly Message[],
    gzip: boolean,
    stamp?: BatchStamp,
  ): Promise<void> {
    await this.connect(0);
    await this.broker.produce({
      acks: -1,
      producerId: stamp?.producerId,
      producerEpoch: stamp?.producerEpoch,
      timeout: 25_000,
      compression: gzip ? kafkajs.CompressionTypes.GZIP : kafkajs.CompressionTypes.None,
      topicData: [{ topic, partitions: [{ partition, messages, firstSequence: stamp?.firstSequence }] }],
    });
  }

  /** Whether the link must be replaced after this error. A broker's refusal of one request leaves it sound. */
  isBrokenBy(error: unknown): boolean {
    return this.failedToConnect || !(error instanceof Error && error.name === "KafkaJSProtocolError");
  }

  /** Fails the requests in flight, where kafkajs would wait out a long poll. */
  async close(): Promise<void> {
    this.closed = true;
    for (const connection of this.broker.connectionPool.pool) {
      connection.rejectRequests(closedError());
      connection.socket?.destroy(closedError());
    }
    await this.broker.disconnect();
  }

  /** One at a time: kafkajs opens a second socket if two requests find a connection down. */
  private async connect(apiKey: number): Promise<void> {
    this.connecting = this.connecting.then(async () => {
      if (!this.closed) await this.broker.connect();
      if (!this.closed) await this.broker.connectionPool.getConnectionByRequest({ request: { apiKey } });
    });
    await this.connecting.catch((error: unknown) => {
      this.failedToConnect = true;
      throw error;
    });
    if (this.closed) {
      await this.close();
      throw closedError();
    }
  }

  private firstSupported<Call extends ApiCall<unknown>>(calls: readonly Call[]): Call {
    const range = this.broker.versions[calls[0].apiKey];
    const call =
      range && calls.find(({ apiVersion }) => apiVersion >= range.minVersion && apiVersion <= range.maxVersion);
    if (call !== undefined) return call;
    const { host, port } = this.broker.connectionPool;
    throw new MaxcoverError(
      "invalid-setting",
      `The broker at ${host}:${port} has no usable version of the ${calls[0].apiName} request. Kafka 2.3 or later is needed.`,
    );
  }
}

function closedError(): Error {
  return Object.assign(new Error("The connection was closed"), {
    name: "KafkaJSConnectionClosedError",
    retriable: true,
  });
}
