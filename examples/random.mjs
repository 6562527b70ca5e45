/** Numbers in [0, 1) from the Lehmer generator, so that an example's data is the same on every machine. */
export function seededRandom(seed) {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  return () => {
    state = (state * 48_271) % modulus;
    return state / modulus;
  };
}

/** A whole number below `count`, where low ones are far more likely, as with pages and people. */
export function popularIndex(random, count) {
  const draw = random();
  return Math.floor(count * draw * draw);
}
