export const KB = 2 ** 10;
export const MB = 2 ** 20;
export const GB = 2 ** 30;

export const MAX_K = 100_000;
/**
 * The least cost above 0, and the least budget. Any gain divided by this is far below the densities that
 * offline/rules.ts gives to free sets, which must rank first for a bound to hold.
 */
export const MIN_COST = 1e-80;
/** No sum of weights up to this can overflow. */
export const MAX_WEIGHT = 1e100;
/** The most weights in a file of them, and in a job that is sent to a worker. */
export const MAX_TABLE_WEIGHTS = 30_000_000;
export const MAX_LISTED_WEIGHTS = 100_000;
export const MAX_ALTERNATIVES = 100;
export const MIN_MEMORY_BYTES = 1 * MB;
export const MAX_MEMORY_BYTES = 16 * GB;
export const MAX_JOB_ID_BYTES = 256;
/** For the id of a set or node, and the name of a group. */
export const MAX_ID_BYTES = 16 * KB;
export const MAX_ELEMENT_BYTES = 64 * KB;
export const MAX_SET_ELEMENTS = 50_000_000;
export const MAX_EDGE_NODES = 100_000;
/** The same when nodes are covered. Each node of an edge then reaches every other, so the work is the square of this. */
export const MAX_NEIGHBOURING_NODES = 2000;
/** How deeply arrays, objects, maps and records may nest in one message. */
export const MAX_NESTING = 64;
/**
 * The most paths in `input.fields`. records/path-tree.ts gives each child of a node one bit of a mask, and these paths,
 * together with the fields that are not mapped, must fit in a small integer.
 */
export const MAX_FIELD_PATHS = 24;
export const MAX_PATH_LENGTH = 1024;
/** In one folder or archive. */
export const MAX_INPUT_FILES = 200_000;
export const MAX_CONDITION_LENGTH = 16_384;
/** How deeply brackets and `not` may nest in a condition. */
export const MAX_CONDITION_DEPTH = 32;
/** For an Avro schema together with those that it refers to. */
export const MAX_SCHEMA_BYTES = 2 * MB;
/**
 * Limits the text that mapping one event produces beyond what the message holds as text, such as the symbols of an Avro
 * enum.
 */
export const MAX_MAPPED_BYTES = 64 * MB;
