import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

const PRODUCE = 0;
const METADATA = 3;
const FIND_COORDINATOR = 10;
const HEARTBEAT = 12;
const GROUP_AUTHORIZATION_FAILED = 30;

function onFrames(socket: Socket, handle: (frame: Buffer) => void) {
  let pending = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 4 && pending.length >= 4 + pending.readInt32BE(0)) {
      const length = 4 + pending.readInt32BE(0);
      handle(pending.subarray(0, length));
      pending = pending.subarray(length);
    }
  });
}

function encodedAddress(host: string, port: number) {
  return Buffer.concat([Buffer.from(host), Buffer.from([0, 0, port >> 8, port & 0xff])]);
}

/** Stands in front of one broker, and cuts the connection in place of the chosen answers to Produce, counted from 1. */
export async function lossyProxy(broker: string, lostAnswers: number[]) {
  const [host, port] = broker.split(":");
  const proxy = { brokers: [], produceAnswers: 0, refuseNextHeartbeat: false };
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const upstream = connect(Number(port), host);
    const cut = () => {
      client.destroy();
      upstream.destroy();
    };
    for (const socket of [client, upstream]) sockets.add(socket.on("error", cut).on("close", cut));
    const apiKeys = [];
    onFrames(client, (frame) => {
      apiKeys.push(frame.readInt16BE(4));
      upstream.write(frame);
    });
    onFrames(upstream, (frame) => {
      const apiKey = apiKeys.shift();
      if (apiKey === PRODUCE && lostAnswers.includes(++proxy.produceAnswers)) return cut();
      if (apiKey === HEARTBEAT && proxy.refuseNextHeartbeat) {
        proxy.refuseNextHeartbeat = false;
        frame.writeInt16BE(GROUP_AUTHORIZATION_FAILED, frame.length - 2);
      }
      // Else the client would go on to the broker's own port.
      const at =
        apiKey === METADATA || apiKey === FIND_COORDINATOR ? frame.indexOf(encodedAddress(host, Number(port))) : -1;
      if (at >= 0) encodedAddress(host, ownPort).copy(frame, at);
      client.write(frame);
    });
  });
  await once(server.listen(0, host), "listening");
  const ownPort = (server.address() as AddressInfo).port;
  proxy.brokers.push(`${host}:${ownPort}`);
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return proxy;
}
