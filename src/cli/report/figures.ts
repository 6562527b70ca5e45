import { bestBoundOf, type Result, type Solution } from "../../model/result.js";
import { formatBound, formatRange, percent } from "../output/summary.js";
import { formatCount } from "../output/table.js";
import { html, type Markup } from "./html.js";
import { formatCost, formatElements } from "./numbers.js";

function figure(name: string, value: string, note: string): Markup {
  return html`<div><dt>${name}</dt><dd class="value">${value}</dd><dd class="note">${note}</dd></div>`;
}

/** A result does not say which of its figures depend on the sample, so this caveat goes on the bound and the share. */
function samplingCaveat({ coverage, likelyBound, guarantee }: Solution): string {
  return coverage.exact && !likelyBound && (guarantee?.failureProbability ?? 0) === 0
    ? ""
    : ", unless the sample misleads";
}

function certifiedShare(solution: Solution): [value: string, note: string] {
  const { coverage } = solution;
  const bound = bestBoundOf(solution);
  if (bound === null) return ["none", "it needs an upper bound"];
  if (bound === 0) return ["none", "nothing can be covered"];
  return [percent(Math.min(coverage.low, bound), bound), `of the best possible, at least${samplingCaveat(solution)}`];
}

/** The three headline figures: coverage, upper bound and certified share. */
export function renderFigures(solution: Solution): Markup {
  const { coverage } = solution;
  const bound = bestBoundOf(solution);
  const counting = coverage.exact ? "counted exactly" : `estimated: ${formatRange(coverage)}`;
  return html`<dl class="figures">${[
    figure("Coverage", formatElements(coverage.value, coverage), counting),
    bound === null
      ? figure("Upper bound", "none", "no bound was proved")
      : figure("Upper bound", formatBound(bound), `no allowed choice covers more${samplingCaveat(solution)}`),
    figure("Certified share", ...certifiedShare(solution)),
  ]}</dl>`;
}

/** The details of the run: algorithm, passes, event counts, seed, cost, job and topic. */
export function renderFacts({ algorithm, passes, events, seed, selected, jobId, input }: Result): Markup {
  const hasCosts = selected.some(({ cost }) => cost !== undefined);
  const facts: [name: string, value: string | number | null][] = [
    ["Algorithm", algorithm],
    ["Passes", formatCount(passes)],
    ["Events read", formatCount(events.read)],
    ["Events rejected", formatCount(events.rejected)],
    ["Seed", seed],
    ["Total cost", hasCosts ? formatCost(selected.reduce((sum, { cost }) => sum + (cost ?? 0), 0)) : null],
    ["Job", jobId],
    ["Topic", input?.topic ?? null],
  ];
  const items = facts.map(([name, value]) => value !== null && html`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return html`<dl class="facts">${items}</dl>`;
}
