import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/**
 * A loopback proxy in front of Redis that stops a solver at a chosen checkpoint. Before it forwards anything on a
 * connection that has carried a checkpoint, it asks `isTimeToHold`; from the first yes it forwards nothing more on such
 * connections. A solver waits for each write, so it stands still with exactly that checkpoint stored.
 *
 * With the scope "connection", a yes holds only the connection that was about to send `data`, so that several solvers
 * can each be stopped at a checkpoint of their own.
 */
export async function holdingProxy(
  redisUrl: string,
  isTimeToHold: (data: Buffer) => Promise<boolean>,
  scope: "all" | "connection" = "all",
) {
  const target = new URL(redisUrl);
  const sockets = new Set<Socket>();
  const state = { holding: false };

  async function forward(client: Socket, redis: Socket) {
    const hold = scope === "all" ? state : { holding: false };
    let carriesCheckpoints = false;
    for await (const data of client) {
      carriesCheckpoints ||= data.includes("MXCP");
      if (carriesCheckpoints && !hold.holding && (await isTimeToHold(data))) hold.holding = true;
      if (!(carriesCheckpoints && hold.holding)) redis.write(data);
    }
  }

  const server = createServer({ noDelay: true }, (client) => {
    const redis = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    for (const socket of [client, redis]) sockets.add(socket.on("error", () => {}));
    redis.pipe(client);
    const hangUp = () => void redis.destroy();
    forward(client, redis).then(hangUp, hangUp);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(state, { url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}` });
}
