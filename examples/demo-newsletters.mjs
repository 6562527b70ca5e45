// A made-up market of newsletters. Those on one subject share many readers, so the largest are a poor choice together.
import { seededRandom } from "./random.mjs";

/** How many people follow each subject. */
const AUDIENCES = {
  football: 30_000,
  cooking: 16_000,
  travel: 13_000,
  investing: 11_000,
  gardening: 10_000,
  films: 9_000,
  cycling: 8_000,
  science: 7_000,
  photography: 6_000,
  history: 5_000,
  chess: 4_000,
  birding: 3_000,
};
const TITLES = ["daily", "weekly", "digest", "insider", "notes", "review", "post", "brief", "letter", "club"];
const READERS = 90_000;

/** One set event for each newsletter, whose elements are its readers. */
export function newsletters() {
  const random = seededRandom(20_170_321);
  const everyone = Array.from({ length: READERS }, (_, index) => `reader-${index + 1}`);
  return Object.entries(AUDIENCES).flatMap(([subject, size]) => {
    const audience = everyone.filter(() => random() < size / READERS);
    return TITLES.map((title) => {
      const share = 0.3 + 0.55 * random();
      return { id: `${subject}-${title}`, elements: audience.filter(() => random() < share) };
    });
  });
}
