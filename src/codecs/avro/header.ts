/** Avro's single-object encoding starts with the marker C3 01, as no JSON text does, and an 8-byte fingerprint. */
export const AVRO_HEADER_BYTES = 10;

export function hasAvroMarker(bytes: Uint8Array, start: number, end: number): boolean {
  return end - start >= 2 && bytes[start] === 0xc3 && bytes[start + 1] === 0x01;
}

/** The error text for a message that has the Avro marker but not the header of the `expected` schema files. */
export function foreignSchemaFault(bytes: Buffer, start: number, end: number, expected: string): string {
  if (end - start < AVRO_HEADER_BYTES) return "the message ends inside its Avro header";
  const fingerprint = bytes.toString("hex", start + 2, start + AVRO_HEADER_BYTES);
  return `the Avro schema with the fingerprint ${fingerprint} is not this release's ${expected}`;
}
