// The page imports this too, so that its link from a value that was cut short selects the records that were counted.

/** Longer values are counted by their beginning. That bounds the size of a part's totals, and of the page's address. */
export const MAX_VALUE_LENGTH = 500;
