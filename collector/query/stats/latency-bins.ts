// Percentiles come from counts of durations by bin. A duration's bin is the duration rounded to five significant bits, so it
// is off by 1/32 at most, and whole milliseconds up to 32 are exact. The overview's totals in the index are by these bins.

/** What is promised of a percentile, as a share of it. */
export const PERCENTILE_ERROR = 0.04;
/** Each doubling of the duration has 2^4 bins. */
const DOUBLING_BITS = 4;

/** Durations below about a microsecond go into bin 0, and are reported as 0. */
const SHORTEST_MS = 2 ** -10;
const LONGEST_MS = 2 ** 127;

// A bin's number is the exponent and the first bits of the fraction of a 32-bit float.
const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);
const SHIFT = 23 - DOUBLING_BITS;
const FIRST = ((127 + Math.log2(SHORTEST_MS)) << DOUBLING_BITS) - 1;

export function binOf(milliseconds: number): number {
  if (milliseconds < SHORTEST_MS) return 0;
  float[0] = Math.min(milliseconds, LONGEST_MS);
  return (((bits[0] ?? 0) + (1 << (SHIFT - 1))) >> SHIFT) - FIRST;
}

/** Rounding to decimal digits is slow, so each bin's duration is kept. */
const durations = new Float64Array(256 << DOUBLING_BITS);

export function millisecondsOf(bin: number): number {
  bits[0] = (bin + FIRST) << SHIFT;
  if (bin > 0) durations[bin] ||= Number((float[0] ?? 0).toPrecision(4));
  return durations[bin] ?? 0;
}

/** How many of `count` durations, the shortest first, it takes to reach the percentile. */
export const rankOf = (percentile: number, count: number): number => Math.ceil((percentile * count) / 100);
