export { SEPARATOR_NAMES } from "./detect/separator.js";
export type { FilePosition, FileSource, Reading } from "./file-source.js";
export type { FileOptions } from "./format-options.js";
export { FORMAT_NAMES } from "./formats.js";
export { openFile } from "./open.js";
export { listWeights, loadWeights } from "./weights-file.js";
