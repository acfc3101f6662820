// Where everything lies in the packer's memory. Both TypeScript and AssemblyScript compile this file.

const KIB = 1024;
/** Vector instructions read and write a little past the end of an area. */
const GAP = KIB;

/** A match may copy from at most so far back. */
export const WINDOW_BYTES = 32 * KIB;
/** The input is packed in blocks of this size, each with codes of its own. It is a multiple of the window. */
export const BLOCK_BYTES = 256 * KIB;

/** The bytes that came before the block end where it begins. The module's own tables lie below them. */
export const WINDOW = 64 * KIB;
export const INPUT = WINDOW + WINDOW_BYTES;
/** The block as literals and matches, in 4 bytes each. */
export const TOKENS = INPUT + BLOCK_BYTES + GAP;
/** At worst, a match of 4 bytes takes 6. */
export const OUTPUT = TOKENS + 4 * BLOCK_BYTES + GAP;
export const MEMORY_SIZE = OUTPUT + 2 * BLOCK_BYTES;
