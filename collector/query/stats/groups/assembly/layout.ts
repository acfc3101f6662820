// Where everything lies in the memory of the groups' figures. Both TypeScript and AssemblyScript compile this file.

/** A group's figures, by their offsets. The first four are floats. */
export const COUNT = 0;
export const BYTES = 8;
export const ERRORS = 16;
/** The longest duration, or in a group that keeps only sums, the sum of its durations. */
export const MAX = 24;
export const TIME = MAX;
/** This is 0 until the group has a duration. Many groups have one record, so a histogram is made only for a second. */
export const HISTOGRAM = 32;
export const ONE_DURATION = 1;
/** The number of its records that have no duration. */
export const UNTIMED = 36;
export const GROUP_SIZE = 40;

/** Most groups use few bins. So a histogram is a list of pages, each 0 until a duration falls into one of its bins. */
export const PAGE_BITS = 4;
export const PAGE_SIZE = 4 << PAGE_BITS;
/** These reach to 11 days. The last bin also takes all that is longer. */
export const PAGES = 40;
export const LAST_BIN = (PAGES << PAGE_BITS) - 1;
export const HISTOGRAM_SIZE = 4 * PAGES;

/** The module takes rows in blocks, and keeps an address for each row of one. */
export const BLOCK_ROWS = 128;
export const BLOCK = 1024;

/** It is more than a part of the index has. No power of two, since areas that far apart would share lines of the cache. */
export const MAX_ROWS = 200 * 1024 + 320;
/** The module's input: the selected rows, each row's id, and each id's group. */
export const ROWS = BLOCK + 4 * BLOCK_ROWS;
export const IDS = ROWS + 4 * MAX_ROWS;
export const GROUPS = IDS + 4 * MAX_ROWS;
/** These two have a float for each row. A stored column is first put at PLANES, with its planes MAX_ROWS apart. */
export const SIZES = GROUPS + 4 * MAX_ROWS;
export const DURATIONS = SIZES + 8 * MAX_ROWS;
export const PLANES = DURATIONS + 8 * MAX_ROWS;
/** The bin of each row's duration. The planes are no longer needed by then. */
export const BINS = PLANES;
/** Groups, histograms and pages follow each other from here, in the order in which they were needed. */
export const FIGURES = PLANES + 4 * MAX_ROWS;
