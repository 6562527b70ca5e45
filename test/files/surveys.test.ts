// The same five respondents, as each tool exports them. Mint reaches three, and Mint with Plum four.
import { expect, test } from "vitest";
import { solveFile } from "../../src/index.js";
import { answerOf, fileOf, sheetRowsOf, xlsxOf } from "./support.js";

const FLAVOURS = ["Mint", "Lemon", "Plum"];
const LIKES = [["Mint", "Lemon"], ["Mint"], ["Mint"], ["Plum"], []];
const cellsOf = (likes, yes, no = "") => FLAVOURS.map((flavour) => (likes.includes(flavour) ? (yes ?? flavour) : no));
const csvOf = (rows, separator = ",") =>
  rows
    .map(
      (cells) =>
        `${cells.map((cell) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(separator)}\r\n`,
    )
    .join("");

const qualtrics = (names, answersOf) => [
  ["StartDate", "Finished", "ResponseId", ...names],
  ["Start Date", "Finished", "Response ID", ...names.map((name) => `Which flavours? - ${name}`)],
  ["startDate", "finished", "_recordId", ...names].map((id) => `{"ImportId":"${id}"}`),
  ...LIKES.map((likes, at) => [`2025-03-01 10:0${at}`, "True", `R_${at}x`, ...answersOf(likes)]),
];
const SPLIT_COLUMNS = qualtrics(["Q1_1", "Q1_2", "Q1_3"], cellsOf);
const SURVEY_MONKEY = [
  ["Respondent ID", "Collector ID", "Your age?", "Which flavours?", "", ""],
  ["", "", "Response", ...FLAVOURS],
  ...LIKES.map((likes, at) => [`1140${at}`, "77", `${20 + at}`, ...cellsOf(likes)]),
];
const googleForms = (separator) => [
  ["Timestamp", "Which flavours?", "Age"],
  ...LIKES.map((likes, at) => ["2025/03/01 10:00:00", likes.join(separator), `${20 + at}`]),
];
const matrixOf = (yes, no) => [
  ["id", ...FLAVOURS],
  ...LIKES.map((likes, at) => [`${at + 1}`, ...cellsOf(likes, yes, no)]),
];
const BY_GLOB = { setColumns: "Q1_*", yesIf: "nonblank" };
const MONKEY_GLOB = { setColumns: "which flavours*", yesIf: "nonblank" };
const WITHOUT_ID = { ignoreFields: ["id"] };
const rOf = (separator, header) =>
  `${[
    header,
    ...matrixOf("TRUE", "NA")
      .slice(1)
      .map(([id, ...cells]) => [`"${id}"`, ...cells]),
  ]
    .map((row) => row.join(separator))
    .join("\n")}\n`;
const QUOTED = FLAVOURS.map((name) => `"${name}"`);

