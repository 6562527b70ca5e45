// What a user would write first: a kafkajs consumer that parses each message, and does nothing else.
// usage: node plain-consumer.mjs BROKER TOPIC COUNT eachMessage|eachBatch
import { randomUUID } from "node:crypto";
import kafkajs from "kafkajs";

const [broker, topic, count, handler] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING });
const consumer = kafka.consumer({ groupId: randomUUID() });
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
let left = Number(count);

function parse({ value }) {
  JSON.parse(value);
  if (--left === 0) process.exit(0);
}

const HANDLERS = {
  eachMessage: async ({ message }) => parse(message),
  eachBatch: async ({ batch }) => batch.messages.forEach(parse),
};
await consumer.run({ [handler]: HANDLERS[handler] });
