export const KB = 2 ** 10;
export const MB = 2 ** 20;
export const GB = 2 ** 30;

export const MAX_K = 100_000;
export const MIN_MEMORY_BYTES = 1 * MB;
export const MAX_MEMORY_BYTES = 16 * GB;
export const MAX_JOB_ID_BYTES = 256;
/** For the id of a set or node, and the name of a group. */
export const MAX_ID_BYTES = 16 * KB;
export const MAX_ELEMENT_BYTES = 64 * KB;
export const MAX_SET_ELEMENTS = 50_000_000;
export const MAX_EDGE_NODES = 100_000;
/** Of arrays, objects, maps and records in one message. */
export const MAX_NESTING = 64;
/** With the fields that keep their own names, they must fit the bits of a small integer. */
export const MAX_FIELD_PATHS = 24;
export const MAX_PATH_LENGTH = 1024;
/** For an Avro schema together with those that it refers to. */
export const MAX_SCHEMA_BYTES = 2 * MB;
/** For the ids and elements of one mapped event that are not in the message as text, such as symbols of an enum. */
export const MAX_MAPPED_BYTES = 64 * MB;
