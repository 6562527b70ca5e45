export const TAB = 0x09;
export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const ZERO = 0x30;
export const SEMICOLON = 0x3b;
export const PIPE = 0x7c;

/** A space, a tab, or one of the line and page controls that lie between them. */
export function isBlank(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= CARRIAGE_RETURN);
}

/** Spreadsheets and web pages pad with the no-break space, which takes two bytes. */
function isNoBreakSpace(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xc2 && bytes[at + 1] === 0xa0;
}

/**
 * Where `bytes[start..end)` starts after its padding (blanks and no-break spaces). The byte `kept` is never trimmed.
 */
export function trimmedStart(bytes: Uint8Array, start: number, end: number, kept = -1): number {
  let at = start;
  while (at < end) {
    if (isBlank(bytes[at]) && bytes[at] !== kept) at++;
    else if (isNoBreakSpace(bytes, at) && at + 2 <= end) at += 2;
    else break;
  }
  return at;
}

/** Where `bytes[start..end)` ends before its padding. The byte `dropped` is trimmed like padding. */
export function trimmedEnd(bytes: Uint8Array, start: number, end: number, dropped = -1): number {
  let at = end;
  while (at > start) {
    if (isBlank(bytes[at - 1]) || bytes[at - 1] === dropped) at--;
    else if (at - 2 >= start && isNoBreakSpace(bytes, at - 2)) at -= 2;
    else break;
  }
  return at;
}
