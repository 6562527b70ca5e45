import { readFileSync } from "node:fs";
import { join } from "node:path";
import avsc from "avsc";

const CRC_64_AVRO = 0xc15d213aa4d7a795n;

/** The header of Avro's single-object encoding: a marker, then the fingerprint of the schema's canonical form. */
function headerOf(type: avsc.Type): Buffer {
  let crc = CRC_64_AVRO;
  for (const byte of Buffer.from(JSON.stringify(type.schema()))) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? CRC_64_AVRO : 0n);
  }
  const header = Buffer.from([0xc3, 0x01, ...Buffer.alloc(8)]);
  header.writeBigUInt64LE(crc, 2);
  return header;
}

/** A schema file of a release, used as someone else's program would use it: with none of maxcover's code. */
export function publishedSchema(releaseDirectory: string, name: "command" | "result" | "progress") {
  const type = avsc.Type.forSchema(JSON.parse(readFileSync(join(releaseDirectory, "schemas", `${name}.avsc`), "utf8")));
  const header = headerOf(type);
  return {
    header,
    encode: (record: object) => Buffer.concat([header, type.toBuffer(record)]),
    decode: (message: Buffer) => type.fromBuffer(message.subarray(header.length)),
  };
}