test.each([
  ["Qualtrics", csvOf(SPLIT_COLUMNS), BY_GLOB, "Q1_1"],
  ["Qualtrics as UTF-16 with tabs", Buffer.from(`\ufeff${csvOf(SPLIT_COLUMNS, "\t")}`, "utf16le"), BY_GLOB, "Q1_1"],
  ["Qualtrics with two header rows", csvOf(SPLIT_COLUMNS.toSpliced(2, 1)), { ...BY_GLOB, headerRows: 2 }, "Q1_1"],
  [
    "Qualtrics with answers in one cell",
    csvOf(qualtrics(["Q1"], (likes) => [likes.join(",")])),
    { setField: "Q1", elementField: "ResponseId", split: { Q1: "," } },
    "Mint",
  ],
  ["SurveyMonkey", csvOf(SURVEY_MONKEY), MONKEY_GLOB, "Which flavours? - Mint"],
  [
    "SurveyMonkey with its rows counted",
    csvOf(SURVEY_MONKEY),
    { ...MONKEY_GLOB, headerRows: 2 },
    "Which flavours? - Mint",
  ],
  ["SurveyMonkey as a spreadsheet", xlsxOf(sheetRowsOf(SURVEY_MONKEY)), MONKEY_GLOB, "Which flavours? - Mint"],
  ["Google Forms", csvOf(googleForms(";")), { setField: "Which flavours?", split: { "Which flavours?": ";" } }, "Mint"],
  [
    "Google Sheets",
    csvOf(googleForms(", ").map((row) => row.slice(0, 2))),
    { setField: "Which flavours?", split: { "Which flavours?": "," } },
    "Mint",
  ],
  ["R's write.csv", rOf(",", ['""', ...QUOTED]), { format: "matrix" }, "Mint"],
  ["R's write.csv2", rOf(";", ['""', ...QUOTED]), { format: "matrix" }, "Mint"],
  ["R's write.table", rOf(" ", QUOTED), { format: "matrix" }, "Mint"],
  ["REDCap", csvOf(matrixOf("Checked", "Unchecked")), WITHOUT_ID, "Mint"],
  ["ratings", csvOf(matrixOf("4", "3")), { ...WITHOUT_ID, yesIf: ">= 4" }, "Mint"],
  ["codes", csvOf(matrixOf("1", "2")), { ...WITHOUT_ID, yesIf: "= 1" }, "Mint"],
  [
    "worded ratings",
    csvOf(matrixOf("Love it", "Dislike")),
    { ...WITHOUT_ID, yesIf: "in ('Love it', 'Like it')" },
    "Mint",
  ],
  ["-99 for no answer", csvOf(matrixOf("1", "-99")), { ...WITHOUT_ID, missing: "-99" }, "Mint"],
  ["labels with NA", csvOf(matrixOf(undefined, "NA")), { ...WITHOUT_ID, yesIf: "nonblank" }, "Mint"],
])("%s", async (_, content, options, top) => {
  expect(await answerOf(fileOf(content), options)).toEqual({ ids: [top], covers: 3, warnings: [] });
  expect((await answerOf(fileOf(content), { ...options, k: 2 })).covers).toBe(4);
});

test.each([
  ["labels", matrixOf(), WITHOUT_ID, /"Mint" has "Mint".*--yes-if nonblank/],
  ["ratings", matrixOf("5", "2"), WITHOUT_ID, /"Mint" has "5".*--yes-if '>= 4'/],
  ["an id", matrixOf("1", "0"), { format: "matrix" }, /"id" has "2".*--ignore-fields/],
  ["an id under nonblank", matrixOf(), { yesIf: "nonblank" }, /"id" has a different value in every row/],
  ["an id under a comparison", matrixOf("5", "2"), { yesIf: ">= 4" }, /"id" has a different value in every row/],
  ["zeros under nonblank", matrixOf("1", "0"), { ...WITHOUT_ID, yesIf: "nonblank" }, /cells that say no/],
  ["a second header row", SPLIT_COLUMNS.toSpliced(2, 1), BY_GLOB, /Line 2 .*--header-rows/],
  [
    "a second header row above numbers",
    matrixOf("1", "0").toSpliced(1, 0, ["Id", "a", "b", "c"]),
    WITHOUT_ID,
    /line 2: .*--header-rows/,
  ],
  [
    "text under a comparison",
    matrixOf("5", "no idea"),
    { ...WITHOUT_ID, yesIf: ">= 4" },
    /has "no idea", not a number/,
  ],
  ["a pattern that matches nothing", matrixOf(), { setColumns: "Q9*" }, /--set-columns: no column matches "Q9\*"/],
])("%s is pointed out", async (_, rows, options, cause) => {
  expect(await answerOf(fileOf(csvOf(rows)), options).then(({ warnings }) => warnings.join(" "), String)).toMatch(
    cause,
  );
});

test("one odd answer earns advice on the answer, and not on its product", async () => {
  const failure = await answerOf(fileOf(csvOf([...matrixOf("1", "0"), ["6", "1", "unsure", "0"]])), WITHOUT_ID).catch(
    String,
  );
  expect(failure).toMatch(/"Lemon" has "unsure".*--missing/);
  expect(failure).not.toContain("--ignore-fields");
});

test("a condition picks the respondents, who keep their numbers", async () => {
  const options = { ...MONKEY_GLOB, k: 1, where: '"Your age?" >= 23', weights: { 4: 7 } };
  expect(await solveFile(fileOf(csvOf(SURVEY_MONKEY)), options)).toMatchObject({
    selected: [{ id: "Which flavours? - Plum", gain: 7 }],
    events: { read: 1, filtered: 3 },
  });
});
