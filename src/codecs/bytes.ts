/** A message whose framing is broken, so that none of it can be trusted. */
export class BrokenMessage extends Error {
  override readonly name = "BrokenMessage";
}

export function startsWith(bytes: Uint8Array, start: number, end: number, prefix: Uint8Array): boolean {
  if (end - start < prefix.length) return false;
  for (let i = 0; i < prefix.length; i++) if (bytes[start + i] !== prefix[i]) return false;
  return true;
}

/** Like `buffer.isUtf8`, which would need a view for each string. */
export function isUtf8At(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end) {
    const lead = bytes[at++];
    if (lead < 0x80) continue;
    const following = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    if (lead < 0xc2 || lead > 0xf4 || at + following > end) return false;
    // The second byte tells overlong forms, surrogates, and code points past the last.
    const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (bytes[at] < lowest || bytes[at] > highest) return false;
    for (let i = 1; i < following; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return false;
    at += following;
  }
  return true;
}

/** Writes a safe integer in decimal so that it ends with `target`, and returns where it starts. */
export function writeDecimalAtEnd(target: Uint8Array, value: number): number {
  let at = target.length;
  let rest = Math.abs(value);
  do {
    const tenth = Math.floor(rest / 10);
    target[--at] = 0x30 + (rest - 10 * tenth);
    rest = tenth;
  } while (rest > 0);
  if (value < 0) target[--at] = 0x2d;
  return at;
}

/** Our records in bare Avro all start with a small integer, and so with a byte below the tab, as no JSON does. */
export function startsLikeBareAvro(firstByte: number): boolean {
  return firstByte < 0x09;
}
