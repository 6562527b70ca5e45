import { expect, test } from "vitest";
import { MAX_SCHEMA_IDS, RegistryWriters } from "../../src/kafka/registry/registry-writers.js";
import { record } from "../records/support.js";
import { startRegistry } from "./registry-stand-in.js";

async function learned(settings, schemaId = 1) {
  const writers = new RegistryWriters(settings);
  await writers.learn(schemaId);
  return writers.known(schemaId);
}

const refersTo = (subject) => ({ schema: "long", references: [{ name: "x", subject, version: 1 }] });
const redirect = (location) => (response) => response.writeHead(307, { location }).end();

test("references are fetched once each, also in a circle", async () => {
  const reference = (subject) => ({ name: subject, subject, version: 1 });
  const registry = await startRegistry({
    "/schemas/ids/1": { schema: record("a.A", { b: "B", c: "a.C" }), references: ["b/1", "c"].map(reference) },
    "/subjects/b%2F1/versions/1": { schema: record("a.B", { c: "C" }), references: [reference("c")] },
    "/subjects/c/versions/1": { schema: record("a.C", { id: "long" }), references: [reference("c")] },
  });
  expect((await learned(registry)).type.parts.map(({ name }) => name)).toEqual(["a.B", "a.C"]);
  expect(registry.requests).toHaveLength(3);
});

test.each([
  [undefined, /no schema with the id 1/],
  [{ schema: "", schemaType: "PROTOBUF" }, /only Avro and JSON/],
  [{ schema: "Other" }, /"Other" is not defined/],
  [refersTo("gone"), /version 1 of "gone" is missing/],
  [(response) => response.end(Buffer.alloc(20_000_000, " ")), /answer is over/],
])("a schema that is missing or unusable makes bad events: %#", async (entry, reason) => {
  expect((await learned(await startRegistry({ "/schemas/ids/1": entry }))).reason).toMatch(reason);
});

test("credentials are sent, and never repeated in an error", async () => {
  const { url } = await startRegistry({ "/schemas/ids/1": { schema: {}, schemaType: "JSON" } }, "Bearer right");
  expect(await learned({ url, token: "right" })).toEqual({ kind: "json" });
  for (const wrong of [{}, { token: "hunter2" }, { token: "hunter2\nx" }, { username: "u", password: "hunter2" }]) {
    const error = await learned({ url, ...wrong }).catch((error) => error);
    expect(error).toMatchObject({ code: "invalid-setting", message: expect.stringMatching(/credentials/) });
    expect(error.stack).not.toContain("hunter2");
  }
});

test("redirects are followed within the registry alone, and a wrong URL is not a missing schema", async () => {
  const other = await startRegistry({});
  const { url } = await startRegistry({
    "/schemas/ids/1": redirect("/moved"),
    "/moved": { schema: "long" },
    "/schemas/ids/2": redirect(`${other.url}/schemas/ids/2`),
    "/schemas/ids/3": redirect("/schemas/ids/3"),
    "/schemas/ids/4": (response) => response.destroy(),
  });
  expect((await learned({ url })).kind).toBe("avro");
  await expect(learned({ url }, 2)).rejects.toThrow(/redirects to another host/);
  expect(other.requests).toEqual([]);
  await expect(learned({ url }, 3)).rejects.toThrow(/HTTP 307/);
  await expect(learned({ url }, 4)).rejects.toMatchObject({ code: "unavailable" });
  await expect(learned({ url: `${url}/wrong` })).rejects.toThrow(/check its URL/);
});

test("a topic of garbage cannot ask the registry without end", { timeout: 120_000 }, async () => {
  const writers = new RegistryWriters(await startRegistry({}));
  for (let id = 0; id < MAX_SCHEMA_IDS; id++) await writers.learn(id);
  await expect(writers.learn(MAX_SCHEMA_IDS)).rejects.toMatchObject({ code: "unreadable-input" });
});
