import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** Asked before each piece that a worker sends to Redis. */
export type Trip = (data: Buffer) => boolean | Promise<boolean>;

/**
 * A loopback proxy in front of Redis that stops a worker at a chosen step. From the first yes, it holds back all that
 * the worker sends until it is opened. A worker waits for each write, so it stands still right there.
 */
export async function tripwire(redisUrl: string, trip: Trip) {
  const { hostname: host, port } = new URL(redisUrl);
  const sockets = new Set<Socket>();
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const state = { tripped: false };

  const server = createServer({ noDelay: true }, async (worker) => {
    const redis = connect({ host, port: Number(port), noDelay: true });
    for (const socket of [worker, redis]) sockets.add(socket.on("error", () => {}));
    redis.on("close", () => worker.destroy()).pipe(worker);
    try {
      for await (const data of worker) {
        if (!state.tripped && (await trip(data))) state.tripped = true;
        if (state.tripped) await opened;
        redis.write(data);
      }
    } catch {
      // The worker was killed.
    }
    redis.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return Object.assign(state, { url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`, open, close });
}
