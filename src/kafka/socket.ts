import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { ISocketFactoryArgs } from "kafkajs";

export const ANSWERED_IN_TLS = "the broker answered in TLS";

const KEEP_ALIVE_MS = 60_000;
/** How a TLS alert starts. As the start of Kafka's first answer it would announce over 300 MB. */
const TLS_ALERT = Buffer.from([0x15, 0x03]);

/** kafkajs's own sockets report plain text against a TLS port as no more than a closed connection. */
export function openSocket({ host, port, ssl, onConnect }: ISocketFactoryArgs): Socket {
  const socket = ssl
    ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
    : connect({ host, port }, onConnect);
  socket.once("data", (first: Buffer) => {
    if (first.subarray(0, TLS_ALERT.length).equals(TLS_ALERT)) socket.destroy(new Error(ANSWERED_IN_TLS));
  });
  return socket.setKeepAlive(true, KEEP_ALIVE_MS);
}
