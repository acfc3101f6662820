// Where everything lies in the module's memory. Both TypeScript and AssemblyScript compile this file.

/** Records of this size stay in the processor's cache, and their text is cheap to collect as garbage. */
export const WINDOW_BYTES = 64 * 1024;
/** The module's own constants lie below this address. */
export const INPUT = 8 * 1024;
/** Vector instructions read a little past the input's end. */
export const TABLE = INPUT + WINDOW_BYTES + 1024;
/** A row is three numbers: where a member's value starts, where it ends, and its flags. */
export const ROW_NUMBERS = 3;
/** A member has at least six bytes. */
export const MEMORY_SIZE = TABLE + 2 * WINDOW_BYTES;

/** The value has an escape, or a character beyond ASCII. */
export const NEEDS_DECODING = 1;
export const MAY_HAVE_ADDRESS = 2;
/** The member is the last of its record. */
export const IS_LAST = 4;
