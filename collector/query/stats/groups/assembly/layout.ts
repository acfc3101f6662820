// Where everything lies in the memory of the groups' figures. Both TypeScript and AssemblyScript compile this file.

/** A group's figures, by their offsets. The first four are floats. */
export const COUNT = 0;
export const ERRORS = 8;
export const BYTES = 16;
/** The longest duration, or in a group that keeps only sums, the sum of its durations. */
export const MAX = 24;
export const TIME = MAX;
/** The number of its records that have no duration. */
export const UNTIMED = 32;
/** Its number of durations, but 2 at most. Many groups have one record, so the histogram is begun only for a second. */
export const TIMED = 36;
/** A group that keeps only sums ends here. */
export const SUMS_SIZE = 40;
/** A bin's count is one byte. One that passes the largest goes back to 0, and adds 1 to that bin of the group at CARRY. */
export const CARRY = 40;
export const LARGEST_COUNT = 255;
/** Most groups use few bins. So the histogram is a list of pages, each 0 until a duration falls into one of its bins. */
export const HISTOGRAM = 44;
/** This is one line of the processor's cache. With thousands of groups, most of the time goes in fetching such lines. */
export const GROUP_SIZE = 64;

export const PAGE_BITS = 7;
export const PAGE_SIZE = 1 << PAGE_BITS;
/** These reach to 11 days. The last bin also takes all that is longer. */
export const PAGES = 5;
export const LAST_BIN = (PAGES << PAGE_BITS) - 1;

/** The module works on so many rows at a time. What it has worked out for them stays in the fastest cache. */
export const BLOCK_ROWS = 256;
/** These have 8 bytes for each row of the block: its size and its duration as floats, then its bin beside its group. */
export const BLOCK_SIZES = 1024;
export const BLOCK_DURATIONS = BLOCK_SIZES + 8 * BLOCK_ROWS;
export const BLOCK_BINS = BLOCK_DURATIONS + 8 * BLOCK_ROWS;
export const BLOCK_GROUPS = BLOCK_BINS + 4;
/** This lists the rows whose durations need more than adding 1 to a count. */
export const BLOCK_DEFERRED = BLOCK_BINS + 8 * BLOCK_ROWS;

/** It is more than a part of the index has. No power of two, since areas that far apart would share lines of the cache. */
export const MAX_ROWS = 200 * 1024 + 320;
/** The module's input: the selected rows, each row's id, and each id's group. */
export const ROWS = BLOCK_DEFERRED + 4 * BLOCK_ROWS;
export const IDS = ROWS + 4 * MAX_ROWS;
export const GROUPS = IDS + 4 * MAX_ROWS;
/** Each row's byte of `Errors.ids`, and for each such id the two floats that it adds to COUNT and ERRORS. */
export const ERROR_IDS = GROUPS + 4 * MAX_ROWS;
export const INCREMENTS = ERROR_IDS + MAX_ROWS;
/** Then two columns of numbers. Each has a scale, a number of planes, and those planes, MAX_ROWS apart. */
export const SCALE = 0;
export const PLANE_COUNT = 8;
/** With a scale of 0, a float for each row stands here instead. */
export const PLANES = 64;
export const SIZES = INCREMENTS + 16 * 256;
export const DURATIONS = SIZES + PLANES + 8 * MAX_ROWS;
/** Groups and pages follow each other from here, in the order in which they were needed. It is a multiple of 64. */
export const FIGURES = DURATIONS + PLANES + 8 * MAX_ROWS;
