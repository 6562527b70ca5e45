import avsc from "avsc";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AVRO_HEADER_BYTES } from "../../src/codecs/avro/header.js";
import { decodeProgress, encodeProgress } from "../../src/codecs/control/progress.js";
import { decodeResult, encodeResult } from "../../src/codecs/control/results.js";
import { decodeCommand, encodeCommand } from "../../src/jobs/command-codec.js";
import { jobIdOf, parseCommand } from "../../src/jobs/parse-command.js";
import { MaxcoverError } from "../../src/model/errors.js";
import { resultOf } from "../../src/model/result.js";
import { CANCEL, PROGRESS, REFUSED, RESULT, SUBMIT } from "./examples.js";
import { damaged, runs, schemaOf } from "./support.js";

const minimal = { type: "submit", jobId: "j", k: 1, input: { topic: "t" } };
const failure = (code, cause) => expect.objectContaining({ code, message: expect.stringContaining(cause) });

describe("commands", () => {
  test("equal jobs stringify equally, however they are written", () => {
    const plain = { ...minimal, exclude: ["b", "1"] };
    const input = { encoding: "auto", events: "sets", topic: "t", from: null, to: null, fields: null, schema: null };
    const wordy = { input, exclude: [1, "b", "1"], memory: "0.5GB", seed: null, version: 1, onBadEvent: "skip" };
    const same = { ...wordy, k: 1, jobId: "j", type: "submit" };
    expect(JSON.stringify(parseCommand(same))).toBe(JSON.stringify(parseCommand(plain)));
    expect(parseCommand({ ...plain, k: 2 })).not.toEqual(parseCommand(plain));
  });

  test.each([
    [{ ...minimal, k: 0 }, '"k" must be a whole number'],
    [{ ...minimal, k: undefined }, "exactly one of"],
    [{ ...minimal, kk: 1 }, 'unknown field "kk"'],
    [{ ...minimal, input: { topic: "t", tpoic: 1 } }, 'unknown field "input.tpoic"'],
    [{ ...minimal, input: undefined }, '"input" must be an object'],
    [{ ...minimal, input: { topic: "a b" } }, '"input.topic" must be'],
    [{ ...minimal, jobId: "é".repeat(129) }, '"jobId" must be'],
    [{ ...minimal, jobId: "\ud800" }, '"jobId" must be'],
    [{ ...minimal, jobId: undefined }, '"jobId" must be'],
    [{ ...minimal, version: 2, novelty: 1 }, '"version" must be 1'],
    [{ ...minimal, type: "start" }, '"type" must be submit, seal or cancel'],
    [{ ...CANCEL, k: 1 }, 'unknown field "k"'],
    [[], "must be an object"],
  ])("refuses %j", (command, cause) => {
    expect(() => parseCommand(command)).toThrow(failure("invalid-job", cause));
  });

  test("a malformed command is traced to its job by its field, else by its key", () => {
    expect(jobIdOf({ jobId: "a", k: 0 }, Buffer.from("b"))).toBe("a");
    expect(jobIdOf(undefined, Buffer.from("b"))).toBe("b");
    expect(jobIdOf({ jobId: 7 }, Buffer.from([0xff]))).toBeNull();
  });

  test("Avro is read without its header too", () => {
    for (const command of [SUBMIT, CANCEL]) {
      expect(decodeCommand(avsc.Type.forSchema(schemaOf("command")).toBuffer(command))).toEqual(command);
    }
  });

  test("Avro loses no field, id or group name", () => {
    const groupLimits = JSON.parse('{"__proto__": 2, "a": 1}');
    const command = { ...minimal, k: null, groupLimits, include: [-(2 ** 53 - 1)] };
    expect(parseCommand(decodeCommand(encodeCommand(command, "avro")))).toEqual(parseCommand(command));
    expect(() => encodeCommand({ ...minimal, kk: 1 }, "avro")).toThrow('unknown field "kk"');
  });

  test("Avro that avsc would die of or misread is refused or read exactly", () => {
    const withInclude = (array) => Buffer.from(`00026a${"00".repeat(11)}02${array}00000000`, "hex");
    expect(() => decodeCommand(withInclude("feffffff0f"))).toThrow(failure("invalid-job", "more items than bytes"));
    expect(() => decodeCommand(withInclude("020202ff00"))).toThrow(failure("invalid-job", "not UTF-8"));
    expect(decodeCommand(withInclude(`0200${"ff".repeat(9)}0100`)).include).toEqual(["-9223372036854775808"]);
  });

  test("JSON that is not UTF-8 is refused", () => {
    const message = Buffer.from(JSON.stringify({ ...minimal, jobId: "é" }), "latin1");
    expect(() => decodeCommand(message)).toThrow(failure("invalid-job", "not UTF-8"));
  });
});

describe.each(["json", "avro"])("records in %s", (encoding) => {
  const failed = resultOf({ status: "failed", error: { code: "invalid-job", message: "no" } });
  const cases = [
    [SUBMIT, encodeCommand, decodeCommand],
    [CANCEL, encodeCommand, decodeCommand],
    [RESULT, encodeResult, decodeResult],
    [failed, encodeResult, decodeResult],
    [PROGRESS, encodeProgress, decodeProgress],
    [{ ...PROGRESS, fraction: null }, encodeProgress, decodeProgress],
    [REFUSED, encodeProgress, decodeProgress],
  ];

  test("come back as they went in", () => {
    for (const [record, encode, decode] of cases) expect(decode(encode(record, encoding))).toEqual(record);
    expect(JSON.stringify(decodeResult(encodeResult(RESULT, encoding)))).toBe(JSON.stringify(RESULT));
  });

  test("of a newer version are refused", () => {
    const message = encodeResult({ ...RESULT, version: 2 }, encoding);
    expect(() => decodeResult(message)).toThrow(failure("newer-format", "version 2"));
  });

  test("fail only with a message for the user when damaged", () => {
    for (const [record, encode, decode] of cases) {
      const read = decode === decodeCommand ? (message) => parseCommand(decode(message)) : decode;
      fc.assert(
        fc.property(damaged(fc.constant(encode(record, encoding))), (message) => {
          try {
            read(message);
          } catch (error) {
            expect(error).toBeInstanceOf(MaxcoverError);
          }
        }),
        runs(300),
      );
    }
  });
});

test("avsc reads an Avro result with the published schema", () => {
  const body = encodeResult(RESULT, "avro").subarray(AVRO_HEADER_BYTES);
  const { notices, likelyBound, universe, totalCost, lowerBound, compared, alternatives, question, ...kept } = RESULT;
  const released = {
    ...kept,
    events: { read: 2, rejected: 1 },
    selected: RESULT.selected.map(({ size, unique, ...pick }) => pick),
  };
  expect(avsc.Type.forSchema(schemaOf("result")).fromBuffer(body)).toMatchObject(released);
});
