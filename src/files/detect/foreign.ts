import type { Lines } from "../text/lines.js";

const LOOKED_AT_LINES = 200;
const AS_EDGES = "save it as a list of edges, with two nodes on each line";

/** Kinds of text that would otherwise be solved as sets of their own keywords. Each pattern is tried on the first lines. */
const FOREIGN_TEXTS: readonly (readonly [start: RegExp, what: string])[] = [
  [/^(?:(?:Creator|Version) .*\n){0,2}graph\s*\[/, `a GML graph; ${AS_EDGES}`],
  [/^(?:\*Network.*\n)?\*Vertices\s+\d+/i, `a Pajek network; ${AS_EDGES}`],
  [/^(?:c(?: .*)?\n)*p\s+w?cnf\s+\d+\s+\d+/, "a DIMACS formula; keep only the clauses, without their final 0"],
  [
    /^(?:c(?:[ \t].*)?\n)*p\s+(?:edges?|col|sp|max|min|asn|tw|td|ds|hs|vc)\s+\d+\s+\d+/,
    "a DIMACS graph; keep only the two nodes of each edge line",
  ],
  [/^(?:strict )?(?:di)?graph\b[^\n{,;]{0,100}\n?\{/i, `a Graphviz graph; ${AS_EDGES}`],
  [/^<[\s\S]*<(?:graphml|gexf)\b/, `a GraphML or GEXF graph; ${AS_EDGES}`],
  [/^<\?xml[\s\S]*<(?:coverage|report)\b/, "a coverage report in XML; save it as lcov"],
  [/^<(?:!doctype html|html|table)\b/i, "HTML, as some programs save under the name xls; save it as xlsx or CSV"],
  [/^<\?xml\b/, "XML; save it as CSV or JSON"],
  [/^@relation\s[\s\S]*\n@attribute\s/i, "an ARFF table; save it as CSV"],
];

/** Throws `unreadable-input` if the file is in a format that is known and not supported. */
export function refuseForeignText(head: Lines): void {
  let text = "";
  head.rewindChunk();
  for (let count = 0; count < LOOKED_AT_LINES && head.next(); count++) text += `${head.preview(200)}\n`;
  const what = FOREIGN_TEXTS.find(([start]) => start.test(text))?.[1];
  if (what !== undefined) throw head.input.unreadable(`it is ${what}`);
}
