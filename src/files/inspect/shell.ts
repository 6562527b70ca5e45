import { printable } from "../../model/text.js";

/** The text as one word of a POSIX shell's command, for advice that is to be pasted. */
export function shellWord(text: string): string {
  if (/^[\p{L}\p{N}_.,:/=@+-]+$/u.test(text)) return text;
  const isForDoubleQuotes = text.includes("'") && !/["$`\\!]/.test(text);
  return printable(isForDoubleQuotes ? `"${text}"` : `'${text.replaceAll("'", "'\\''")}'`);
}

export function shellWords(texts: readonly string[]): string {
  return texts.map(shellWord).join(" ");
}
