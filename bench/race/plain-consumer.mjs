// What a user would write first: a kafkajs consumer that parses each message, and does nothing else.
// usage: node plain-consumer.mjs BROKER TOPIC COUNT
import { randomUUID } from "node:crypto";
import kafkajs from "kafkajs";

const [broker, topic, count] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING });
const consumer = kafka.consumer({ groupId: randomUUID() });
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
let left = Number(count);
await consumer.run({
  autoCommit: false,
  async eachBatch({ batch }) {
    for (const { value } of batch.messages) JSON.parse(value);
    left -= batch.messages.length;
    if (left <= 0) process.exit(0);
  },
});
