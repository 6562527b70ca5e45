// Compares the hand-written scanners with JSON.parse and avsc, on sets like the `skewed` workload.
// usage: node bench/codecs.mjs [--sets 40000] [--runs 5]
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import avsc from "avsc";
import { AVRO_HEADER_BYTES } from "../dist/codecs/avro-header.js";
import { EventDecoder } from "../dist/codecs/event-decoder.js";
import { EventPacker } from "../dist/codecs/event-packer.js";
import { FingerprintList } from "../dist/sketches/fingerprint.js";
import { describeMachine, median } from "./lib/measure.mjs";
import { positiveNumber } from "./lib/options.mjs";
import { seededRandom } from "./lib/random.mjs";
import { WORKLOADS } from "./lib/workloads.mjs";

const { values: options } = parseArgs({
  options: { sets: { type: "string", default: "40000" }, runs: { type: "string", default: "5" } },
});
const [setCount, runs] = ["sets", "runs"].map((flag) => positiveNumber(options, flag));

const SEED = 1;
const SPACE = 0x20;
const random = seededRandom(SEED);
const sets = Array.from({ length: setCount }, () => WORKLOADS.skewed.drawSet(random));
const lines = sets.map((elements) => Buffer.from(`${elements.join(" ")} `));
const elementCount = sets.reduce((sum, elements) => sum + elements.length, 0);

const batchType = avsc.Type.forSchema(JSON.parse(readFileSync(new URL("../schemas/set-batch.avsc", import.meta.url))));
const LIBRARY_PARSERS = {
  json: (message) => JSON.parse(message.toString()),
  avro: (message) => batchType.fromBuffer(message.subarray(AVRO_HEADER_BYTES)).events,
};

function spellLine(line, visit) {
  for (let start = 0, at = 0; at < line.length; at++) {
    if (line[at] !== SPACE) continue;
    visit(line, start, at);
    start = at + 1;
  }
}

function pack(encoding) {
  const messages = [];
  const packer = new EventPacker(encoding, ({ value }) => messages.push(value));
  for (const [id, line] of lines.entries()) {
    packer.set({ id: () => String(id), more: false, spell: (visit) => spellLine(line, visit) });
  }
  packer.flush();
  return messages;
}

function scan(messages, sizeOf) {
  const decoder = new EventDecoder({ events: "sets", encoding: "auto", seed: SEED });
  let count = 0;
  const sink = { set: (set) => (count += sizeOf(set)) };
  for (const message of messages) decoder.decode(message, 0, message.length, sink, console.error);
  return count;
}

function parse(messages, encoding, sizeOf) {
  let count = 0;
  for (const message of messages) for (const set of LIBRARY_PARSERS[encoding](message)) count += sizeOf(set.elements);
  return count;
}

const list = new FingerprintList(SEED);
function fingerprint(elements) {
  list.reset(elements.length);
  for (const element of elements) list.addSmallInteger(element);
  return list.count;
}

/** In processor time, which other work on the machine disturbs less than the clock. */
function nanosecondsPerElement(work) {
  const times = Array.from({ length: runs }, () => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (1000 * (user + system)) / elementCount;
  });
  return median(times);
}

function compare(task, ...readers) {
  const [ours, library] = readers.map((read) =>
    nanosecondsPerElement(() => {
      if (read() !== elementCount) throw new Error(`${task}: elements were lost`);
    }),
  );
  console.log(`${task}: ${ours.toFixed(1)} ns, library ${library.toFixed(1)} ns, ${(library / ours).toFixed(1)}x`);
}

console.log(`${describeMachine()}; ${setCount} sets, ${elementCount} elements; time per element, median of ${runs}`);
for (const encoding of ["avro", "json"]) {
  const messages = pack(encoding);
  compare(
    `${encoding}, check and count`,
    () => scan(messages, (set) => set.sizeBound),
    () => parse(messages, encoding, (elements) => elements.length),
  );
  compare(
    `${encoding}, also fingerprint`,
    () => scan(messages, (set) => set.elements().count),
    () => parse(messages, encoding, fingerprint),
  );
  console.log(`${encoding}, split text and pack: ${nanosecondsPerElement(() => pack(encoding)).toFixed(1)} ns`);
}
