export { type FilePosition, type FileSource, openFile } from "./file-source.js";
export { type FileOptions, FORMAT_NAMES } from "./formats.js";
export { SEPARATOR_NAMES } from "./separator.js";
