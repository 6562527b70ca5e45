import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { Command } from "commander";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { parseDurationMs } from "../../src/config/duration.js";
import { variableOf } from "../../src/config/setting.js";
import { ALL_SETTINGS, addWorkerFlags, workerSettingsOf } from "../../src/config/settings.js";
import { makeCertificates } from "../support/certificates.js";
import { runCli } from "../support/cli.js";
import { envOf, expectRefusal, SECRET, type Variables } from "./support.js";

const files = await makeCertificates();
const secretFile = await files.write("secret", "\uFEFF s3cret \r\n");
const emptyFile = await files.write("empty", "\n");
const damagedFile = await files.write("damaged", "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n");
const { client, stranger } = files;

afterAll(files.remove);
afterEach(() => void vi.unstubAllEnvs());

function settingsOf(variables: Variables, ...flags: string[]) {
  vi.unstubAllEnvs();
  const env = envOf({ KAFKA_BROKERS: "a:1", REDIS_URL: "redis://r", ...variables });
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return workerSettingsOf(addWorkerFlags(new Command()).parse(flags, { from: "user" }).opts());
}

test("an empty variable counts as unset", () => {
  const empty = Object.fromEntries(ALL_SETTINGS.map((setting) => [variableOf(setting).replace("MAXCOVER_", ""), ""]));
  expect(settingsOf({ ...empty, KAFKA_PASSWORD_FILE: "", KAFKA_BROKERS: "a:1", REDIS_URL: "redis://r" })).toEqual(
    settingsOf({}),
  );
});

test("a secret's file loses its line end but no space, and either flag wins over a variable", () => {
  expect(settingsOf({ REDIS_PASSWORD: "old" }, "--redis-password-file", secretFile).redisAccess?.password).toBe(
    " s3cret ",
  );
  expect(settingsOf({ REDIS_PASSWORD_FILE: secretFile }, "--redis-password", "new").redisAccess?.password).toBe("new");
});

test("a switch is set by its flag or by its variable's value", () => {
  expect(settingsOf({ KAFKA_TLS: "false" }).kafka.tls).toBeUndefined();
  expect(settingsOf({ KAFKA_TLS: "false" }, "--kafka-tls").kafka.tls).toEqual({});
});

test("credentials are taken out of URLs", () => {
  const settings = settingsOf({
    REGISTRY_URL: "https://ann:p%40ss@reg/api/",
    REDIS_URL: "redis://:a,b@x:1,[::1]:2",
    REDIS_CLUSTER: "1",
  });
  expect(settings.kafka.registry).toEqual({ url: "https://reg/api", username: "ann", password: "p@ss" });
  expect(settings).toMatchObject({ redisUrl: "redis://x:1", redisAccess: { password: "a,b", moreNodes: ["[::1]:2"] } });
});

const encrypted = { KAFKA_TLS_CERT_FILE: client.cert, KAFKA_TLS_KEY_FILE: client.encryptedKey };

