// Where everything lies in the splitter's memory. Both TypeScript and AssemblyScript compile this file.
// An area is as large as the worst case needs, but only the pages that are used take memory.

const KIB = 1024;
const MIB = 1024 * KIB;
/** Vector instructions read and write a little past the end of an area. */
const GAP = KIB;

/** A part is full at these. A chunk of usual size that comes just before still fits in the areas below. */
export const FULL_ROWS = 128 * KIB;
export const FULL_ENTRIES = 288 * KIB;
export const FULL_ENTRY_BYTES = 16 * MIB;

export const MAX_ROWS = FULL_ROWS + 64 * KIB;
export const MAX_ENTRIES = 416 * KIB;
export const ENTRY_SLOT_BITS = 19;
export const MAX_FIELDS = 128;
export const MAX_CHUNK_BYTES = 8 * MIB;
export const MAX_TOKEN_SLOT_BITS = 21;

/** A token that is in more chunks than this counts as being in all. */
export const MAX_LISTED_CHUNKS = 8;

/** The chunk that is being split. The module's own constants lie below it. */
export const INPUT = 64 * KIB;
/** Each row's time, as a float. */
export const TIMES = INPUT + MAX_CHUNK_BYTES + GAP;
/** Each distinct key and value, with its JSON. */
export const ENTRIES = TIMES + 8 * MAX_ROWS + GAP;
export const ENTRIES_SIZE = 32 * MIB;
/** One value in lower case. Decoding can make it three times as long. */
export const LOWERED = ENTRIES + ENTRIES_SIZE + GAP;
export const LOWERED_SIZE = 3 * MAX_CHUNK_BYTES;
/** For one field after the other, where its values start and then where they end. */
export const BOUNDS = LOWERED + LOWERED_SIZE + GAP;
/** The hash table of the entries, and later that of the tokens. */
export const TABLE = BOUNDS + 8 * MAX_ENTRIES + GAP;
export const TOKEN_SIZE = 12;
/** The slots that follow the last one that a hash can name. */
export const SPARE_SLOTS = KIB;
/** Words whose tokens were added lately, each with the chunks that they were added for. */
export const SEEN_WORDS = TABLE + TOKEN_SIZE * ((1 << MAX_TOKEN_SLOT_BITS) + SPARE_SLOTS) + GAP;
export const SEEN_WORD_SIZE = 32;
export const SEEN_WORD_BITS = 13;
export const FIELDS = SEEN_WORDS + (SEEN_WORD_SIZE << SEEN_WORD_BITS) + GAP;
/** A field is a `Field`, and then a cell for each row: a value's id, or for a measurement a float. */
export const CELLS_OFFSET = 64;
export const FIELD_SIZE = CELLS_OFFSET + 8 * MAX_ROWS + 64;
export const MEMORY_SIZE = FIELDS + MAX_FIELDS * FIELD_SIZE;

/** stored-values.ts puts a stored dictionary's rests at INPUT, and its other lists in the place of the times. */
export const REST_LENGTHS = TIMES;
export const USED_IDS = REST_LENGTHS + 256 * KIB;
export const SHARED_LENGTHS = USED_IDS + 256 * KIB;
