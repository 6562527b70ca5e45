// The least that one thread must do with a sets file: read it once and hash every token.
import { openSync, readSync } from "node:fs";

const SPACE = 32;
const block = Buffer.allocUnsafe(2 ** 20);
const carried = Int32Array.of(0, 0);

function hashTokens(length) {
  let token = carried[0];
  let all = carried[1];
  for (let at = 0; at < length; at++) {
    const byte = block[at];
    if (byte > SPACE) token = Math.imul(token ^ byte, 0x9e3779b1);
    else {
      all ^= token ^ (token >>> 15);
      token = 0;
    }
  }
  carried[0] = token;
  carried[1] = all;
}

const file = openSync(process.argv[2]);
for (let length = readSync(file, block); length > 0; length = readSync(file, block)) hashTokens(length);
console.log(carried[1]);
