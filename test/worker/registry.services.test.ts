import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeProgress } from "../../src/codecs/control/progress.js";
import { createTopic } from "../../src/kafka/topics.js";
import { INTERIM } from "../codecs/examples.js";
import { startRegistry } from "../kafka/registry-stand-in.js";
import { avro, framed, longs, record } from "../records/support.js";
import { runCli } from "../support/cli.js";
import { uniqueName } from "../support/services.js";
import { temporaryDirectory } from "../support/temporary.js";
import { waitFor } from "../support/wait.js";
import { type Deployment, newDeployment } from "./deployment.js";

const PAGE = record("web.Page", { url: "string" });
const OLD = record("web.Click", { page: PAGE, user: "long" });
const NEW = record("web.Click", { user: ["null", "long"], agent: "string", page: "Page" });
const BIG = 2n ** 63n - 1n;
const url = (text: string) => avro("string", text);

async function topicOf({ kafka, publisher }: Deployment, messages: object[]) {
  const topic = uniqueName("clicks");
  await createTopic(kafka, topic, { partitions: 1 });
  await publisher.send(topic, messages);
  return topic;
}

function cli({ kafka, prefix }: Deployment, args: string[]) {
  return runCli([...args, "--kafka-brokers", kafka.settings.brokers.join(), "--topic-prefix", prefix]);
}

test("a worker reads several writer versions, waits for the registry, and fails on wrong credentials", async () => {
  const registry = await startRegistry(
    {
      "/schemas/ids/1": { schema: OLD },
      "/schemas/ids/2": { schema: NEW, references: [{ name: "web.Page", subject: "page", version: 3 }] },
      "/subjects/page/versions/3": { schema: PAGE },
    },
    `Basic ${btoa("reader:hunter2")}`,
  );
  const deployment = await newDeployment();
  const unknown = framed(77, [1, 2]);
  const values = [
    framed(1, [...url("/a"), ...longs(BIG)]),
    framed(2, [...longs(1, BIG - 1n), ...url("curl"), ...url("/a")]),
    unknown,
    `{"page": {"url": "/a"}, "user": ${BIG}}`,
    framed(2, [...longs(0), ...url("curl"), ...url("/c")]),
    framed(1, [...url("/b"), ...longs(5)]),
    unknown,
  ];
  const topic = await topicOf(
    deployment,
    values.map((value) => ({ value })),
  );
  const input = { topic, events: "pairs", fields: { set: "page.url", element: "user" } };
  const login = ["--registry-username", "reader", "--registry-password", "hunter2"];
  const worker = await deployment.startWorker(["--registry-url", registry.url, ...login]);

  registry.isAway = true;
  await deployment.submit("clicks", topic, { input });
  await waitFor(() => registry.requests.length > 5, "more tries than a crashing job gets");
  registry.isAway = false;
  expect(await deployment.resultOf("clicks")).toMatchObject({
    selected: [
      { id: "/a", gain: 2 },
      { id: "/b", gain: 1 },
    ],
    events: { read: 4, rejected: 3 },
  });
  expect(registry.requests.filter((path) => !path.endsWith("/1"))).toEqual([
    "/schemas/ids/2",
    "/subjects/page/versions/3",
    "/schemas/ids/77",
  ]);
  const letters = await deployment.deadLetters("clicks");
  expect(letters.map(({ value }) => value)).toEqual([unknown, values[4], unknown]);
  expect(JSON.stringify(letters[0].headers)).toContain("no schema with the id 77");

  registry.authorization = "Basic other";
  await deployment.submit("locked-out", topic, { input });
  const { error } = await deployment.resultOf("locked-out");
  expect(error).toEqual({
    code: "invalid-setting",
    message: expect.stringMatching(/refused the worker's credentials/),
  });
  expect(worker.stderr).not.toContain("hunter2");
});

test("submit reads bare Avro, keys and headers by its flags", async () => {
  const deployment = await newDeployment();
  const click = (key: string, user: number, action: string) => ({
    key,
    value: avro(OLD, { page: { url: "/" }, user }),
    headers: { action },
  });
  const topic = await topicOf(deployment, [
    click("a", 1, "+"),
    click("a", 2, "+"),
    click("b", 3, "+"),
    click("b", 3, "-"),
  ]);
  const schema = join(await temporaryDirectory(), "click.avsc");
  writeFileSync(schema, `\uFEFF${JSON.stringify(OLD)}`);
  await deployment.startWorker();
  const input = [
    "--topic",
    topic,
    "--events",
    "pairs",
    "--schema",
    schema,
    "--fields",
    "set=$key,element=user,op=$headers.action",
  ];
  const { stdout } = await cli(deployment, ["submit", ...input, "-k", "2", "--wait", "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ selected: [{ id: "a", gain: 2 }], events: { read: 4, rejected: 0 } });
  const named = [
    "--topic",
    topic,
    "--schema",
    schema,
    "--set-field",
    "$key",
    "--element-field",
    "user",
    "--op-field",
    "$headers.action",
  ];
  const again = await cli(deployment, ["submit", ...named, "-k", "2", "--wait", "--json"]);
  expect(JSON.parse(again.stdout).selected).toEqual(JSON.parse(stdout).selected);
});

test("status shows the latest interim answer", async () => {
  const deployment = await newDeployment();
  const earlier = { ...INTERIM, answer: { ...INTERIM.answer, selected: [] } };
  const messages = [earlier, INTERIM].map((record) => ({ key: INTERIM.jobId, value: encodeProgress(record, "avro") }));
  await deployment.publisher.send(deployment.topics.progress, messages);
  expect((await cli(deployment, ["status", INTERIM.jobId])).stdout).toMatch(
    /is running.*Interim answer after 2 events.*blog-7/s,
  );
});
