import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

type Entry = { schema: unknown; schemaType?: string; references?: object[] } | ((response: ServerResponse) => void);

/** Answers the reading requests of Confluent's Schema Registry API on loopback. `entries` is by path. */
export async function startRegistry(entries: Record<string, Entry>, authorization?: string) {
  const registry = { url: "", requests: [] as string[], authorization, isAway: false };
  const server = createServer((request, response) => {
    const path = (request.url ?? "").split("?")[0];
    const entry = entries[path];
    const answer = (status: number, body: object) => response.writeHead(status).end(JSON.stringify(body));
    registry.requests.push(path);
    if (registry.isAway) answer(503, { error_code: 50003, message: "Away" });
    else if (request.headers.authorization !== registry.authorization) answer(401, { error_code: 401 });
    else if (typeof entry === "function") entry(response);
    else if (entry) answer(200, { ...entry, schema: JSON.stringify(entry.schema) });
    else answer(404, { error_code: { schemas: 40403, subjects: 40401 }[path.split("/")[1]] ?? 404 });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  registry.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  return registry;
}
