// Prints made-up page views as a web tracker would send them, one JSON message a line.
import { popularIndex, seededRandom } from "../random.mjs";

const VISITORS = 6_000;
const PAGES_PER_SECTION = 40;
/** Few people read the docs, but each reads many pages, so views say little about reach. */
const SECTIONS = [
  { name: "docs", share: 0.2, views: 14 },
  { name: "blog", share: 0.45, views: 3 },
  { name: "shop", share: 0.35, views: 3 },
  { name: "forum", share: 0.25, views: 5 },
];

const random = seededRandom(2025);
let timeMs = Date.UTC(2025, 2, 1);

function printView(url, visitor) {
  timeMs += Math.floor(4_000 * random());
  const user = visitor % 3 === 0 ? null : { id: visitor, plan: visitor % 7 === 0 ? "team" : "free" };
  const context = { page: { url }, device: { id: `d-${visitor}`, mobile: visitor % 2 === 0 } };
  console.log(JSON.stringify({ type: "pageview", time: new Date(timeMs).toISOString(), user, context }));
}

for (let visitor = 1; visitor <= VISITORS; visitor++) {
  for (const { name, share, views } of SECTIONS) {
    if (random() >= share) continue;
    for (let view = 0; view < views; view++) {
      printView(`/${name}/${1 + popularIndex(random, PAGES_PER_SECTION)}`, visitor);
    }
  }
}
