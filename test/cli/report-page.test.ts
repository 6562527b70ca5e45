import { expect, test } from "vitest";
import { curveOf } from "../../src/cli/report/curve.js";
import { renderPage } from "../../src/cli/report/page.js";
import { type Result, resultOf } from "../../src/model/result.js";
import { answerOf, picksOf } from "./answers.js";

const textOf = (result: Result) =>
  renderPage(result)
    .source.replace(/<style>.*<\/style>/s, "")
    .replace(/(\s*<[^>]*>\s*)+/g, " ");
const estimate = { value: 9999, exact: false, low: 9000.5, high: 10_499.5 };

test.each<[Partial<Result>, string]>([
  [{ upperBound: 10_000 }, "Certified share 99.9% of the best possible, at least"],
  [{ upperBound: 9999 }, "Certified share 100%"],
  [{ upperBound: 10_000.11 }, "Upper bound 10,000.2"],
  [
    { guarantee: { ratio: 0.5, failureProbability: 0 } },
    "Certified share none it needs an upper bound Upper bound none",
  ],
  [{ coverage: estimate }, "Coverage ~9,999 estimated: 9,000.5 to 10,499.5"],
  [{ coverage: estimate, upperBound: 12_000 }, "75% of the best possible, at least, unless the sample misleads"],
  [{ upperBound: 12_000, guarantee: { ratio: 0.5, failureProbability: 0.01 } }, "more, unless the sample misleads"],
  [
    { passes: 3, events: { read: 1200, rejected: 4, filtered: 0 }, seed: 0 },
    "Passes 3 Events read 1,200 Events rejected 4 Seed 0",
  ],
])("the figures claim no more than is proved: %j", (known, words) => {
  expect(textOf(answerOf(picksOf([9999]), known))).toContain(words);
});

test("a result that did not succeed has no figures", () => {
  const text = textOf(resultOf({ status: "cancelled" }));
  expect(text).toContain("The job was cancelled");
  expect(text).not.toMatch(/\d/);
});

test.each([0, Number.MIN_VALUE, 1e-9, 0.1, 1e20, 1e307, Number.MAX_VALUE])("costs of %d can be drawn", (cost) => {
  for (const gain of [0, 7]) {
    const picks = picksOf([gain, gain]).map((pick) => ({ ...pick, cost }));
    expect(renderPage(answerOf(picks)).source).not.toMatch(/NaN|undefined/);
  }
});

test("a long curve is thinned, and keeps its first and last picks", () => {
  const { points } = curveOf(answerOf(picksOf(Array.from({ length: 100_000 }, (_, at) => 100_000 - at))));
  expect(points.length).toBeLessThanOrEqual(2002);
  expect(points[0]).toEqual({ rank: 1, spent: 1, covered: 100_000 });
  expect(points.at(-1)).toEqual({ rank: 100_000, spent: 100_000, covered: 5_000_050_000 });
});

test.each([1000, 1001, 10_001])("each of %d picks is listed once, in order and as text", (count) => {
  const picks = picksOf(Array(count).fill(1)).map(({ id, gain }) => ({ id: `<${id}>\t.`, gain }));
  const listed = renderPage(answerOf(picks)).source.match(/(?<=&lt;set-)\d+(?=&gt;\\u0009)/g);
  expect(listed?.map(Number)).toEqual(picks.map((_, at) => at + 1));
});
