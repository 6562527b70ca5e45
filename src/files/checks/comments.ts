// Notices comments that look like data, such as the rows of a table whose first column has hashtags.
import { quoted } from "../../model/text.js";
import type { SampleRow } from "../detect/header.js";
import { firstDataLine } from "../detect/header-heuristics.js";
import { type SeparatorName, testFields } from "../detect/separator.js";
import type { Lines } from "../text/lines.js";

/** Three comments that have a space after their mark, but the shape of a row, count like one that has no space. */
const SPACED_LIKENESS = 0.34;

/** People write "# a note". In "#travel" or "%20" the mark is part of a word. */
export function startsLikeWord(comment: Lines): boolean {
  return /^[#%][\p{L}\p{N}_]/u.test(comment.preview(8));
}

function widthOf(line: Lines, separator: SeparatorName): number {
  let width = 0;
  testFields(line, separator, (fields) => {
    while (fields.next()) width++;
    return true;
  });
  return width;
}

/** In a table, a comment below the header that has about as many fields as a row. */
export function likenessToRow({ separator, headerEnd, cells }: SampleRow): (comment: Lines) => number {
  return (comment) => {
    const width = comment.number > headerEnd ? widthOf(comment, separator) : 0;
    const fits = width >= cells.length || (width > 1 && separator === "tab");
    if (!fits) return 0;
    return startsLikeWord(comment) ? 1 : separator === "space" ? 0 : SPACED_LIKENESS;
  };
}

/** Where lines have no fixed shape. Above the first line of data, a lone "#note" is taken to be one. */
export function likenessToLine(head: Lines, isLeadingData: (comment: Lines) => boolean): (comment: Lines) => number {
  const firstLine = firstDataLine(head);
  return (comment) => Number(startsLikeWord(comment) && (comment.number > firstLine || isLeadingData(comment)));
}

/** Adds up the likeness of one pass's comments. */
export class CommentWatch {
  private likeness = 0;
  private count = 0;
  private first = "";

  constructor(private readonly likenessOf: (comment: Lines) => number) {}

  readonly see = (comment: Lines): void => {
    const likeness = this.likenessOf(comment);
    if (likeness === 0) return;
    this.likeness += likeness;
    if (this.count++ === 0) this.first = `${comment.input.placeOf(comment.number)}, ${quoted(comment.preview(256))}`;
  };

  /** Null unless the comments look like data. */
  get message(): string | null {
    if (this.likeness < 1) return null;
    const subject =
      this.count === 1
        ? "1 line that looks like data is skipped as a comment,"
        : `${this.count} lines that look like data are skipped as comments, first`;
    return `${subject} on ${this.first}. Give --no-comments if # and % start data, or --comments if they do not.`;
  }
}
