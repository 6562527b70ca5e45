/** Every kind of warning that a result can carry. A released code keeps its meaning, while messages may be reworded. */
export const NOTICE_CODES = [
  // How a file was read.
  "charset-guessed",
  "header-read-as-data",
  "summary-row-read-as-data",
  "column-unused",
  "id-rounded",
  "data-read-as-comment",
  "blank-lines-unnumbered",
  "list-read-as-value",
  "missing-read-as-value",
  "values-differ-in-form",
  "layout-doubtful",
  "condition-doubtful",
  // What the input held.
  "topic-compacted",
  "input-empty",
  "events-skipped",
  "set-versions-differ",
  "set-terms-differ",
  "excess-deletes",
  "weights-differ",
  "id-unknown",
  // What the solver could not do.
  "nothing-covered",
  "passes-exhausted",
  "finish-stopped",
  "bound-unavailable",
  "node-sample-too-small",
  "element-sample-too-small",
  "no-interim-answer",
  // A warning read from a result or checkpoint whose format has no codes.
  "unspecified",
] as const;
export type NoticeCode = (typeof NOTICE_CODES)[number];

/** A warning with a code. Programs should branch on the code, and show the message. */
export interface Notice {
  readonly code: NoticeCode;
  readonly message: string;
}

/**
 * A published record lists its notices twice: in `notices`, and as bare messages in `warnings`, for consumers that know
 * only that field.
 */
export function warningFieldsOf(notices: readonly Notice[]): {
  readonly warnings: readonly string[];
  readonly notices: readonly Notice[];
} {
  return { warnings: notices.map(({ message }) => message), notices };
}

/** For a record that has `warnings` but no `notices`. */
export function uncodedNotices(warnings: readonly string[]): Notice[] {
  return warnings.map((message) => ({ code: "unspecified", message }));
}
