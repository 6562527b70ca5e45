/** A seeded source of numbers in [0, 1): Marsaglia's xorshift over 128 bits of state. */
export function seededRandom(seed) {
  const state = Int32Array.of(seed, 0x6d617863, 0x6f766572, ~seed);
  const next = () => {
    const mixed = state[0] ^ (state[0] << 11);
    state[0] = state[1];
    state[1] = state[2];
    state[2] = state[3];
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return (state[3] >>> 0) / 2 ** 32;
  };
  // Close seeds start close together, and need some steps to drift apart.
  for (let step = 0; step < 64; step++) next();
  return next;
}
