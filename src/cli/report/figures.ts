import { bestBoundOf } from "../../model/result.js";
import { formatAmount, formatBound, formatCount, formatCovered, formatRange, percent } from "../output/numbers.js";
import { describeFormat, type Outcome } from "../output/reading.js";
import { describeQuestion, formatTotalCost, isCheapest } from "../output/summary.js";
import { about, elementsOf, nounsOf, type Presented, shareOf } from "../output/words.js";
import { html, type Markup } from "./html.js";

type Figure = [name: string, value: string, note: string];

/** A result does not say which of its figures depend on the sample, so this caveat goes on the bound and the share. */
function samplingCaveat({ coverage, likelyBound, guarantee }: Presented): string {
  return coverage.exact && !likelyBound && (guarantee?.failureProbability ?? 0) === 0
    ? ""
    : ", unless the sample misleads";
}

function coverageFigure(answer: Presented): Figure {
  const { coverage, universe } = answer;
  const counting = coverage.exact ? "counted exactly" : `estimated: ${formatRange(coverage)}`;
  const [share, amount] = [shareOf(answer, coverage, "~"), formatCovered(coverage.value, coverage)];
  if (!universe || share === null) return ["Coverage", amount, counting];
  const whole = `${about(universe)} ${elementsOf(answer, universe.value)} that any ${nounsOf(answer).setNoun} has`;
  return ["Share of the whole", share, `${amount} of the ${whole}, ${counting}`];
}

function boundFigures(answer: Presented): Figure[] {
  const bound = bestBoundOf(answer);
  const caveat = samplingCaveat(answer);
  if (bound === null) {
    return [
      ["Certified share", "none", "it needs an upper bound"],
      ["Upper bound", "none", "no bound was proved"],
    ];
  }
  return [
    bound === 0
      ? ["Certified share", "none", "nothing can be covered"]
      : [
          "Certified share",
          percent(Math.min(answer.coverage.low, bound), bound),
          `of the best possible, at least${caveat}`,
        ],
    ["Upper bound", formatBound(bound, answer.coverage), `no allowed choice covers more${caveat}`],
  ];
}

function targetFigures(answer: Presented): Figure[] {
  const { lowerBound, selected } = answer;
  const cost = formatTotalCost(answer);
  const note = isCheapest(answer) ? "proved the least" : "the least that was found";
  return [
    cost === null ? ["Picks", formatCount(selected.length), note] : ["Total cost", cost, note],
    lowerBound == null
      ? ["Lower bound", "none", "no bound was proved"]
      : ["Lower bound", formatAmount(lowerBound, "down"), "no allowed choice reaches the target with less"],
  ];
}

/** The three headline figures: how much is covered, and how near the best that is. */
export function renderFigures(answer: Presented): Markup {
  const figures = [coverageFigure(answer), ...(answer.question?.target == null ? boundFigures : targetFigures)(answer)];
  return html`<dl class="figures">${figures.map(
    ([name, value, note]) =>
      html`<div><dt>${name}</dt><dd class="value">${value}</dd><dd class="note">${note}</dd></div>`,
  )}</dl>`;
}

/** The details of the run: the question, cost, algorithm, passes, event counts, seed, job and topic. */
export function renderFacts(result: Outcome): Markup {
  const { algorithm, passes, events, seed, jobId, input, question, reading } = result;
  const facts: [name: string, value: string | number | null][] = [
    ["Asked for", describeQuestion(result)],
    ["Total cost", question?.target == null ? formatTotalCost(result) : null],
    ["Algorithm", algorithm],
    ["Passes", formatCount(passes)],
    ["Read as", reading === undefined ? null : describeFormat(reading)],
    ["Events read", formatCount(events.read)],
    ["Filtered", events.filtered === 0 ? null : formatCount(events.filtered)],
    ["Events rejected", formatCount(events.rejected)],
    ["Seed", seed],
    ["Job", jobId],
    ["Topic", input?.topic ?? null],
  ];
  const items = facts.map(([name, value]) => value !== null && html`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return html`<dl class="facts">${items}</dl>`;
}
