import { mix32 } from "./fingerprint.js";

/** A small seeded generator, so that every search can be repeated. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = mix32(seed ^ 0x51ed270b);
  }

  next32(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix32(this.state);
  }

  below(limit: number): number {
    return Math.floor(((this.next32() >>> 0) / 2 ** 32) * limit);
  }
}