test.each<[RegExp, Variables]>([
  [/--kafka-password-file or MAXCOVER_KAFKA_PASSWORD_FILE.*no such file/, { KAFKA_PASSWORD_FILE: "s3cret" }],
  [/REDIS_TLS_CA_FILE.*directory/, { REDIS_TLS_CA_FILE: dirname(secretFile) }],
  [/REDIS_PASSWORD_FILE.*empty/, { REDIS_PASSWORD_FILE: emptyFile }],
  [/not both/, { REDIS_PASSWORD: "s3cret", REDIS_PASSWORD_FILE: secretFile }],
  [/KAFKA_TLS_CA_FILE holds no PEM certificate/, { KAFKA_TLS_CA_FILE: client.key }],
  [/damaged certificate/, { KAFKA_TLS_CA_FILE: damagedFile }],
  [/KAFKA_TLS_CERT_FILE is needed/, { KAFKA_TLS_KEY_FILE: client.key }],
  [/KAFKA_TLS_KEY_FILE is needed/, { KAFKA_TLS_CERT_FILE: client.cert }],
  [/no PEM private key/, { KAFKA_TLS_CERT_FILE: client.cert, KAFKA_TLS_KEY_FILE: secretFile }],
  [/does not belong/, { KAFKA_TLS_CERT_FILE: client.cert, KAFKA_TLS_KEY_FILE: stranger.key }],
  [/is encrypted.*KAFKA_TLS_KEY_PASSWORD/, encrypted],
  [/does not open/, { ...encrypted, KAFKA_TLS_KEY_PASSWORD: "s3cret-wrong" }],
  [/KAFKA_TLS is false/, { KAFKA_TLS: "false", KAFKA_TLS_CA_FILE: files.ca }],
  [/true or false/, { KAFKA_TLS: "maybe" }],
  [/KAFKA_PASSWORD .*is needed/, { KAFKA_USERNAME: "ann" }],
  [/KAFKA_USERNAME is needed/, { KAFKA_SASL_MECHANISM: "plain" }],
  [/SASL_MECHANISM is needed/, { KAFKA_USERNAME: "ann", KAFKA_PASSWORD: "s3cret" }],
  [/REDIS_URL must look like/, { REDIS_URL: "redis://:s3cret#1@r" }],
  [/%25/, { REDIS_URL: "redis://:s3cret%@r" }],
  [/several hosts/, { REDIS_URL: "redis://a,b" }],
  [/only database 0/, { REDIS_URL: "redis://a/1", REDIS_CLUSTER: "true" }],
  [/SENTINEL_MASTER is needed/, { REDIS_SENTINEL_PASSWORD: "s3cret" }],
  [/REGISTRY_URL must look like/, { REGISTRY_URL: "ann:s3cret@reg" }],
  [/REGISTRY_URL is needed/, { REGISTRY_TOKEN: "s3cret" }],
  [/one word/, { REGISTRY_URL: "http://reg", REGISTRY_TOKEN: "s3cret\nmore" }],
  [/ALLOWED_TOPICS/, { ALLOWED_TOPICS: "," }],
])("a wrong setting gets %s, and no secret is shown", (message, variables) => {
  expect(() => settingsOf(variables)).toThrow(message);
  expect(() => settingsOf(variables)).not.toThrow(SECRET);
});

test("a misspelt variable gets a warning, and those that Kubernetes adds get none", async () => {
  const env = envOf({ KAFKA_PASWORD: "s3cret", SERVICE_HOST: "a", PORT: "tcp://a:1", REDIS_URL: "redis://r" });
  const { stderr } = await runCli(["status", "job"], { env });
  expect(stderr.match(/^warning.*/gm)).toEqual([
    "warning: MAXCOVER_KAFKA_PASWORD is not a setting of maxcover, and is ignored. Did you mean MAXCOVER_KAFKA_PASSWORD?",
  ]);
});

test("neither the help nor a misspelt flag shows a secret", async () => {
  const env = Object.fromEntries(ALL_SETTINGS.map((setting) => [variableOf(setting), "s3cret"]));
  const { stdout } = await runCli(["worker", "--kafka-password", "s3cret", "--help"], { env });
  expect(stdout).toContain("--kafka-password-file");
  expect(stdout).not.toMatch(SECRET);
  await expectRefusal({}, 2, /unknown option '--kafka-pasword'/, ["worker", "--kafka-pasword=s3cret"]);
});

test("the manual lists every flag with its variable", () => {
  const page = readFileSync(new URL("../../docs/reference/settings.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\| `--([\w-]+)` \| `(\w+)`( †)?/gm)].map(([, flag, variable, mark]) => [
    flag,
    variable,
    !!mark,
  ]);
  expect(rows.sort()).toEqual(
    ALL_SETTINGS.map((setting) => [setting.flag, variableOf(setting), !!setting.secret]).sort(),
  );
});

test("a time needs a unit, unless it is 0 or one is implied", () => {
  expect(["1.5h", "0", "10", "s", "-1s"].map((text) => parseDurationMs(text))).toEqual([5_400_000, 0, NaN, NaN, NaN]);
  expect(parseDurationMs("10", "s")).toBe(10_000);
});
