// Where everything lies in the module's memory. Both TypeScript and AssemblyScript compile this file.

/** Records of this size stay in the processor's cache, and their text is cheap to collect as garbage. */
export const WINDOW_BYTES = 64 * 1024;
/** The module's own constants lie below this address. */
export const INPUT = 8 * 1024;
/** Vector instructions read and write a little past the end of an area. */
const GAP = 1024;
/** It holds the rows of members, and later the edits. A member has at least six bytes, so its rows always fit. */
export const TABLE = INPUT + WINDOW_BYTES + GAP;
export const TABLE_SIZE = 2 * WINDOW_BYTES;
/** The new texts of the edits. */
export const TEXTS = TABLE + TABLE_SIZE + GAP;
export const TEXTS_SIZE = 2 * WINDOW_BYTES;
/** The edits that share a text add at most three bytes each, which is less than their room in TABLE. */
export const OUTPUT = TEXTS + TEXTS_SIZE + GAP;
export const MEMORY_SIZE = OUTPUT + WINDOW_BYTES + TABLE_SIZE + TEXTS_SIZE + GAP;

export const EDIT_NUMBERS = 4;
/** A row is three numbers: where a member's value starts, where it ends, and its flags. */
export const ROW_NUMBERS = 3;

/** The value has an escape, or a character beyond ASCII. */
export const NEEDS_DECODING = 1;
export const MAY_HAVE_ADDRESS = 2;
/** The member is the last of its record. */
export const IS_LAST = 4;
