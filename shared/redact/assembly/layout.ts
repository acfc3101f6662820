// Where everything lies in the module's memory. Both TypeScript and AssemblyScript compile this file.

/** So many of a name's first bytes are compared. */
export const COMPARED_BYTES = 4;
/** For each of those, a table of 16 bytes by the low half of a byte, and one by its high half. */
export const TABLES = 1024;
export const TABLES_SIZE = 32 * COMPARED_BYTES;
export const INPUT = TABLES + TABLES_SIZE;
/** Lines of this size stay in the processor's cache, and their text is cheap to collect as garbage. */
export const WINDOW_BYTES = 60 * 1024;
/** Vector instructions read a little past the input's end. */
export const MEMORY_SIZE = INPUT + WINDOW_BYTES + 64;
