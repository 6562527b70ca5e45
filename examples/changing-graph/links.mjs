// Writes a made-up network as monday.txt, and as tuesday.txt what changes when its busiest router is replaced.
import { writeFileSync } from "node:fs";
import { popularIndex, seededRandom } from "../random.mjs";

const ROUTERS = 400;
const LINKS = 2_000;
const RETIRED = "r0";
const SUCCESSORS = ["new-east", "new-west"];

const random = seededRandom(2025);
const links = new Set();
while (links.size < LINKS) {
  const ends = [popularIndex(random, ROUTERS), Math.floor(ROUTERS * random())].sort((a, b) => a - b);
  if (ends[0] !== ends[1]) links.add(`r${ends[0]} r${ends[1]}`);
}

const inserts = [...links].map((link) => `+ ${link}\n`);
const changes = [...links]
  .filter((link) => link.startsWith(`${RETIRED} `))
  .map((link, index) => `- ${link}\n+ ${link.replace(RETIRED, SUCCESSORS[index % SUCCESSORS.length])}\n`);
writeFileSync("monday.txt", inserts.join(""));
writeFileSync("tuesday.txt", changes.join(""));
